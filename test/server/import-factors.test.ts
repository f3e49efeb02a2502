import { expect, test } from "vitest";
import { member } from "../support/accounts.ts";
import { identitiesCommand, jsonLines } from "../support/admin.ts";
import { totpCode } from "../support/authenticators.ts";
import { runCommand } from "../support/cli.ts";
import {
  codesEntry,
  foreignKey,
  keysEntry,
  startFactorAdmin,
  totpEntry,
  withFactors,
} from "../support/factor-records.ts";
import {
  byPassword,
  enrolBackupCodes,
  enrolKey,
  enrolTotp,
  levelOf,
  signedBy,
  signInByPasskey,
  signUpByPasskey,
  stepUp,
} from "../support/factors.ts";
import { PASSWORD } from "../support/people.ts";

const [ANN, BOB] = ["ann@example.com", "bob@example.com"];

const importing = (app, input, ...flags) => identitiesCommand(app, ["import", "-", ...flags], { input });
const row = (name, credentials) => ({ traits: { email: `${name}@example.com` }, credentials });

test.each(["json", "jsonl", "csv"])(
  "after a move by %s, every factor works, and nothing works twice",
  async (format) => {
    const [old, app] = [await startFactorAdmin(), await startFactorAdmin()];
    const ann = await member(old, { email: ANN });
    const { secret } = await enrolTotp(old, ann);
    const [used, unused] = await enrolBackupCodes(ann);
    const key = await enrolKey(ann, "webauthn");
    await stepUp(await byPassword(old, ANN), { method: "lookup_secret", lookup_secret: used });
    await stepUp(await byPassword(old, ANN), signedBy(key));
    app.advance(old.now() - app.now());
    const spent = totpCode(secret, old.now() + 30_000);
    await stepUp(await byPassword(old, ANN), { method: "totp", totp_code: spent });
    const { key: passkey } = await signUpByPasskey(old.browser(), { email: BOB });

    const exporting = async (from) => (await identitiesCommand(from, ["export", "--format", format])).stdout;
    const file = await exporting(old);
    for (const counts of ["2 imported, 0 already there", "0 imported, 2 already there"])
      expect(await importing(app, file, "--format", format)).toMatchObject({ stdout: `${counts}, 0 refused.\n` });
    const undated = (text) => text.replace(/"+updated_at"+:"+[^"]+/g, "");
    expect(undated(await exporting(app))).toBe(undated(file));

    async function levelAfter(fields) {
      const person = await byPassword(app, ANN);
      await stepUp(person, fields);
      return levelOf(person);
    }
    expect(await levelAfter({ method: "totp", totp_code: spent })).toBe("half");
    expect(await levelAfter({ method: "lookup_secret", lookup_secret: used })).toBe("half");
    expect(await levelAfter(signedBy(key, { count: 1 }))).toBe("half");
    app.advance(60_000);
    expect(await levelAfter({ method: "totp", totp_code: totpCode(secret, app.now()) })).toBe("aal2");
    expect(await levelAfter({ method: "lookup_secret", lookup_secret: unused })).toBe("aal2");
    expect(await levelAfter(signedBy(key))).toBe("aal2");
    const bob = app.browser();
    await signInByPasskey(bob, passkey);
    expect(await levelOf(bob)).toBe("aal1");
  },
);

test("no factor is lost in silence, by a dry run or a real one", async () => {
  const app = await startFactorAdmin(["totp"]);
  const passkey = keysEntry([foreignKey()]);
  await app.post(withFactors(ANN, {}));
  const { id } = (await app.native().signIn(ANN, PASSWORD)).body.session.identity;
  const file = jsonLines(
    { ...row("ann", { totp: totpEntry() }), id },
    row("bob", { totp: { type: "totp", identifiers: ["x"] } }),
    row("cy", { totp: totpEntry(), lookup_secret: codesEntry(), passkey }),
    row("di", { passkey }),
    row("eli", { webauthn: { type: "webauthn", identifiers: ["eli@example.com"] } }),
    row("fay", { totp: totpEntry("1") }),
  );
  for (const flags of [["--dry-run"], []]) {
    const { status, stdout, stderr } = await importing(app, file, ...flags);
    expect([status, ...stderr.trim().split("\n")]).toEqual([
      1,
      expect.stringMatching(/line 1: It is already there, but without the authenticator app/),
      expect.stringMatching(/line 2: credentials.totp: its config is missing/),
      expect.stringMatching(/line 4: Another identity has/),
      expect.stringMatching(/line 6: credentials.totp.config.totp_url: must be/),
    ]);
    expect(stdout.trim().split("\n")).toEqual([
      expect.stringContaining("2 imported, 0 already there, 4 refused."),
      "1 identity has backup codes, which no sign-in asks for while selfservice.methods.lookup_secret.enabled is off.",
      "1 identity has passkeys, with which nobody can sign in while selfservice.methods.passkey.enabled is off.",
      expect.stringContaining("1 identity has credentials.webauthn without its config"),
    ]);
  }
});

test("doctor and an export say when a factor needs an old secret, or has lost it", async () => {
  const [OLD, NEW] = ["an-old-secret-of-32-characters-x", "a-newer-secret-of-32-characters-"];
  const app = await startFactorAdmin(["totp"], { config: { secrets: { default: [OLD] } } });
  await app.post(withFactors(ANN, { totp: totpEntry(), lookup_secret: codesEntry() }));
  async function doctor(...secrets) {
    const env = { SERVE_PUBLIC_BASE_URL: "https://id.example.com/", SECRETS_DEFAULT: secrets.join(",") };
    return (await runCommand(["-c", app.configFile, "doctor"], { env })).stdout;
  }
  const rotated = await doctor(NEW, OLD);
  expect(rotated).toMatch(/^warning +factors +1 identity has backup codes/m);
  expect(rotated).toMatch(/^note +factors .* only secret number 2 opens: 2\./m);
  expect(await doctor(NEW)).toMatch(/^FAILED +factors .* no secret opens: 2\./m);

  const { status, stdout, stderr } = await identitiesCommand(app, ["export"], { env: { SECRETS_DEFAULT: NEW } });
  expect([status, stderr]).toEqual([1, expect.stringContaining("opens 2 of their authenticator apps")]);
  expect((await importing(await startFactorAdmin(), stdout)).stderr).toContain("its config is missing");
});
