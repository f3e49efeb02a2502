// What people have done, and have left half done, when a release is replaced.
import { admin, client, messageTo, PASSWORD } from "./client.ts";

type Type = Parameters<typeof client>[0];

/** Someone who is signed in, and whose only address is verified. */
async function member(type: Type, address: string, password = PASSWORD) {
  const person = client(type);
  const [form] = await person.signUp(address.includes("@") ? { email: address } : { phone: address }, password);
  await person.enterCode(form, (await messageTo(address.replaceAll(" ", ""))).code);
  return person;
}

/** Someone whose change of address waits for its proof. */
export async function changing(type: Type, from: string, email: string) {
  const person = await member(type, from);
  const [form] = await person.saveProfile({ email });
  return { person, form, ...(await messageTo(email)) };
}

async function account(address: string, password = PASSWORD) {
  const { identity } = await (await member("api", address, password)).call("sessions/whoami");
  return { id: identity.id, address, password };
}

/** No password policy applies to it. */
async function madeByAdmin(address: string, password: string) {
  const credentials = { password: { config: { password } } };
  const { id } = await admin("admin/identities", { traits: { email: address }, credentials });
  return { id, address, password };
}

/** The identities that the export files hold. Nothing changes them afterwards. */
export async function accounts() {
  const owner = client("api");
  const [first] = await owner.signUp({ email: "gus@example.com", backup: "gus@example.org", name: '=Gus, "Ø"\n語' });
  await owner.enterCode(first, (await messageTo("gus@example.com")).code);
  const { link } = await messageTo("gus@example.org");
  await pressButton(link);
  // Signing in under the address vouches for it.
  const again = client("api");
  await again.call((await again.start("login")).action, {
    method: "password",
    identifier: "gus@example.org",
    password: PASSWORD,
  });
  const { identity } = await owner.call("sessions/whoami");

  await admin("admin/identities", {
    traits: { email: "Hal@Example.com" },
    state: "inactive",
    external_id: "0042",
    metadata_public: { plan: "free" },
    metadata_admin: { notes: [1, null] },
  });
  return {
    secondAddress: { id: identity.id, address: "gus@example.org" },
    passwords: {
      nfd: await account("nfd@example.com", "crème brûlée à Noël".normalize("NFD")),
      nfc: await account("nfc@example.com", "crème brûlée à Noël".normalize("NFC")),
      cjk: await madeByAdmin("cjk@example.com", "日本語"),
    },
    mobiles: { with9: await account("+54 9 11 2345 6701"), without9: await account("+54 11 2345 6702") },
    identities: await admin("admin/identities?include_credential=password"),
  };
}

/** In a browser that has nothing to do with the account. */
async function pressButton(link: string): Promise<void> {
  const page = await fetch(link);
  const csrf_token = (await page.text()).match(/name="csrf_token" value="([^"]*)"/)?.[1] ?? "";
  const cookie = page.headers.getSetCookie().map((line) => line.split(";")[0]);
  const body = new URLSearchParams({ csrf_token, confirm: "1" });
  await fetch(link, { method: "POST", redirect: "manual", headers: { cookie: cookie.join("; ") }, body });
}

/** Credentials that are stored under a seal, and an open invitation. */
export async function sealed() {
  const credentials = {
    totp: { config: { totp_url: "otpauth://totp/Shop:ivy?secret=JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP" } },
    lookup_secret: { config: { recovery_codes: [{ code: "bfwerv7z" }] } },
    oidc: { config: { providers: [{ provider: "google", subject: "1082", initial_refresh_token: "a token" }] } },
  };
  const { id } = await admin("admin/identities", { traits: { email: "ivy@example.com" }, credentials });
  const path = `admin/identities/${id}?${Object.keys(credentials)
    .map((type) => `include_credential=${type}`)
    .join("&")}`;
  await admin("admin/invitations", { traits: { email: "invited@example.com" } });
  return { sealed: { path, shown: await admin(path) }, invitation: await messageTo("invited@example.com") };
}

export async function inProgress() {
  const service = async (to: string) => ({ ...(await admin("admin/verifications", { to })), ...(await messageTo(to)) });
  const passed = await service("passed@example.net");
  await admin(`admin/verifications/${passed.id}/check`, { code: passed.code });

  const texted = client("api");
  const [form] = await texted.signUp({ phone: "+54 11 2345 6704" });

  const old = client("browser");
  const { location } = await old.call("self-service/browser/flows/login", undefined, "text/html");
  return {
    browser: await inProgressWith("browser"),
    api: await inProgressWith("api"),
    service: { open: await service("open@example.net"), passed },
    texted: { ...texted.held, form, ...(await messageTo("+5491123456704")) },
    v02: { ...old.held, request: new URL(location).searchParams.get("request") },
  };
}

async function inProgressWith(type: Type) {
  const at = (name: string) => `${name}.${type}@example.com`;
  async function blank(kind: string, person = client(type)) {
    const form = await person.start(kind);
    return { ...person.held, form };
  }

  const signedIn = await member(type, at("member"));
  const logout = type === "browser" ? await signedIn.call("self-service/logout/browser") : undefined;

  const unverified = client(type);
  const [verification] = await unverified.signUp({ email: at("unverified") });

  await member(type, at("forgetful"));
  const forgetful = client(type);
  const recovery = await forgetful.ask("recovery", at("forgetful"));

  const { person: changer, ...change } = await changing(type, at("before"), at("after"));
  const moved = await changing(type, at("owner"), at("intruder"));
  await moved.person.enterCode(moved.form, moved.code);

  return {
    session: { ...signedIn.held, logoutUrl: logout?.logout_url },
    flows: {
      registration: await blank("registration"),
      login: await blank("login"),
      verification: await blank("verification"),
      recovery: await blank("recovery"),
      settings: await blank("settings", signedIn),
    },
    verification: { ...unverified.held, form: verification, ...(await messageTo(at("unverified"))) },
    recovery: { ...forgetful.held, form: recovery, ...(await messageTo(at("forgetful"))) },
    change: { ...changer.held, ...change },
    undo: { ...moved.person.held, link: (await messageTo(at("owner"))).link },
  };
}

/** Under `verify_first`, with sign-up in two steps, and with every session too old for a change of password. */
export async function waiting() {
  async function signUp(type: Type) {
    const [person, email] = [client(type), `first.${type}@example.com`];
    const [form] = await person.signUp({ email, name: "First" });
    return { ...person.held, form, ...(await messageTo(email)) };
  }
  const halfway = client("browser");
  const form = await halfway.start("registration");
  await halfway.post(form, { method: "profile", "traits.email": "halfway@example.com" });

  const stale = await member("browser", "stale@example.com");
  const password = "a password that had to wait 27";
  const { location } = await stale.post(await stale.start("settings"), { method: "password", password });
  return {
    verifyFirst: { browser: await signUp("browser"), api: await signUp("api") },
    halfway: { ...halfway.held, form },
    stale: { ...stale.held, signInUrl: location, password },
  };
}

/** With no courier running. Finishing `change` queues an undo link. */
export async function queued(change: Awaited<ReturnType<typeof changing>>) {
  await change.person.enterCode(change.form, change.code);
  const [mailed, texted, forgetful] = [client("api"), client("api"), client("api")];
  const [byMail] = await mailed.signUp({ email: "queued@example.com" });
  const [bySms] = await texted.signUp({ phone: "+12025550144" });
  await admin("admin/identities", { traits: { email: "queued@example.org" } });
  const recovery = await forgetful.ask("recovery", "queued@example.org");
  return {
    queued: {
      mail: { ...mailed.held, form: byMail },
      sms: { ...texted.held, form: bySms },
      recovery: { ...forgetful.held, form: recovery },
      service: await admin("admin/verifications", { to: "queued@example.net" }),
    },
  };
}
