import { expect, test } from "vitest";
import { DIALECTS, isSignedIn, startAccounts } from "../support/accounts.ts";
import { httpClient } from "../support/client.ts";
import { ADMIN_KEY } from "../support/operations.ts";
import { PASSWORD } from "../support/people.ts";
import { startTestServer } from "../support/server.ts";

const SESSION = "ory_kratos_session";

const cookieOf = async (app, { jar }, name) =>
  (await jar.getCookies(app.publicUrl)).find(({ key }) => key.startsWith(name));

/** Gives a browser a cookie that our own never replaces, and that it sends first. */
const plant = (app, { jar }, name, value, path) => jar.setCookie(`${name}=${value}; Path=${path}`, app.publicUrl);

const statusWith = async (app, path, tokens) =>
  (await app.native().request(path, { headers: { cookie: tokens.map((token) => `${SESSION}=${token}`).join("; ") } }))
    .status;

test("a live session counts wherever it stands among ten cookies of its name", async () => {
  const app = await startTestServer();
  const ann = app.browser();
  await ann.signUp("ann@example.com");
  const live = (await cookieOf(app, ann, SESSION)).value;
  const dead = (count) => Array.from({ length: count }, (_, n) => `ory_st_${n}`);
  for (const path of ["sessions/whoami", "sessions/gate"]) {
    for (const tokens of [
      ["", live],
      ["%zz", `"${live}"`],
      [live, ...dead(9)],
      [...dead(50), live],
    ]) {
      expect(await statusWith(app, path, tokens), tokens.join()).toBe(200);
    }
    expect(await statusWith(app, path, dead(2))).toBe(401);
    expect(await statusWith(app, path, [live, ...dead(10)])).toBe(401);
  }
});

test.each(DIALECTS)("signing out ends every session that the browser holds, and no other (%s)", async (dialect) => {
  const app = await startAccounts({ dialect });
  const [ann, earlier, elsewhere] = [app.visitor(), app.visitor(), app.visitor()];
  await ann.signUp("ann@example.com");
  for (const other of [earlier, elsewhere]) await other.signIn("ann@example.com");
  const tokens = [(await cookieOf(app, earlier, SESSION)).value, (await cookieOf(app, ann, SESSION)).value];
  await plant(app, ann, SESSION, tokens[0], "/self-service");
  await ann.signOut();
  expect(await statusWith(app, "sessions/whoami", tokens)).toBe(401);
  expect(await isSignedIn(elsewhere)).toBe(true);
});

test.each(DIALECTS)("a stale CSRF cookie does not part a sign-up from what follows it (%s)", async (dialect) => {
  const app = await startAccounts({ dialect, activation: "verify_first" });
  const ann = app.visitor();
  await ann.start("login");
  await plant(app, ann, (await cookieOf(app, ann, "csrf_token")).key, "stale", "/self-service");
  const open = await ann.start("login");
  // An app's server is sent only the cookies of the scope that we write to.
  const cookie = await ann.jar.getCookieString(app.publicUrl);
  const path = dialect === "current" ? "login/flows?id=" : "browser/flows/requests/login?request=";
  expect((await app.native().request(`self-service/${path}${open.id}`, { headers: { cookie } })).status).toBe(200);

  // Signing up changes the secret, and binds the verification to the new one.
  const verification = await ann.next(await ann.signUp("ann@example.com"));
  await ann.enterCode(verification, (await app.mail.take("ann@example.com")).code);
  expect(await ann.addresses()).toEqual({ "ann@example.com": true });
});

test("a flow stays its browser's when another CSRF cookie turns up before or behind its own", async () => {
  const app = await startTestServer();
  const ann = app.browser();
  const flow = await ann.start("registration");
  const { key, value } = await cookieOf(app, ann, "csrf_token");
  const signUp = (cookie) =>
    app
      .browser({ cookie })
      .submit(flow, { method: "password", traits: { email: "ann@example.com" }, password: PASSWORD });
  expect((await signUp(`${key}=one; ${key}=two`)).status).toBe(403);
  expect((await signUp(`${key}=one; ${key}=${value}; ${key}=two`)).status).toBe(200);
});

test("a link knows the browser that asked behind another cookie of that name", async () => {
  const app = await startTestServer();
  const owner = app.native();
  await owner.signUp("ann@example.com");
  await app.mail.take("ann@example.com");
  const ann = app.browser();
  await ann.ask("verification", "ann@example.com");
  await plant(app, ann, "countersign_browser", "stale", "/self-service");
  await ann.open((await app.mail.take("ann@example.com")).link);
  expect(await owner.addresses()).toEqual({ "ann@example.com": true });
});

test("the console opens behind a stale pass, and signing out removes the passes of both paths", async () => {
  const app = await startTestServer({ config: { countersign: { admin_keys: [ADMIN_KEY] } } });
  const operator = httpClient(app.adminUrl);
  const signedIn = await operator.request("console/sign-in", { form: { key: ADMIN_KEY } });
  await operator.jar.setCookie(`${signedIn.headers.get("set-cookie").split(";")[0]}; Path=/`, app.adminUrl);
  await operator.jar.setCookie("countersign_console=1.stale; Path=/console", app.adminUrl);
  expect((await operator.request("console")).status).toBe(200);
  await operator.request("console/sign-out", { method: "POST" });
  expect((await operator.request("console")).status).toBe(401);
});
