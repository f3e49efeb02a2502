import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { runCommand } from "../support/cli.ts";
import { emailAndPhoneSchema } from "../support/identity-schemas.ts";
import { scratchDatabase, scratchFolder } from "../support/scratch.ts";

const succeeded = (text) => ({ status: 0, stdout: expect.stringContaining(text), stderr: "" });

test.each([[[]], [["--dev"]]])("a preview needs no config, and leaves no file behind (%j)", async (flags) => {
  const cwd = scratchFolder();
  const preview = await runCommand(["templates", "preview", "verification_code_valid", ...flags], { cwd });
  expect(preview).toEqual(succeeded("Subject: Your Countersign verification code"));
  expect(readdirSync(cwd)).toEqual([]);
});

test("a preview shows one's own templates while the rest of the config is not filled in", async () => {
  const cwd = scratchFolder({
    "templates/verification_code/valid/email.subject.gotmpl": "Hello from {{ .Brand.Name }}",
    "id.json": {
      dsn: `\${DATABASE_URL}`,
      secrets: { default: ["short"] },
      courier: { template_override_path: "templates", smtp: { connection_uri: "to be decided" } },
      selfservice: { flows: { verification: { enabled: true } } },
      countersign: { brand: { name: "Acme" } },
    },
  });
  expect(await runCommand(["templates", "preview", "-c", "id.json"], { cwd })).toEqual(succeeded("Hello from Acme"));
});

test("migrating, importing and exporting need no relay or SMS provider, and only importing needs a secret", async () => {
  const cwd = scratchFolder({
    "schema.json": emailAndPhoneSchema,
    "database.json": { dsn: await scratchDatabase() },
    "accounts.json": {
      identity: { schemas: [{ url: "file://schema.json" }] },
      selfservice: { flows: { verification: { enabled: true } } },
    },
  });
  const run = (args, options = {}) => runCommand(["-c", "database.json", ...args], { cwd, ...options });
  expect(await run(["migrate", "sql"])).toMatchObject({ status: 0 });

  const importing = ["-c", "accounts.json", "identities", "import", "-"];
  const input = '{"traits":{"email":"ann@example.com","phone":"+12025550143"}}\n';
  expect(await run(importing, { input })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^secrets\.default is missing.*\n$/),
  });
  const env = { SECRETS_DEFAULT: "a secret for tests only 52be07" };
  expect((await run(importing, { input, env })).stdout).toContain("1 imported");
  expect((await run(["-c", "accounts.json", "identities", "export"])).stdout).toContain("ann@example.com");

  expect(await run(["-c", "accounts.json", "serve"])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/secrets\.default is missing.*connection_uri is missing/s),
  });
});
