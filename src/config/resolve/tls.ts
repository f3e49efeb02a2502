import type { PemSource, TlsConfig } from "../config.ts";
import { isPasted } from "../files/pem.ts";
import type { Reading } from "./reading.ts";

/** The files are only named here. A process that does not listen needs the scheme, and may not be given the key. */
export function resolveTls({ values, origins, uses }: Reading, port: "public" | "admin"): TlsConfig | undefined {
  const written = values.serve[port].tls;
  const section = `serve.${port}.tls`;
  // As in Kratos, a whole pair in base64 wins.
  const inline = Boolean(written.cert.base64 && written.key.base64);

  function source(half: "cert" | "key"): PemSource | undefined {
    const { path, base64 } = written[half];
    const [pathKey, base64Key] = [`${section}.${half}.path`, `${section}.${half}.base64`];
    if (path && base64) origins.warn(inline ? pathKey : base64Key, "is ignored, because the other form is set too.");
    if (!path || inline) return base64 ? named(base64Key, `base64://${base64}`) : undefined;
    if (isPasted(path)) throw origins.fault(pathKey, `must be a path. The file's content goes into ${base64Key}.`);
    return named(pathKey, origins.uri(pathKey, path));
  }
  const named = (key: string, uri: string): PemSource => ({ uri, key, setting: origins.describe(key, "").trimEnd() });

  const [cert, key] = [source("cert"), source("key")];
  if (cert && key) return { cert, key };
  if ((cert || key) && uses("serving")) {
    const missing = cert ? "key" : "cert";
    throw origins.fault(section, `needs ${missing}.path or ${missing}.base64 too.`);
  }
  return undefined;
}
