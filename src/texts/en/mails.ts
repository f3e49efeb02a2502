/**
 * The wording of the built-in mails and text messages. `{brand}` is the brand's name and `{wait}` the lifetime.
 * A mail's texts hold neither the code nor the address: the subject is shown in the delivery log, and the code must be
 * the only number that a phone or a person could mistake for it.
 */
export const mails = {
  "mail.button_fallback": "If the button does not work, copy this link into your browser:",

  "mail.verification_valid.subject": "Verify your email address for {brand}",
  "mail.verification_valid.heading": "Verify your email address",
  "mail.verification_valid.intro": "Confirm this address to use it with {brand}.",
  "mail.verification_valid.button": "Verify email address",
  "mail.verification_valid.lifetime": "The link works for {wait}.",
  "mail.verification_valid.note": "If you did not ask for this, ignore this email and do not use the link.",

  "mail.verification_code_valid.subject": "Your {brand} verification code",
  "mail.verification_code_valid.heading": "Verify your email address",
  "mail.verification_code_valid.intro": "Enter this code where you asked for it. Do not share it with anyone.",
  "mail.verification_code_valid.alternative": "Or continue without the code:",
  "mail.verification_code_valid.button": "Verify email address",
  "mail.verification_code_valid.lifetime": "The code and the link work for {wait}.",
  "mail.verification_code_valid.note": "If you did not ask for this, ignore this email and do not use the link.",

  "mail.verification_invalid.subject": "No {brand} account uses this address",
  "mail.verification_invalid.heading": "We found no account",
  "mail.verification_invalid.intro": "Someone asked to verify this address, but it does not belong to an account.",
  "mail.verification_invalid.detail": "If that was you, try the address that you signed up with.",
  "mail.verification_invalid.note": "If you did not ask for this, you can safely ignore this email.",

  "mail.recovery_code_valid.subject": "Your {brand} recovery code",
  "mail.recovery_code_valid.heading": "Recover your account",
  "mail.recovery_code_valid.intro": "Enter this code where you asked for it. Do not share it with anyone.",
  "mail.recovery_code_valid.alternative": "Or continue without the code:",
  "mail.recovery_code_valid.button": "Choose a new password",
  "mail.recovery_code_valid.lifetime": "The code and the link work for {wait}.",
  "mail.recovery_code_valid.note": "If you did not ask for this, ignore this email. Your password stays as it is.",

  "mail.recovery_code_invalid.subject": "No {brand} account can be recovered with this address",
  "mail.recovery_code_invalid.heading": "We found no account to recover",
  "mail.recovery_code_invalid.intro": "Someone asked to recover an account, but this address cannot recover one.",
  "mail.recovery_code_invalid.detail": "If that was you, try another address, one that you have verified.",
  "mail.recovery_code_invalid.note": "If you did not ask for this, you can safely ignore this email.",

  "mail.address_taken.subject": "You already have an account with {brand}",
  "mail.address_taken.heading": "You already have an account",
  "mail.address_taken.intro": "Someone tried to use this address for a second account.",
  "mail.address_taken.detail": "If that was you, sign in instead, or recover your account.",
  "mail.address_taken.button": "Sign in",
  "mail.address_taken.note": "If it was not you, ignore this email. Your account has not changed.",

  "mail.address_unvouched.subject": "This address cannot recover the {brand} account yet",
  "mail.address_unvouched.heading": "This address cannot recover the account yet",
  "mail.address_unvouched.intro":
    "Someone asked to recover an account with this address. It is verified, but the holder of the account has not confirmed that it is theirs.",
  "mail.address_unvouched.detail":
    "If the account is yours, recover it with its other address or phone number, or contact support. Once you are signed in, confirm this address in the settings.",
  "mail.address_unvouched.note": "If you did not ask for this, you can safely ignore this email.",

  "mail.address_changed.subject": "An address on your {brand} account was changed",
  "mail.address_changed.heading": "Your contact details changed",
  "mail.address_changed.intro": "An email address or phone number on your account was just changed.",
  "mail.address_changed.detail":
    "If it was not you, undo it now. You choose a new password, your previous addresses are restored, and everyone is signed out.",
  "mail.address_changed.button": "Undo this change",
  "mail.address_changed.lifetime": "The link works for {wait}.",
  "mail.address_changed.note": "If you made this change, there is nothing more to do.",

  // The brand's name goes in front where it fits. A `short` text is sent when the full one would cost another segment:
  // 160 characters fit, or only 70 if one of them is outside the GSM alphabet.
  "sms.verification": "{code} is your verification code. It works for {wait}. Do not share it.",
  "sms.verification.short": "Your code: {code}",
  "sms.recovery": "{code} is your account recovery code. It works for {wait}. Do not share it.",
  "sms.recovery.short": "Recovery code: {code}",
  "sms.link": "If the code is refused, open:",
  "sms.address_taken": "Someone tried to use this number for a second account. If it was you, sign in instead.",
  "sms.address_taken.short": "This number already has an account.",
  "sms.address_unvouched":
    "This number can recover the account only once you confirm it in the account's settings. Try your other address.",
  "sms.address_unvouched.short": "Confirm this number in settings first.",
  "sms.address_changed": "Your contact details were changed. Not you? Undo it within {wait}:",
  "sms.address_changed.short": "Account changed. Not you? Undo:",
};
