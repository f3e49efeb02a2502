import type { Program } from "../jsonnet/jsonnet.ts";
import type { SignJwt } from "../keys/jwt.ts";
import type { CallsConfig, HttpRequestConfig } from "./calls.ts";
import type { FactorsConfig } from "./factors.ts";
import type { CallbacksConfig } from "./layout/callbacks.ts";
import type { EmailConfig } from "./layout/email.ts";
import type { HookCall, HookName } from "./layout/hooks.ts";
import type { MethodName } from "./layout/selfservice.ts";
import type { HydraConfig, ProviderConfig } from "./providers.ts";

/**
 * The one validated configuration, whichever layout the file had. Durations are milliseconds, base URLs end in a
 * slash, paths are absolute, and every default has been applied.
 */
export interface Config {
  dev: boolean;
  /** Shapes the routes that both protocol versions have. */
  dialect: Dialect;
  /** `required` also when a login hook list names `require_verified_address`. */
  activation: "optional" | "required" | "verify_first";
  linkConfirmation: "other_browser" | "always" | "never";
  /** Where links lead in place of our own page. */
  linkUrl: string | undefined;
  notices: ("password_changed" | "credential_added" | "credential_removed")[];
  /** Both count from the sign-up. The reminders are in rising order. */
  unverified: { remindAfter: number[]; deleteAfter: number | undefined };
  database: DatabaseConfig;
  public: Listener & { cors: Cors | undefined };
  admin: Listener & { keys: string[] };
  /** `loopback`, `private`, addresses and CIDR ranges. */
  trustedProxies: string[];
  /** Never empty. The first signs and seals; all of them verify and open. */
  secrets: string[];
  /** The one of them that seals credentials: the first of `secrets.cipher`, which Kratos's operators know to keep. */
  lastingSecret: string;
  cookies: CookieSettings;
  /** In today's dialect. It is the same under every loopback name, as an app may pass it on under another. */
  csrfCookieName: string;
  session: {
    lifespan: number;
    /** A session that is not used for this long ends. */
    idleTimeout: number | undefined;
    earliestPossibleExtend: number | undefined;
    cookie: CookieSettings & { name: string; persistent: boolean };
  };
  /** By the names that `tokenize_as` takes. */
  jwtTemplates: Map<string, JwtTemplate>;
  identity: { defaultSchemaId: string; schemas: { id: string; url: string; selectable: boolean }[] };
  hasher: HasherConfig;
  passwordPolicy: PasswordPolicy;
  defaultReturnUrl: string;
  allowedReturnUrls: string[];
  /** `code` and `link` are on wherever a flow needs them. */
  methods: Record<Exclude<MethodName, "code" | "link" | "identifier_first">, boolean>;
  code: {
    lifespan: number;
    maxSubmissions: number;
    length: number;
    /** A code signs up and in. */
    passwordless: boolean;
    /** A code serves as a second factor. */
    secondFactor: boolean;
    /** It does either for any verifiable address, whether or not the schema marks it for that. */
    unmarkedToo: boolean;
  };
  link: { lifespan: number };
  factors: FactorsConfig;
  /** Empty while `oidc` is off. */
  providers: ProviderConfig[];
  hydra: HydraConfig | undefined;
  flows: FlowsConfig;
  features: Features;
  email: EmailConfig;
  courier: CourierConfig;
  callbacks: CallbacksConfig;
  sms: SmsConfig;
  webhooks: Webhook[];
  calls: CallsConfig;
  brand: { name: string; logoUrl: string | undefined; color: string };
  /** `folder` holds one file per locale, which adds a language or rewords texts. */
  locales: { default: string; folder: string | undefined };
  budgets: Record<BudgetName, Budget>;
  limits: Limits;
  retention: Retention;
  log: { level: "trace" | "debug" | "info" | "warn" | "error" | "fatal" | "silent"; format: "json" | "text" };
}

export type Dialect = "current" | "v0.2";

export type DatabaseConfig = { kind: "memory" } | { kind: "sqlite"; file: string } | PostgresDatabase;

export interface PostgresDatabase {
  kind: "postgres";
  hosts: PostgresHost[];
  target: "any" | "read-write" | "read-only" | "primary" | "standby" | "prefer-standby";
  /** For each host. Undefined is no limit. */
  connectLimit: number | undefined;
  tls: PostgresTls;
  name: string;
  user: string;
  password: string | undefined;
  passwordFile: string | undefined;
  applicationName: string | undefined;
  /** Command-line options for the server. */
  options: string | undefined;
  /** Empty for the server's own. */
  searchPath: string[];
  maxConnections: number;
}

export interface PostgresHost {
  /** A host name, an IP address, or the folder of a Unix socket. */
  name: string;
  /** Where to reach it, without looking up the name. */
  address?: string;
  port: number;
}

export interface PostgresTls {
  mode: "disable" | "allow" | "prefer" | "require" | "verify-ca" | "verify-full";
  negotiation: "postgres" | "direct";
  /** If there is one, every mode checks the server's certificate. Without, `verify-full` trusts Node's authorities. */
  rootFile?: string;
  certificateFile?: string;
  keyFile?: string;
  keyPassword?: string;
}

export interface Listener {
  host: string;
  /** Listened on too, if the machine has it. */
  secondHost: string | undefined;
  port: number;
  baseUrl: string;
  /** Under `--dev` with no base URL set: it takes whichever loopback name a request came by. See `asReachedAt`. */
  followsLoopback: boolean;
  tls: TlsConfig | undefined;
}

export type TlsConfig = Record<"cert" | "key", PemSource>;

export interface PemSource {
  uri: string;
  /** The key of the config that names it. */
  key: string;
  /** That key with its file or variable, to begin a message. */
  setting: string;
}

export const schemeOf = ({ tls }: Pick<Listener, "tls">): string => (tls ? "https" : "http");

export interface Cors {
  allowedOrigins: string[];
  /** Every origin on this machine counts as named. */
  allowsLoopback: boolean;
  allowedMethods: string[];
  allowedHeaders: string[];
  exposedHeaders: string[];
  allowCredentials: boolean;
  maxAgeSeconds: number;
}

export interface CookieSettings {
  domain: string | undefined;
  path: string;
  sameSite: "Strict" | "Lax" | "None";
  secure: boolean;
}

export interface JwtTemplate {
  lifespan: number;
  subject: "id" | "external_id";
  mapper: Program | undefined;
  sign: SignJwt;
}

export type HasherConfig =
  | {
      algorithm: "argon2";
      memoryKiB: number;
      iterations: number;
      parallelism: number;
      saltLength: number;
      keyLength: number;
    }
  | { algorithm: "bcrypt"; cost: number };

export interface PasswordPolicy {
  minLength: number;
  identifierSimilarity: boolean;
  refuseCommon: boolean;
  refusedWords: string[];
  /** Set only when the look-up is switched on. The five-character prefix is appended to `rangeUrl`. */
  breaches: { rangeUrl: string; maxBreaches: number; ignoreNetworkErrors: boolean } | undefined;
}

/** What follows a success. The hooks include those that the activation mode implies. */
export interface After {
  returnUrl: string | undefined;
  hooks: HookCall[];
}

interface FlowConfig {
  /** The built-in page unless the file names another. */
  uiUrl: string;
  lifespan: number;
  before: HookCall[];
  after: After;
  /** For the methods that have keys of their own, with those already laid over the flow's. */
  afterMethod: Partial<Record<MethodName, After>>;
}

export interface FlowsConfig {
  registration: FlowConfig & { enabled: boolean; style: "unified" | "profile_first"; loginHints: boolean };
  /** With `hidesAccounts`, the second of two steps is the same whoever was named in the first. */
  login: FlowConfig & { style: "unified" | "identifier_first"; hidesAccounts: boolean; notifyUnknown: boolean };
  settings: FlowConfig & { privilegedSessionMaxAge: number };
  verification: FlowConfig & { enabled: boolean; use: "code" | "link"; notifyUnknown: boolean };
  recovery: FlowsConfig["verification"] & { choosesAddress: boolean };
  logout: { returnUrl: string | undefined };
  error: { uiUrl: string };
}

export function afterOf(
  { flows }: Pick<Config, "flows">,
  kind: Exclude<keyof FlowsConfig, "logout" | "error">,
  method?: MethodName,
): After {
  return (method && flows[kind].afterMethod[method]) ?? flows[kind].after;
}

export const hasHook = ({ hooks }: Pick<After, "hooks">, name: HookName): boolean =>
  hooks.some((hook) => hook.name === name);

export interface Features {
  legacyContinueWithVerificationUi: boolean;
  legacyRequireVerifiedLoginError: boolean;
  useContinueWithTransitions: boolean;
  fasterSessionExtend: boolean;
  registrationNodeGroup: "default" | "password";
  /** Of the traits that are asked for after a provider has given too few. */
  providerTraitsGroup: "default" | "oidc";
}

export interface CourierConfig {
  /** When nothing is set: `inbox` under `--dev`, else `none`, which is allowed only while no flow sends mail. */
  email:
    | ({ kind: "smtp" } & SmtpConfig)
    | ({ kind: "http" } & HttpRequestConfig)
    | { kind: "inbox" }
    | { kind: "none" };
  /** Take over, in this order, while `email` fails. */
  fallbacks: ({ kind: "smtp" } & SmtpConfig)[];
  from: { address: string; name: string | undefined };
  templateFolder: string | undefined;
  /** URIs by the key below `courier.templates`, such as `verification_code.valid.email.body.html`. */
  inlineTemplates: Record<string, string>;
  pollInterval: number;
  /** How long a hard bounce stops mail to its address. */
  suppressFor: number;
}

export interface SmtpConfig {
  /** The key that holds its URI. */
  setting: string;
  host: string;
  port: number;
  /** The last two upgrade when the relay offers it. Only `optional`, which is `disable_starttls`, outlives a failure. */
  tls: "implicit" | "starttls" | "opportunistic" | "optional";
  verifyCertificate: boolean;
  serverName: string | undefined;
  auth: { user: string; password: string } | undefined;
  /** Takes the place of the password. */
  oauth?: OAuthConfig | undefined;
  /** In PEM. */
  clientCertificate?: { cert: string; key: string } | undefined;
  localName: string;
  headers: Record<string, string>;
  connections: number;
  dkim: { domain: string; selector: string; privateKey: string } | undefined;
}

/** With a refresh token that is the grant, and otherwise the client's credentials are. */
export interface OAuthConfig {
  tokenUrl: string;
  clientId: string;
  clientSecret: string | undefined;
  refreshToken: string | undefined;
  scope: string | undefined;
}

export interface SmsConfig {
  /** `inbox` under `--dev` when nothing else is set; outside `--dev`, undefined. */
  provider:
    | ({ kind: "twilio" } & TwilioConfig)
    | ({ kind: "http" } & HttpRequestConfig)
    | { kind: "inbox" }
    | undefined;
  /** ISO 3166 codes. Undefined allows all, which only `--dev` may. */
  allowedCountries: string[] | undefined;
  defaultCountry: string | undefined;
  dailyCap: number;
}

export interface TwilioConfig {
  accountSid: string;
  /** Signs the status callbacks, even where `apiKey` sends. One of the two is set. */
  authToken: string | undefined;
  apiKey: { sid: string; secret: string } | undefined;
  sender: { from: string } | { messagingServiceSid: string };
  baseUrl: string;
}

export type WebhookEvent =
  "identity.created" | "identity.expired" | "address.verified" | "address.changed" | "message.abandoned";

export interface Webhook {
  url: string;
  secret: string;
  events: WebhookEvent[];
}

/** `burst` at once, then one per `every`. */
export interface Budget {
  burst: number;
  every: number;
}

export type BudgetName =
  | "sends_per_address"
  | "sends_per_mailbox"
  | "sends_per_client"
  | "guesses_per_address"
  | "guesses_per_client"
  | "sign_ins_per_identifier_and_client"
  | "sign_ins_per_identifier"
  | "sign_ins_per_client"
  | "sign_ups_per_client"
  | "flows_per_client";

export interface Limits {
  wrongGuessesInARow: number;
  codeLockout: number;
  bodyBytes: number;
  adminBodyBytes: number;
  jsonDepth: number;
  /** The memory that checking an imported hash may take. */
  hashMebibytes: number;
  fields: number;
  traitsBytes: number;
  passwordBytes: number;
  headerTimeout: number;
  waitingHashes: number;
}

/** How long a row stays after it has expired or been settled. */
export interface Retention {
  flows: number;
  challenges: number;
  sessions: number;
  /** Messages, their attempts, and the addresses' timelines. */
  log: number;
  sweepInterval: number;
}
