import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { filePath } from "../files/load.ts";
import { ConfigFault } from "../parts.ts";
import type { Setting } from "./settings.ts";

/** Takes keys by today's names, and speaks of them as the operator wrote them, with the file or variable. */
export class Origins {
  readonly warnings: string[] = [];
  /** For each key, the last setting at it or below it. */
  readonly #latest = new Map<string, Setting>();

  constructor(settings: Setting[]) {
    for (const setting of settings.filter(({ unsupported, value }) => !unsupported && value !== null)) {
      const { path } = setting;
      for (const index of path.keys()) this.#latest.set(path.slice(0, index + 1).join("."), setting);
    }
  }

  has(key: string): boolean {
    return this.#latest.has(key);
  }

  /** `problem` continues a sentence that begins with the key. */
  describe(key: string, problem: string): string {
    const setting = this.#latest.get(key);
    if (!setting) return `${key} ${problem}`;
    const below = setting.path.length - key.split(".").length;
    const written = setting.written.slice(0, setting.written.length - below).join(".");
    return `${setting.source.name}: ${written || key} ${problem}`;
  }

  fault(key: string, problem: string): ConfigFault {
    return new ConfigFault([{ key, message: this.describe(key, problem) }]);
  }

  warn(key: string, problem: string): void {
    this.warnings.push(this.describe(key, problem));
  }

  /** An absolute path. A relative one is looked for under the working directory, then beside the config file. */
  path(key: string, path: string): string {
    const beside = resolve(this.#latest.get(key)?.source.folder ?? "", path);
    return !existsSync(path) && existsSync(beside) ? beside : resolve(path);
  }

  uri(key: string, uri: string): string {
    const path = filePath(uri);
    return path === undefined ? uri : pathToFileURL(this.path(key, path)).href;
  }

  folder(key: string, folder: string | undefined): string | undefined {
    if (folder === undefined) return undefined;
    const path = this.path(key, filePath(folder) ?? folder);
    if (!existsSync(`${path}/`)) throw this.fault(key, `names ${path}, but there is no such folder.`);
    return path;
  }
}
