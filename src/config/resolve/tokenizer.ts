import type { SignJwt } from "../../keys/jwt.ts";
import type { JwtTemplate } from "../config.ts";
import { parseDocument } from "../files/document.ts";
import type { Origins } from "../sources/origins.ts";
import { loadJsonnet, loadSource } from "./jsonnet.ts";
import type { Reading } from "./reading.ts";

const TOKENIZER = "session.whoami.tokenizer";

export async function resolveJwtTemplates({ values, origins }: Reading): Promise<Map<string, JwtTemplate>> {
  const templates = new Map<string, JwtTemplate>();
  for (const [name, written] of Object.entries(values.session.whoami.tokenizer.templates)) {
    const key = `${TOKENIZER}.templates.${name}`;
    const { ttl, jwks_url: keySet, claims_mapper_url: mapper, subject_source: subject } = written;
    templates.set(name, {
      lifespan: ttl,
      subject,
      sign: await loadSigner(`${key}.jwks_url`, keySet, origins),
      mapper: mapper === undefined ? undefined : await loadJsonnet(`${key}.claims_mapper_url`, mapper, origins),
    });
  }
  if (templates.size > 0 && values.countersign.dialect === "v0.2") {
    origins.warn(
      TOKENIZER,
      "is ignored, because v0.2's session has no place for a JWT. Set countersign.dialect to current.",
    );
  }
  return templates;
}

async function loadSigner(key: string, uri: string, origins: Origins): Promise<SignJwt> {
  const { source, name } = await loadSource(key, uri, origins);
  const signer = (await import("../../keys/jwt.ts")).signerFrom(parseDocument(source, name));
  if (!signer.ok) throw origins.fault(key, `leads to ${signer.problem}.`);
  return signer.sign;
}
