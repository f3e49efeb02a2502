import type { IncomingMessage } from "node:http";
import type { Limits } from "../config/config.ts";
import { isContainer, jsonValue, limitPassedBy } from "../identities/bounded-json.ts";
import { type Exchange, header } from "./context.ts";
import { mediaType } from "./negotiate.ts";

/** A repeated form key is an array of its values. */
export type Fields = Record<string, unknown>;

export type Unreadable = { ok: false; status: 400 | 413 | 415; cause: string };

export type Body = { ok: true; fields: Fields; fromForm: boolean } | Unreadable;

const unreadable = (cause: string, status: Unreadable["status"] = 400): Unreadable => ({ ok: false, status, cause });

const bodies = new WeakMap<IncomingMessage, Promise<Body>>();

/** Reads a flow's submission, as JSON or as a form. */
export function readBody(c: Exchange, limits: Limits): Promise<Body> {
  const body =
    bodies.get(c.env.incoming) ??
    readBytes(c, limits.bodyBytes, "body_bytes").then(async (bytes) =>
      withinDepth(await parseBody(c, limits, bytes), limits),
    );
  bodies.set(c.env.incoming, body);
  return body;
}

/** A form of the admin port, which may be as large as its JSON. */
export async function readAdminForm(c: Exchange, limits: Limits): Promise<Body> {
  return withinDepth(await parseBody(c, limits, await readAdminBytes(c, limits)), limits);
}

async function parseBody(c: Exchange, limits: Limits, bytes: Buffer<ArrayBuffer> | Unreadable): Promise<Body> {
  if (!Buffer.isBuffer(bytes)) return bytes;
  const type = mediaType(c);
  if (bytes.length === 0) return { ok: true, fields: {}, fromForm: type !== "application/json" };
  if (type === "application/x-www-form-urlencoded") return formFields(new URLSearchParams(bytes.toString()), limits);
  if (type === "multipart/form-data") {
    const parts = new Response(bytes, { headers: { "content-type": header(c, "content-type") ?? "" } });
    return parts.formData().then(
      (data) => formFields(data, limits),
      () => unreadable("its multipart body is broken"),
    );
  }
  if (type !== "application/json") return unreadable("its Content-Type is neither JSON nor a form", 415);
  const parsed = parseJson(bytes.toString(), limits.jsonDepth, limits.fields);
  if (!parsed.ok) return parsed;
  return isObject(parsed.value)
    ? { ok: true, fields: parsed.value, fromForm: false }
    : unreadable("it is not a JSON object");
}

const MAY_HOLD_JSON = /^(traits|transient_payload)($|\.)/;

/** A form can only send an object or an array as JSON text, which must not get round the limit on depth. */
function withinDepth(body: Body, { jsonDepth }: Limits): Body {
  if (!body.ok) return body;
  for (const name in body.fields) {
    const refusal = MAY_HOLD_JSON.test(name) && tooDeep([body.fields[name]].flat(), jsonDepth);
    if (refusal) return refusal;
  }
  return body;
}

function tooDeep(texts: unknown[], jsonDepth: number): Unreadable | undefined {
  for (const text of texts) {
    // Anything shorter has no room for so many brackets.
    if (typeof text !== "string" || text.length <= 2 * jsonDepth) continue;
    const refusal = beyondLimits(jsonValue(text.trim()), jsonDepth, Number.POSITIVE_INFINITY);
    if (refusal) return refusal;
  }
  return undefined;
}

/** Reads any JSON value, for the admin port. Its batches have no limit but their size and depth. */
export async function readAdminJson(c: Exchange, limits: Limits): Promise<{ ok: true; value: unknown } | Unreadable> {
  const bytes = await readAdminBytes(c, limits);
  return Buffer.isBuffer(bytes) ? parseJson(bytes.toString(), limits.jsonDepth, Number.POSITIVE_INFINITY) : bytes;
}

const readAdminBytes = (c: Exchange, limits: Limits) => readBytes(c, limits.adminBodyBytes, "admin_body_bytes");

/** `name` is the limit's key in the config. */
export function readBytes(c: Exchange, limit: number, name: string): Promise<Buffer<ArrayBuffer> | Unreadable> {
  const { incoming } = c.env;
  const tooLarge = () => unreadable(`it is larger than the limit of ${limit} bytes (${name})`, 413);
  if (Number(header(c, "content-length")) > limit) return Promise.resolve(tooLarge());
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let size = 0;
    incoming.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > limit) resolve(tooLarge());
      else chunks.push(chunk);
    });
    incoming.on("end", () => resolve(Buffer.concat(chunks)));
    incoming.on("error", () => resolve(unreadable("it was cut short")));
    if (incoming.destroyed) resolve(unreadable("it was cut short"));
  });
}

const tooManyFields = (limit: number) => unreadable(`it has more fields than the limit of ${limit} (fields)`);

function formFields(entries: Iterable<[string, unknown]>, limits: Limits): Body {
  const fields: Fields = Object.create(null);
  let count = 0;
  for (const [name, value] of entries) {
    if (++count > limits.fields) return tooManyFields(limits.fields);
    if (typeof value === "string") fields[name] = name in fields ? [fields[name], value].flat() : value;
  }
  return { ok: true, fields, fromForm: true };
}

export function parseJson(
  text: string,
  maxDepth: number,
  maxFields: number,
): { ok: true; value: unknown } | Unreadable {
  const value = jsonValue(text);
  if (value === undefined) return unreadable("it is not valid JSON");
  return beyondLimits(value, maxDepth, maxFields) ?? { ok: true, value };
}

function beyondLimits(value: unknown, maxDepth: number, maxFields: number): Unreadable | undefined {
  const limit = limitPassedBy(value, maxDepth, maxFields);
  if (limit === "fields") return tooManyFields(maxFields);
  return limit && unreadable(`it is nested deeper than the limit of ${maxDepth} levels (json_depth)`);
}

export const isObject = (value: unknown): value is Fields => isContainer(value) && !Array.isArray(value);

/** A field as text. Of a repeated one, the first value counts. */
export function textField(fields: Fields, name: string): string | undefined {
  const value = Object.hasOwn(fields, name) ? fields[name] : undefined;
  const first = Array.isArray(value) ? value[0] : value;
  return typeof first === "string" || typeof first === "number" ? String(first) : undefined;
}
