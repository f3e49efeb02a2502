import type { Config } from "../config.ts";
import type { Layout } from "../layout/layout.ts";
import { resolveHasher, resolveIdentity, resolvePasswordPolicy } from "./accounts.ts";
import { resolveCalls } from "./calls.ts";
import { resolveFactors } from "./factors.ts";
import { resolveSelfService } from "./flows.ts";
import { resolveCourier } from "./mail.ts";
import { resolveHydra, resolveProviders } from "./providers.ts";
import type { Reading } from "./reading.ts";
import { resolveServing } from "./serving.ts";
import { resolveSms } from "./sms.ts";
import { resolveDatabase, resolveSecrets } from "./state.ts";
import { resolveJwtTemplates } from "./tokenizer.ts";
import { resolveUnverified } from "./unverified.ts";

/** Checks the values against each other, and fills in the defaults that depend on other values. */
export async function resolveConfig(reading: Reading): Promise<Config> {
  const { values, origins, dev } = reading;
  const { countersign, feature_flags: flags, log } = values;
  const { brand, locales } = countersign;
  const { sweep_interval: sweepInterval, ...retention } = countersign.retention;
  const serving = resolveServing(reading);
  const selfService = resolveSelfService(reading, serving.public.baseUrl);
  return {
    dev,
    dialect: countersign.dialect,
    linkConfirmation: countersign.link_confirmation,
    linkUrl: countersign.link_url,
    notices: countersign.notices,
    unverified: resolveUnverified(reading, selfService.flows),
    database: resolveDatabase(reading),
    ...withLasting(resolveSecrets(reading), values.secrets.cipher),
    ...serving,
    jwtTemplates: await resolveJwtTemplates(reading),
    trustedProxies: countersign.trusted_proxies,
    identity: resolveIdentity(reading),
    hasher: resolveHasher(reading),
    passwordPolicy: resolvePasswordPolicy(reading),
    ...selfService,
    factors: resolveFactors(reading, { ...serving, ...selfService }),
    providers: await resolveProviders(reading),
    hydra: resolveHydra(reading),
    features: {
      providerTraitsGroup: flags.legacy_oidc_registration_node_group ? "oidc" : "default",
      legacyContinueWithVerificationUi: flags.legacy_continue_with_verification_ui,
      legacyRequireVerifiedLoginError: flags.legacy_require_verified_login_error,
      useContinueWithTransitions: flags.use_continue_with_transitions,
      fasterSessionExtend: flags.faster_session_extend,
      registrationNodeGroup: flags.password_profile_registration_node_group,
    },
    email: countersign.email,
    callbacks: countersign.courier.callbacks,
    courier: await resolveCourier(reading, serving.public.baseUrl, selfService.flows),
    sms: await resolveSms(reading),
    webhooks: countersign.webhooks,
    calls: await resolveCalls(reading, selfService.flows),
    brand: { name: brand.name, logoUrl: brand.logo_url, color: brand.color },
    locales: { default: locales.default, folder: origins.folder("countersign.locales.folder", locales.folder) },
    ...splitLimits(countersign.limits),
    retention: { ...retention, sweepInterval },
    log: {
      level: log.level === "warning" ? "warn" : log.level === "panic" ? "fatal" : log.level,
      format: log.format ?? (dev ? "text" : "json"),
    },
  };
}

const withLasting = (secrets: string[], cipher: string[]) => ({
  secrets,
  lastingSecret: cipher[0] ?? secrets[0] ?? "",
});

function splitLimits(written: Layout["countersign"]["limits"]): Pick<Config, "budgets" | "limits"> {
  const {
    wrong_guesses_in_a_row: wrongGuessesInARow,
    code_lockout: codeLockout,
    body_bytes: bodyBytes,
    admin_body_bytes: adminBodyBytes,
    hash_mebibytes: hashMebibytes,
    json_depth: jsonDepth,
    fields,
    traits_bytes: traitsBytes,
    password_bytes: passwordBytes,
    header_timeout: headerTimeout,
    waiting_hashes: waitingHashes,
    ...budgets
  } = written;
  const sizes = { bodyBytes, adminBodyBytes, jsonDepth, fields, traitsBytes, passwordBytes, hashMebibytes };
  return { budgets, limits: { wrongGuessesInARow, codeLockout, ...sizes, headerTimeout, waitingHashes } };
}
