import { createHash } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { createKratos, type Row, type Table } from "./support/kratos.ts";
import { createDatabase, startPostgres } from "./support/postgres.ts";
import { BUILT, timeImport } from "./support/timed-import.ts";

// Times the built `countersign identities import` on a generated Kratos database: a first run, and a second one after one
// identity in a hundred has changed.

const { values } = parseArgs({
  options: {
    identities: { type: "string", default: "100000,1000000" },
    engine: { type: "string", default: "sqlite" },
    main: { type: "string", default: BUILT },
  },
});

const AT_ONCE = 5000;
const WHEN = "2024-03-01 09:30:00.123456";
const [NETWORK, PASSWORD, CODE] = [1, 2, 3].map((digit) => `00000000-0000-4000-8000-00000000000${digit}`);

/** Everyone has a verified address, a password and a code credential, and one in five a live session. Nothing is in order. */
function rowsOf(number: number): [Table, Row][] {
  const noise = ["a", "b"].map((half) => createHash("sha512").update(`${half}${number}`).digest("hex")).join("");
  const uuid = (place: number) =>
    noise.slice(place * 32, place * 32 + 32).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  const email = `${noise.slice(-8)}.${number}@example.com`;
  const owned = { identity_id: uuid(0), created_at: WHEN, updated_at: WHEN };
  const credential = (place: number, type: string | undefined, config: object): [Table, Row][] => [
    [
      "identity_credentials",
      { ...owned, id: uuid(place), identity_credential_type_id: type, config: JSON.stringify(config) },
    ],
    [
      "identity_credential_identifiers",
      { id: uuid(place + 2), identity_credential_id: uuid(place), identifier: email },
    ],
  ];
  const session: [Table, Row][] = [
    [
      "sessions",
      {
        ...{
          ...owned,
          id: uuid(6),
          token: `ory_st_${noise.slice(5, 37)}`,
          logout_token: `ory_lo_${noise.slice(9, 41)}`,
        },
        ...{ active: "true", aal: "aal1", authenticated_at: WHEN, expires_at: "2999-01-01 00:00:00" },
        authentication_methods: '[{"method":"password","aal":"aal1","completed_at":"2024-03-01T09:30:00Z"}]',
      },
    ],
    [
      "session_devices",
      { id: uuid(7), session_id: uuid(6), ip_address: "192.0.2.1", user_agent: "x".repeat(110), created_at: WHEN },
    ],
  ];
  return [
    [
      "identities",
      { ...owned, id: uuid(0), nid: NETWORK, schema_id: "default", state: "active", traits: JSON.stringify({ email }) },
    ],
    [
      "identity_verifiable_addresses",
      { ...owned, id: uuid(5), via: "email", value: email, verified: "true", verified_at: WHEN, status: "completed" },
    ],
    ...credential(1, PASSWORD, { hashed_password: `$2a$12$${noise.slice(100, 153)}` }),
    ...credential(2, CODE, { addresses: [{ channel: "email", address: email }] }),
    ...(number % 5 === 0 ? session : []),
  ];
}

async function measure(identities: number, folder: string, newDatabase: (name: string) => Promise<string>) {
  const [theirs, ours] = [await newDatabase("kratos"), await newDatabase("countersign")];
  const kratos = await createKratos(theirs);
  await kratos.insert("networks", [{ id: NETWORK }]);
  await kratos.insert("identity_credential_types", [
    { id: PASSWORD, name: "password" },
    { id: CODE, name: "code" },
  ]);
  for (let start = 0; start < identities; start += AT_ONCE) {
    const rows = Array.from({ length: Math.min(AT_ONCE, identities - start) }, (_, index) =>
      rowsOf(start + index),
    ).flat();
    for (const table of new Set(rows.map(([name]) => name)))
      await kratos.insert(
        table,
        rows.flatMap(([name, row]) => (name === table ? [row] : [])),
      );
  }
  await kratos.run("analyze");
  const run = (expected: string) => timeImport(values.main, [theirs], { cwd: folder, dsn: ours, expected });
  const first = await run(`${identities.toLocaleString("en")} imported`);
  await kratos.run(`update identities set metadata_admin = '{"seen":true}' where cast(traits as text) like '%07@%'`);
  await kratos.close();
  const second = await run(`0 imported, ${Math.floor((identities - 8) / 100).toLocaleString("en")} updated`);
  return [
    { identities, run: "first", ...first },
    { identities, run: "second", ...second },
  ];
}

const results = [];
for (const identities of values.identities.split(",").map(Number)) {
  const folder = mkdtempSync(join(tmpdir(), "countersign-bench-"));
  const postgres = values.engine === "postgres" ? await startPostgres() : undefined;
  const newDatabase = async (name: string) =>
    postgres ? (await createDatabase(postgres.url)).dsn : `sqlite://${join(folder, name)}.sqlite`;
  try {
    results.push(...(await measure(identities, folder, newDatabase)));
  } finally {
    await postgres?.remove();
    rmSync(folder, { recursive: true, force: true });
  }
}
console.log(`${values.engine}, Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
console.table(results);
