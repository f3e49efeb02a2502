/**
 * A mistake that the operator can mend: in the config, a schema, a template or the surroundings.
 * Commands print its message alone, so the message names the cause and the remedy, and holds no secret.
 */
export class SetupError extends Error {
  override readonly name = "SetupError";
}
