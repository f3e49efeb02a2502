/** Why a trait or a password was not accepted. */
export const traits = {};
