import { SECOND } from "../clock.ts";
import type { JwtTemplate } from "../config/config.ts";
import { JsonnetError, type Program } from "../jsonnet/jsonnet.ts";
import { newId } from "../keys/random.ts";
import { isRecord } from "./schema/paths.ts";
import type { Checked } from "./session-check.ts";

type Refused = { ok: false; refusal: "no_external_id" | "mapper_failed"; detail?: string };

interface Issuing {
  template: JwtTemplate;
  issuer: string;
  now: number;
  /** The session as its holder is shown it, which is all that a mapper sees. */
  shown: string;
}

export async function issueJwt(
  { session, identity }: Checked,
  { template, issuer, now, shown }: Issuing,
): Promise<{ ok: true; jwt: string } | Refused> {
  const sub = template.subject === "id" ? identity.id : identity.externalId;
  if (!sub) return { ok: false, refusal: "no_external_id" };
  const [iat, exp] = [now, now + template.lifespan].map((time) => Math.floor(time / SECOND));
  const claims = { jti: newId(), iss: issuer, sub, sid: session.id, iat, nbf: iat, exp };
  const mapped = template.mapper && mapClaims(template.mapper, claims, shown);
  if (mapped?.ok === false) return mapped;
  // As in Kratos, a mapper can replace any claim but the subject, and can remove none.
  return { ok: true, jwt: await template.sign({ ...claims, ...mapped?.claims, sub }) };
}

function mapClaims(mapper: Program, defaults: object, shown: string): { ok: true; claims: object } | Refused {
  try {
    const { claims } = Object(mapper.evaluate({ extVars: { session: JSON.parse(shown), claims: defaults } }));
    if (!isRecord(claims)) return { ok: false, refusal: "mapper_failed", detail: "it must give { claims: { … } }" };
    const time = ["exp", "iat", "nbf"].find((name) => name in claims && typeof claims[name] !== "number");
    return time ? { ok: false, refusal: "mapper_failed", detail: `${time} must be a number` } : { ok: true, claims };
  } catch (error) {
    if (!(error instanceof JsonnetError)) throw error;
    return { ok: false, refusal: "mapper_failed", detail: error.message };
  }
}
