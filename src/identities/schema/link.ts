import { unescape as percentDecode } from "node:querystring";
import { pathToFileURL } from "node:url";
import { describeUri, filePath } from "../../config/files/load.ts";
import { SetupError } from "../../setup-error.ts";
import { foldedChoices } from "./choices.ts";
import { checkExtent, checkLimit } from "./extent.ts";
import { isRecord, pointerSteps } from "./paths.ts";
import { readSchemaDocument } from "./read.ts";
import { type Definition, type Linked, subschemasOf } from "./shape.ts";

interface Scope {
  /** What `$id` makes of the location. */
  base: string;
  /** Where the document came from, unless it was inline. */
  location: string | undefined;
  place: string;
}

interface Resource {
  schema: unknown;
  scope: Scope;
}

const maxDocuments = 100;

export async function linkSchema(uri: string): Promise<Linked> {
  const name = describeUri(uri);
  const resources = new Map<string, Resource>();
  const references: { from: Definition; reference: string; scope: Scope }[] = [];
  const targets: Linked["targets"] = new Map();
  const places: Linked["places"] = new Map();
  const keys = new Map<unknown, string>();
  /** By the location of their document, and their `$id`'s fragment. */
  const anchors = new Map<string, Resource>();
  let documents = 0;
  let subschemas = 0;

  async function load(from: string) {
    documents += 1;
    if (documents > maxDocuments) {
      throw new SetupError(`${name}: its $refs lead to more than ${maxDocuments} documents.`);
    }
    const document = await readSchemaDocument(from);
    const location = locationOf(from);
    const scope = { base: location ?? `inline:${documents}`, location, place: `${describeUri(from)}#` };
    const resource = { schema: structuredClone(document), scope };
    resources.set(scope.base, resource);
    index(resource);
    return { document, ...resource };
  }

  function index({ schema, scope: outer }: Resource): void {
    if (isRecord(schema) && places.has(schema)) return;
    checkLimit("subschemas", ++subschemas, name);
    if (!isRecord(schema)) return;
    checkLimit("path", outer.place.length - outer.place.indexOf("#"), outer.place);
    places.set(schema, outer.place);
    const id = typeof schema.$id === "string" ? resolve(schema.$id, outer.base) : undefined;
    const scope = { ...outer, base: id?.resource ?? outer.base };
    const anchor = id?.fragment && `${scope.location}#${id.fragment}`;
    if (anchor && !anchors.has(anchor)) anchors.set(anchor, { schema, scope });
    if (id && !anchor) resources.set(id.resource, { schema, scope });
    if (typeof schema.$ref === "string") references.push({ from: schema, reference: schema.$ref, scope });
    // Left in, these would have the validator resolve, or await, on its own.
    for (const keyword of ["$id", "id", "$schema", "$async"]) delete schema[keyword];
    for (const [pointer, child] of subschemasOf({ ...schema, ...foldedChoices(schema) })) {
      index({ schema: child, scope: { ...scope, place: `${scope.place}/${pointer}` } });
    }
  }

  async function follow(reference: string, scope: Scope): Promise<Resource | undefined> {
    const byId = resolve(reference, scope.base);
    // An `$id` is a name, often on somebody else's host, so another document is looked for beside this one.
    const wanted = byId && resources.has(byId.resource) ? byId : resolve(reference, scope.location ?? scope.base);
    if (!wanted) return undefined;
    if (wanted.resource.startsWith("file:") && scope.location?.startsWith("http")) {
      throw new SetupError(`${scope.place}: a schema that comes over HTTP may not refer to a local file.`);
    }
    const home = resources.get(wanted.resource) ?? (await load(wanted.resource));
    if (wanted.fragment === "" || wanted.fragment.startsWith("/")) return pointedAt(home, wanted.fragment);
    return anchors.get(`${home.scope.location}#${wanted.fragment}`);
  }

  const { document, schema: root } = await load(uri);
  // The list grows while it is read, as the targets bring references of their own.
  for (const { from, reference, scope } of references) {
    const target = await follow(reference, scope);
    if (!target || !(isRecord(target.schema) || typeof target.schema === "boolean")) {
      const shown = reference.includes("://") ? describeUri(reference) + (/#.*/.exec(reference) ?? "") : reference;
      throw new SetupError(`${scope.place}: the $ref "${shown}" leads to no schema. Check its spelling.`);
    }
    index(target);
    const key = keys.get(target.schema) ?? `target-${targets.size}`;
    keys.set(target.schema, key);
    targets.set(key, target.schema);
    from.$ref = key;
  }
  // Only now, as a $ref may point at one of the choices.
  for (const definition of places.keys()) Object.assign(definition, foldedChoices(definition));
  const linked = { document, root, targets, places };
  checkExtent(linked);
  return linked;
}

function locationOf(uri: string): string | undefined {
  const path = filePath(uri);
  if (path !== undefined) return pathToFileURL(path).href;
  return /^https?:/i.test(uri) ? resolve(uri, uri)?.resource : undefined;
}

function resolve(reference: string, base: string): { resource: string; fragment: string } | undefined {
  if (!URL.canParse(reference, base)) return undefined;
  const [resource = "", fragment = ""] = new URL(reference, base).href.split("#");
  return { resource, fragment: percentDecode(fragment) };
}

function pointedAt({ schema, scope }: Resource, pointer: string): Resource {
  const found = pointerSteps(pointer).reduce(
    (parent, step) => Object.getOwnPropertyDescriptor(parent ?? {}, step)?.value,
    schema,
  );
  return { schema: found, scope: { ...scope, place: scope.place + pointer } };
}
