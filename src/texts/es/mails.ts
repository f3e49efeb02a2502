export const mails = {
  "mail.button_fallback": "Si el botón no funciona, copia este enlace en tu navegador:",

  "mail.verification_valid.subject": "Verifica tu correo para {brand}",
  "mail.verification_valid.heading": "Verifica tu correo electrónico",
  "mail.verification_valid.intro": "Confirma esta dirección para usarla en {brand}.",
  "mail.verification_valid.button": "Verificar correo",
  "mail.verification_valid.lifetime": "El enlace es válido durante {wait}.",
  "mail.verification_valid.note": "Si no lo has solicitado, ignora este correo y no uses el enlace.",

  "mail.verification_code_valid.subject": "Tu código de verificación de {brand}",
  "mail.verification_code_valid.heading": "Verifica tu correo electrónico",
  "mail.verification_code_valid.intro": "Escribe este código donde lo solicitaste. No lo compartas con nadie.",
  "mail.verification_code_valid.alternative": "O continúa sin el código:",
  "mail.verification_code_valid.button": "Verificar correo",
  "mail.verification_code_valid.lifetime": "El código y el enlace son válidos durante {wait}.",
  "mail.verification_code_valid.note": "Si no lo has solicitado, ignora este correo y no uses el enlace.",

  "mail.verification_invalid.subject": "Ninguna cuenta de {brand} usa esta dirección",
  "mail.verification_invalid.heading": "No encontramos ninguna cuenta",
  "mail.verification_invalid.intro": "Alguien pidió verificar esta dirección, pero no pertenece a ninguna cuenta.",
  "mail.verification_invalid.detail": "Si fuiste tú, prueba con la dirección con la que te registraste.",
  "mail.verification_invalid.note": "Si no lo has solicitado, puedes ignorar este correo.",

  "mail.recovery_code_valid.subject": "Tu código de recuperación de {brand}",
  "mail.recovery_code_valid.heading": "Recupera tu cuenta",
  "mail.recovery_code_valid.intro": "Escribe este código donde lo solicitaste. No lo compartas con nadie.",
  "mail.recovery_code_valid.alternative": "O continúa sin el código:",
  "mail.recovery_code_valid.button": "Elegir una contraseña nueva",
  "mail.recovery_code_valid.lifetime": "El código y el enlace son válidos durante {wait}.",
  "mail.recovery_code_valid.note": "Si no lo has solicitado, ignora este correo. Tu contraseña seguirá igual.",

  "mail.recovery_code_invalid.subject": "No se puede recuperar ninguna cuenta de {brand} con esta dirección",
  "mail.recovery_code_invalid.heading": "No encontramos ninguna cuenta que recuperar",
  "mail.recovery_code_invalid.intro": "Alguien pidió recuperar una cuenta, pero no es posible con esta dirección.",
  "mail.recovery_code_invalid.detail": "Si fuiste tú, prueba con otra dirección que hayas verificado.",
  "mail.recovery_code_invalid.note": "Si no lo has solicitado, puedes ignorar este correo.",

  "mail.address_taken.subject": "Ya tienes una cuenta en {brand}",
  "mail.address_taken.heading": "Ya tienes una cuenta",
  "mail.address_taken.intro": "Alguien intentó usar esta dirección para una segunda cuenta.",
  "mail.address_taken.detail": "Si fuiste tú, inicia sesión o recupera tu cuenta.",
  "mail.address_taken.button": "Iniciar sesión",
  "mail.address_taken.note": "Si no fuiste tú, ignora este correo. Tu cuenta no ha cambiado.",

  "mail.address_unvouched.subject": "Esta dirección aún no puede recuperar una cuenta de {brand}",
  "mail.address_unvouched.heading": "Esta dirección aún no puede recuperar la cuenta",
  "mail.address_unvouched.intro":
    "Alguien pidió recuperar una cuenta con esta dirección. Está verificada, pero quien tiene la cuenta no ha confirmado que sea suya.",
  "mail.address_unvouched.detail":
    "Si la cuenta es tuya, recupérala con su otra dirección o teléfono, o contacta con soporte. Cuando inicies sesión, confirma esta dirección en los ajustes.",
  "mail.address_unvouched.note": "Si no lo pediste, puedes ignorar este correo.",

  "mail.address_changed.subject": "Se cambió una dirección de tu cuenta de {brand}",
  "mail.address_changed.heading": "Tus datos de contacto han cambiado",
  "mail.address_changed.intro": "Se acaba de cambiar un correo o un teléfono de tu cuenta.",
  "mail.address_changed.detail":
    "Si no fuiste tú, deshazlo ahora. Elegirás una contraseña nueva, se restaurarán tus direcciones anteriores y se cerrarán todas las sesiones.",
  "mail.address_changed.button": "Deshacer este cambio",
  "mail.address_changed.lifetime": "El enlace es válido durante {wait}.",
  "mail.address_changed.note": "Si hiciste tú el cambio, no tienes que hacer nada más.",

  // These avoid á, í, ó and ú, which the GSM alphabet lacks: hence “clave” for “código”.
  "sms.verification": "{code} es tu clave para verificar este teléfono. Vale por {wait}. No la compartas.",
  "sms.verification.short": "Tu clave: {code}",
  "sms.recovery": "{code} es tu clave para recuperar la cuenta. Vale por {wait}. No la compartas.",
  "sms.recovery.short": "Clave de acceso: {code}",
  "sms.link": "Si no funciona, abre:",
  "sms.address_taken": "Alguien quiso usar este teléfono para otra cuenta. Si lo hiciste, entra con la que ya tienes.",
  "sms.address_taken.short": "Este teléfono ya tiene una cuenta.",
  "sms.address_unvouched":
    "Este teléfono solo recupera la cuenta si lo confirmas en los ajustes. Usa tu otro dato de contacto.",
  "sms.address_unvouched.short": "Confirma antes este teléfono en los ajustes.",
  "sms.address_changed": "Tus datos de contacto han cambiado. ¿No lo pediste? Tienes {wait} para deshacerlo:",
  "sms.address_changed.short": "Cuenta modificada. Para deshacerlo:",
};
