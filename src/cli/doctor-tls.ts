import { isIP } from "node:net";
import { DAY, isoTime } from "../clock.ts";
import type { Listener, TlsConfig } from "../config/config.ts";
import { withoutBrackets } from "../config/loopback.ts";
import { lapseOf, loadCertificate } from "../http/certificate.ts";
import type { Finding } from "./doctor-finding.ts";

const NOTICE = 14 * DAY;

export async function checkCertificate(tls: TlsConfig, { baseUrl }: Listener, now: number): Promise<Finding> {
  const certificate = await loadCertificate(tls);
  const { leaf, validFrom, validUntil } = certificate;
  const names = leaf.subjectAltName?.replace(/\b(DNS|IP Address):/g, "") ?? "no name";
  const subject = `The certificate for ${names}`;
  const lapse = lapseOf(certificate, now);
  if (lapse) return { status: "failed", detail: `${subject} ${lapse}. Replace ${tls.cert.key}.` };

  const host = withoutBrackets(new URL(baseUrl).hostname);
  // Browsers do not read the common name.
  const fits = isIP(host) ? leaf.checkIP(host) : leaf.checkHost(host, { subject: "never" });
  // A short-lived one is renewed when a third of its life is left.
  const endsSoon = validUntil - now < Math.min(NOTICE, (validUntil - validFrom) / 4);
  const concerns = [
    ...(endsSoon ? ["That is soon: renew it."] : []),
    ...(fits
      ? []
      : [`It does not name ${host}, the host of the base URL. Only a proxy in front can make up for that.`]),
  ];
  const detail = [`${subject} lasts until ${isoTime(validUntil)}.`, ...concerns].join("\n");
  return { status: concerns.length > 0 ? "warning" : "ok", detail };
}
