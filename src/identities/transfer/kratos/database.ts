import { isId } from "../../../keys/random.ts";
import { SetupError } from "../../../setup-error.ts";
import { KRATOS_TABLE } from "../../../store/kratos-tables.ts";
import { allRows, type Snapshot } from "../../../store/snapshot.ts";
import {
  type AddressRow,
  type CredentialRow,
  type IdentityRow,
  type Layout,
  layoutOf,
  type Queries,
  queriesFor,
  type SessionRow,
} from "./queries.ts";

/** All that Kratos has of one identity. Its sessions are the live ones. */
export interface Person {
  identity: IdentityRow;
  addresses: AddressRow[];
  credentials: CredentialRow[];
  sessions: SessionRow[];
}

export interface KratosDatabase {
  /** Tells it from any other, and its network from the others in it. */
  source: string;
  identities: number;
  /** Mails and texts that Kratos has yet to send. */
  unsent: number;
  /** Both are in the order of the ids. */
  ids(): AsyncGenerator<string[]>;
  people(): AsyncGenerator<Person[]>;
}

/** `name` is for errors, and begins a sentence. */
export async function readKratos(
  snapshot: Snapshot,
  { name, network, now }: { name: string; network: string | undefined; now: number },
): Promise<KratosDatabase> {
  const layout = await layoutOf(snapshot);
  if (layout[KRATOS_TABLE].length === 0 || layout.identity_verifiable_addresses.length === 0) {
    const hint = snapshot.engine === "postgres" ? " If they are in another schema, add ?search_path=NAME." : "";
    throw new SetupError(`${name} does not have the tables of Kratos v0.2 or later.${hint}`);
  }
  const networks = await networksIn(snapshot, layout);
  const chosen = choose(networks, network?.toLowerCase(), name);
  const queries = queriesFor(snapshot, layout, networks.length > 1 ? chosen.id : undefined, now);
  return {
    source: chosen.id,
    identities: chosen.identities,
    unsent: await unsentIn(snapshot, layout, networks.length > 1 ? chosen.id : undefined),
    async *ids() {
      for await (const page of snapshot.pages<{ id: string }>(queries.ids)) yield page.map(({ id }) => id);
    },
    people: () => peopleIn(snapshot, queries),
  };
}

interface Network {
  id: string;
  identities: number;
}

/** Before v0.6 there were none. The id of the password's type then stands for one: until v0.5, each database drew its own. */
async function networksIn(snapshot: Snapshot, layout: Layout): Promise<Network[]> {
  const sql = layout.identities.includes("nid")
    ? `select cast(n.id as text) as id, (select count(*) from identities i where i.nid = n.id) as identities
      from networks n order by n.created_at, n.id`
    : `select coalesce((select cast(id as text) from ${KRATOS_TABLE} where name = 'password'), '') as id,
      count(*) as identities from identities`;
  const rows = await allRows<Network>(snapshot, sql);
  return rows.map(({ id, identities }) => ({ id, identities: Number(identities) }));
}

function choose(networks: Network[], wanted: string | undefined, name: string): Network {
  if (wanted === undefined && networks.length <= 1) return networks[0] ?? { id: "", identities: 0 };
  const found = networks.find(({ id }) => id === wanted && isId(id));
  if (found) return found;
  const list = networks.map(
    ({ id, identities }) => `  --network ${id}   identities: ${identities.toLocaleString("en")}`,
  );
  const fault = wanted === undefined ? `has ${networks.length} networks` : `has no network "${wanted}"`;
  throw new SetupError(
    [`${name} ${fault}. Say which to import. Kratos serves the oldest, which is first:`, ...list].join("\n"),
  );
}

const [QUEUED, BEING_SENT] = [1, 3];

async function unsentIn(snapshot: Snapshot, layout: Layout, network: string | undefined): Promise<number> {
  if (!layout.courier_messages.includes("status")) return 0;
  const sql = `select count(*) as count from courier_messages
    where status in (${QUEUED}, ${BEING_SENT}) ${network ? `and nid = '${network}'` : ""}`;
  return Number((await allRows<{ count: number }>(snapshot, sql))[0]?.count);
}

/** Each table is read once, in step with the others: early versions have no index to look an identity's rows up by. */
async function* peopleIn(snapshot: Snapshot, queries: Queries): AsyncGenerator<Person[]> {
  const addresses = inStep(snapshot.pages<AddressRow>(queries.addresses));
  const credentials = inStep(snapshot.pages<CredentialRow>(queries.credentials));
  const sessions = inStep(snapshot.pages<SessionRow>(queries.sessions));
  for await (const page of snapshot.pages<IdentityRow>(queries.identities)) {
    const last = page.at(-1)?.id ?? "";
    const [addressesOf, credentialsOf, sessionsOf] = [
      await addresses(last),
      await credentials(last),
      await sessions(last),
    ];
    yield page.map((identity) => ({
      identity,
      addresses: addressesOf.get(identity.id) ?? [],
      credentials: credentialsOf.get(identity.id) ?? [],
      sessions: sessionsOf.get(identity.id) ?? [],
    }));
  }
}

/** Each call resolves to the further rows up to an identity's id, by that id. */
function inStep<Row extends { identity_id: string }>(pages: AsyncIterator<Row[]>) {
  let page: Row[] = [];
  let index = 0;
  return async (last: string): Promise<Map<string, Row[]>> => {
    const found = new Map<string, Row[]>();
    for (;;) {
      if (index === page.length) [page, index] = [(await pages.next()).value ?? [], 0];
      const row = page[index];
      if (!row || row.identity_id > last) return found;
      found.get(row.identity_id)?.push(row) ?? found.set(row.identity_id, [row]);
      index++;
    }
  };
}
