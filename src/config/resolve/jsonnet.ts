import type { Program } from "../../jsonnet/jsonnet.ts";
import { describeUri, loadText } from "../files/load.ts";
import type { Origins } from "../sources/origins.ts";

/** `name` stands before the line and column in errors. */
export async function readJsonnet(key: string, source: string, name: string, origins: Origins): Promise<Program> {
  const { compileJsonnet, JsonnetError } = await import("../../jsonnet/jsonnet.ts");
  try {
    return compileJsonnet(source, name);
  } catch (error) {
    throw error instanceof JsonnetError ? origins.fault(key, `has a mistake at ${error.message}`) : error;
  }
}

/** The text behind a URI or a path in the config, and what to call it. */
export async function loadSource(key: string, written: string, origins: Origins) {
  const uri = origins.uri(key, written);
  return { source: await loadText(uri, key), name: describeUri(uri) };
}

export async function loadJsonnet(key: string, uri: string, origins: Origins): Promise<Program> {
  const { source, name } = await loadSource(key, uri, origins);
  return readJsonnet(key, source, name, origins);
}
