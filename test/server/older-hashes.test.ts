import { expect, test } from "vitest";
import { jsonLines, startAdmin, withPassword } from "../support/admin.ts";
import { OLDER_PASSWORD, olderHashes } from "../support/older-hashes.ts";

test("MD5, SHA, SSHA, HMAC, crypt and phpass hashes are imported, sign in and are upgraded", async () => {
  const { app, importing, find } = await startAdmin();
  const people = olderHashes.map((hash, index) => ({ email: `p${index}@example.com`, hash }));
  const rows = people.map(({ email, hash }) => ({ traits: { email }, ...withPassword({ hashed_password: hash }) }));
  expect(await importing({ "a.jsonl": jsonLines(...rows) })).toMatchObject({ status: 0 });

  for (const { email, hash } of people) {
    const stored = async () => (await find(email)).credentials.password.config.hashed_password;
    expect((await app.native().signIn(email, `${OLDER_PASSWORD}!`)).status, hash).toBe(400);
    expect(await stored()).toBe(hash);
    expect((await app.native().signIn(email, OLDER_PASSWORD)).status, hash).toBe(200);
    expect(await stored()).toMatch(/^\$argon2id\$/);
    expect((await app.native().signIn(email, OLDER_PASSWORD)).status, hash).toBe(200);
  }
});
