export const mails = {
  "mail.button_fallback": "Si le bouton ne fonctionne pas, copiez ce lien dans votre navigateur\u00a0:",

  "mail.verification_valid.subject": "Vérifiez votre adresse e-mail pour {brand}",
  "mail.verification_valid.heading": "Vérifiez votre adresse e-mail",
  "mail.verification_valid.intro": "Confirmez cette adresse pour l’utiliser avec {brand}.",
  "mail.verification_valid.button": "Vérifier l’adresse e-mail",
  "mail.verification_valid.lifetime": "Le lien est valable {wait}.",
  "mail.verification_valid.note": "Si vous n’avez rien demandé, ignorez cet e-mail et n’utilisez pas le lien.",

  "mail.verification_code_valid.subject": "Votre code de vérification {brand}",
  "mail.verification_code_valid.heading": "Vérifiez votre adresse e-mail",
  "mail.verification_code_valid.intro": "Saisissez ce code là où vous l’avez demandé. Ne le communiquez à personne.",
  "mail.verification_code_valid.alternative": "Ou continuez sans le code\u00a0:",
  "mail.verification_code_valid.button": "Vérifier l’adresse e-mail",
  "mail.verification_code_valid.lifetime": "Le code et le lien sont valables {wait}.",
  "mail.verification_code_valid.note": "Si vous n’avez rien demandé, ignorez cet e-mail et n’utilisez pas le lien.",

  "mail.verification_invalid.subject": "Aucun compte {brand} n’utilise cette adresse",
  "mail.verification_invalid.heading": "Nous n’avons trouvé aucun compte",
  "mail.verification_invalid.intro":
    "Quelqu’un a demandé à vérifier cette adresse, mais elle ne correspond à aucun compte.",
  "mail.verification_invalid.detail": "Si c’était vous, essayez l’adresse utilisée lors de votre inscription.",
  "mail.verification_invalid.note": "Si vous n’avez rien demandé, vous pouvez ignorer cet e-mail.",

  "mail.recovery_code_valid.subject": "Votre code de récupération {brand}",
  "mail.recovery_code_valid.heading": "Récupérez votre compte",
  "mail.recovery_code_valid.intro": "Saisissez ce code là où vous l’avez demandé. Ne le communiquez à personne.",
  "mail.recovery_code_valid.alternative": "Ou continuez sans le code\u00a0:",
  "mail.recovery_code_valid.button": "Choisir un nouveau mot de passe",
  "mail.recovery_code_valid.lifetime": "Le code et le lien sont valables {wait}.",
  "mail.recovery_code_valid.note":
    "Si vous n’avez rien demandé, ignorez cet e-mail. Votre mot de passe reste inchangé.",

  "mail.recovery_code_invalid.subject": "Cette adresse ne permet de récupérer aucun compte {brand}",
  "mail.recovery_code_invalid.heading": "Nous n’avons trouvé aucun compte à récupérer",
  "mail.recovery_code_invalid.intro": "Quelqu’un a demandé à récupérer un compte, mais cette adresse ne le permet pas.",
  "mail.recovery_code_invalid.detail": "Si c’était vous, essayez une autre adresse, que vous avez déjà vérifiée.",
  "mail.recovery_code_invalid.note": "Si vous n’avez rien demandé, vous pouvez ignorer cet e-mail.",

  "mail.address_taken.subject": "Vous avez déjà un compte {brand}",
  "mail.address_taken.heading": "Vous avez déjà un compte",
  "mail.address_taken.intro": "Quelqu’un a tenté d’utiliser cette adresse pour un second compte.",
  "mail.address_taken.detail": "Si c’était vous, connectez-vous ou récupérez votre compte.",
  "mail.address_taken.button": "Se connecter",
  "mail.address_taken.note": "Si ce n’était pas vous, ignorez cet e-mail. Votre compte n’a pas changé.",

  "mail.address_unvouched.subject": "Cette adresse ne peut pas encore récupérer un compte {brand}",
  "mail.address_unvouched.heading": "Cette adresse ne peut pas encore récupérer le compte",
  "mail.address_unvouched.intro":
    "Quelqu’un a demandé à récupérer un compte avec cette adresse. Elle est vérifiée, mais la personne titulaire du compte n’a pas confirmé qu’elle lui appartient.",
  "mail.address_unvouched.detail":
    "Si ce compte est le vôtre, récupérez-le avec son autre adresse ou numéro, ou contactez l’assistance. Confirmez ensuite cette adresse dans les paramètres.",
  "mail.address_unvouched.note": "Si vous n’avez rien demandé, vous pouvez ignorer cet e-mail.",

  "mail.address_changed.subject": "Une adresse de votre compte {brand} a été modifiée",
  "mail.address_changed.heading": "Vos coordonnées ont changé",
  "mail.address_changed.intro": "Une adresse e-mail ou un numéro de téléphone de votre compte vient de changer.",
  "mail.address_changed.detail":
    "Si ce n’était pas vous, annulez dès maintenant. Vous choisirez un nouveau mot de passe, vos anciennes coordonnées seront rétablies et toutes les sessions seront fermées.",
  "mail.address_changed.button": "Annuler ce changement",
  "mail.address_changed.lifetime": "Le lien est valable {wait}.",
  "mail.address_changed.note": "Si ce changement vient de vous, vous n’avez rien à faire.",

  "sms.verification": "{code} est votre code de vérification, valable {wait}. Ne le partagez pas.",
  "sms.verification.short": "Votre code : {code}",
  "sms.recovery": "{code} est votre code de récupération, valable {wait}. Ne le partagez pas.",
  "sms.recovery.short": "Code de récupération : {code}",
  "sms.link": "Si le code est refusé, ouvrez :",
  "sms.address_taken": "Quelqu'un a voulu utiliser ce numéro pour un second compte. Si c'était vous, connectez-vous.",
  "sms.address_taken.short": "Ce numéro a déjà un compte.",
  "sms.address_unvouched":
    "Ce numéro ne récupère le compte qu'une fois confirmé dans les paramètres. Essayez votre autre adresse.",
  "sms.address_unvouched.short": "Confirmez d'abord ce numéro dans les paramètres.",
  "sms.address_changed": "Vos coordonnées ont changé. Ce n'était pas vous ? Annulez sous {wait} :",
  "sms.address_changed.short": "Compte modifié. Pas vous ? Annulez :",
};
