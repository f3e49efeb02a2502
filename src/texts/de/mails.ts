export const mails = {
  "mail.button_fallback": "Falls die Schaltfläche nicht funktioniert, kopieren Sie diesen Link in Ihren Browser:",

  "mail.verification_valid.subject": "Bestätigen Sie Ihre E-Mail-Adresse für {brand}",
  "mail.verification_valid.heading": "Bestätigen Sie Ihre E-Mail-Adresse",
  "mail.verification_valid.intro": "Bestätigen Sie diese Adresse, um sie bei {brand} zu verwenden.",
  "mail.verification_valid.button": "E-Mail-Adresse bestätigen",
  "mail.verification_valid.lifetime": "Der Link ist {wait} gültig.",
  "mail.verification_valid.note":
    "Wenn Sie das nicht angefordert haben, ignorieren Sie diese E-Mail und verwenden Sie den Link nicht.",

  "mail.verification_code_valid.subject": "Ihr Bestätigungscode für {brand}",
  "mail.verification_code_valid.heading": "Bestätigen Sie Ihre E-Mail-Adresse",
  "mail.verification_code_valid.intro":
    "Geben Sie diesen Code dort ein, wo Sie ihn angefordert haben. Geben Sie ihn nicht weiter.",
  "mail.verification_code_valid.alternative": "Oder fahren Sie ohne Code fort:",
  "mail.verification_code_valid.button": "E-Mail-Adresse bestätigen",
  "mail.verification_code_valid.lifetime": "Code und Link sind {wait} gültig.",
  "mail.verification_code_valid.note":
    "Wenn Sie das nicht angefordert haben, ignorieren Sie diese E-Mail und verwenden Sie den Link nicht.",

  "mail.verification_invalid.subject": "Kein Konto bei {brand} verwendet diese Adresse",
  "mail.verification_invalid.heading": "Wir haben kein Konto gefunden",
  "mail.verification_invalid.intro": "Jemand wollte diese Adresse bestätigen, aber sie gehört zu keinem Konto.",
  "mail.verification_invalid.detail":
    "Falls Sie das waren, versuchen Sie es mit der Adresse, mit der Sie sich registriert haben.",
  "mail.verification_invalid.note": "Wenn Sie das nicht angefordert haben, können Sie diese E-Mail ignorieren.",

  "mail.recovery_code_valid.subject": "Ihr Wiederherstellungscode für {brand}",
  "mail.recovery_code_valid.heading": "Konto wiederherstellen",
  "mail.recovery_code_valid.intro":
    "Geben Sie diesen Code dort ein, wo Sie ihn angefordert haben. Geben Sie ihn nicht weiter.",
  "mail.recovery_code_valid.alternative": "Oder fahren Sie ohne Code fort:",
  "mail.recovery_code_valid.button": "Neues Passwort wählen",
  "mail.recovery_code_valid.lifetime": "Code und Link sind {wait} gültig.",
  "mail.recovery_code_valid.note":
    "Wenn Sie das nicht angefordert haben, ignorieren Sie diese E-Mail. Ihr Passwort bleibt unverändert.",

  "mail.recovery_code_invalid.subject": "Mit dieser Adresse lässt sich kein Konto bei {brand} wiederherstellen",
  "mail.recovery_code_invalid.heading": "Wir haben kein passendes Konto gefunden",
  "mail.recovery_code_invalid.intro":
    "Jemand wollte ein Konto wiederherstellen, aber mit dieser Adresse geht das nicht.",
  "mail.recovery_code_invalid.detail":
    "Falls Sie das waren, versuchen Sie es mit einer anderen Adresse, die Sie bestätigt haben.",
  "mail.recovery_code_invalid.note": "Wenn Sie das nicht angefordert haben, können Sie diese E-Mail ignorieren.",

  "mail.address_taken.subject": "Sie haben bereits ein Konto bei {brand}",
  "mail.address_taken.heading": "Sie haben bereits ein Konto",
  "mail.address_taken.intro": "Jemand wollte diese Adresse für ein zweites Konto verwenden.",
  "mail.address_taken.detail":
    "Falls Sie das waren, melden Sie sich stattdessen an oder stellen Sie Ihr Konto wieder her.",
  "mail.address_taken.button": "Anmelden",
  "mail.address_taken.note": "Falls Sie das nicht waren, ignorieren Sie diese E-Mail. Ihr Konto ist unverändert.",

  "mail.address_unvouched.subject": "Mit dieser Adresse lässt sich noch kein Konto bei {brand} wiederherstellen",
  "mail.address_unvouched.heading": "Diese Adresse kann das Konto noch nicht wiederherstellen",
  "mail.address_unvouched.intro":
    "Jemand wollte mit dieser Adresse ein Konto wiederherstellen. Sie ist bestätigt, wurde aber aus dem Konto heraus noch nicht als eigene anerkannt.",
  "mail.address_unvouched.detail":
    "Falls es Ihr Konto ist, stellen Sie es mit der anderen Adresse oder Telefonnummer wieder her oder wenden Sie sich an den Support. Bestätigen Sie diese Adresse danach in den Einstellungen.",
  "mail.address_unvouched.note": "Falls Sie das nicht angefordert haben, können Sie diese E-Mail ignorieren.",

  "mail.address_changed.subject": "Eine Adresse Ihres Kontos bei {brand} wurde geändert",
  "mail.address_changed.heading": "Ihre Kontaktdaten wurden geändert",
  "mail.address_changed.intro": "In Ihrem Konto wurde soeben eine E-Mail-Adresse oder Telefonnummer geändert.",
  "mail.address_changed.detail":
    "Falls Sie das nicht waren, machen Sie es jetzt rückgängig. Sie wählen ein neues Passwort, Ihre bisherigen Adressen gelten wieder, und alle Geräte werden abgemeldet.",
  "mail.address_changed.button": "Änderung rückgängig machen",
  "mail.address_changed.lifetime": "Der Link ist {wait} gültig.",
  "mail.address_changed.note": "Wenn die Änderung von Ihnen stammt, ist nichts weiter zu tun.",

  "sms.verification": "{code} ist Ihr Bestätigungscode. Er gilt {wait}. Nicht weitergeben.",
  "sms.verification.short": "Ihr Code: {code}",
  "sms.recovery": "{code} ist Ihr Wiederherstellungscode. Er gilt {wait}. Nicht weitergeben.",
  "sms.recovery.short": "Code zur Wiederherstellung: {code}",
  "sms.link": "Wird der Code abgelehnt, öffnen Sie:",
  "sms.address_taken":
    "Jemand wollte diese Nummer für ein zweites Konto nutzen. Waren Sie das? Dann melden Sie sich an.",
  "sms.address_taken.short": "Zu dieser Nummer gibt es schon ein Konto.",
  "sms.address_unvouched":
    "Diese Nummer stellt das Konto erst wieder her, wenn sie in den Einstellungen bestätigt ist. Nutzen Sie Ihre andere Adresse.",
  "sms.address_unvouched.short": "Nummer erst in den Einstellungen bestätigen.",
  "sms.address_changed": "Ihre Kontaktdaten wurden geändert. Nicht von Ihnen? Widerruf {wait} lang möglich:",
  "sms.address_changed.short": "Konto geändert. Nicht Sie? Widerruf:",
};
