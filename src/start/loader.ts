/** A `require` that compiles from a code cache. Node has one of its own only from version 22. */
import { isAscii } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname } from "node:path";
import { Script } from "node:vm";
import { type CodeCache, type CompiledFile, readCodeCache, writeCodeCache } from "./code-cache.js";

/** V8 compiles a function when it is first called, so each of the first few runs has some to add. */
const LEARNING_RUNS = 3;

interface Loaded extends Omit<CompiledFile, "code"> {
  module: { exports: unknown; filename: string };
  script: Script;
}

function stampOf(file: string): string | undefined {
  const stats = statSync(file, { throwIfNoEntry: false });
  return stats && `${stats.size} ${stats.mtimeMs} ${stats.ino} ${stats.ctimeMs}`;
}

export class Loader {
  private readonly loaded = new Map<string, Loaded>();
  private readonly cache: CodeCache;
  private isStale: boolean;

  constructor(private readonly places: string[]) {
    this.cache = readCodeCache(places);
    this.isStale = this.cache.runs < LEARNING_RUNS;
    // An install may change where a request leads, and leave the file that makes it alone.
    if ([...this.cache.files].some(([file, { stamp }]) => stamp !== stampOf(file)))
      this.cache = { runs: 0, files: new Map() };
  }

  /** The exports of a CommonJS file. */
  load(file: string): unknown {
    const known = this.loaded.get(file);
    if (known) return known.module.exports;
    const cached = this.cache.files.get(file);
    const stamp = cached?.stamp ?? stampOf(file) ?? "";
    const bytes = readFileSync(file);
    const source = bytes.toString(isAscii(bytes) ? "latin1" : "utf8").replace(/^#!/, "//");
    const script = new Script(`(function (exports, require, module, __filename, __dirname) {${source}\n})`, {
      filename: file,
      cachedData: cached?.code,
    });
    if (!cached || script.cachedDataRejected) this.isStale = true;
    const module = { exports: {}, filename: file };
    const requests = cached?.requests ?? new Map();
    this.loaded.set(file, { stamp, requests, module, script });
    try {
      const { exports } = module;
      script.runInThisContext().call(exports, exports, this.requireFor(file, requests), module, file, dirname(file));
    } catch (error) {
      this.loaded.delete(file);
      throw error;
    }
    return module.exports;
  }

  /** Stores the code that has been compiled so far, if the cache would gain by it. */
  save(): void {
    if (!this.isStale) return;
    this.isStale = false;
    writeCodeCache(this.places, () => {
      const files = new Map(this.cache.files);
      for (const [file, { stamp, requests, script }] of this.loaded)
        files.set(file, { stamp, requests, code: script.createCachedData() });
      return { runs: this.cache.runs + 1, files };
    });
  }

  private requireFor(file: string, requests: Map<string, string>): unknown {
    let made: NodeJS.Require | undefined;
    const nodes = (): NodeJS.Require => (made ??= createRequire(file));
    const require = (request: string): unknown => {
      if (isBuiltin(request)) return nodes()(request);
      const target = requests.get(request) ?? nodes().resolve(request);
      requests.set(request, target);
      if (!/\.c?js$/.test(target)) return nodes()(target);
      try {
        return this.load(target);
      } catch (error) {
        // A package may give `require` an ES module, which only Node can load.
        if (error instanceof SyntaxError && !this.loaded.has(target)) return nodes()(target);
        throw error;
      }
    };
    const resolve = (...args: Parameters<NodeJS.RequireResolve>): string => nodes().resolve(...args);
    return Object.assign(require, { resolve, cache: {} });
  }
}
