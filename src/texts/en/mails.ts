/** The wording of the built-in mails and text messages. */
export const mails = {};
