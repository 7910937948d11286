/**
 * What was lowered or decided before. A result's key covers all that it depends on: the lowered program with its sites,
 * the options, and wmbmc's own code. The cache only ever saves time, so whatever goes wrong with it is a miss.
 */
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { Program } from "../core/index.js";
import { cacheRoot, type Observation, stillHolds } from "../files/index.js";
import type { Lowered, LowerOptions } from "../lower/index.js";
import type { Result } from "../verify/index.js";
import { packagePath, statOf, writeWhole } from "./disk.js";
import type { Job } from "./plan.js";
import { fingerprint, seal, unseal } from "./seal.js";

const FORMAT = "v1";
const KEPT_MILLISECONDS = 30 * 24 * 3600 * 1000;
const ENTRY_NAME = /^[\da-f]{64}$/;

const programs = new WeakMap<Program, string>();
let build: string | undefined;

/** A version number would not tell two builds of a checkout apart. */
export function buildFingerprint(): string {
  const compiler = createRequire(import.meta.url).resolve("ts-morph/package.json");
  const files = [packagePath("package.json"), compiler, packagePath("dist/bundle/digest")];
  return fingerprint(files.map((file) => readFileSync(file, "utf8")));
}

export function jobKey({ program, entry, options }: Job): string {
  build ??= buildFingerprint();
  const code = programs.get(program) ?? fingerprint(program);
  programs.set(program, code);
  return fingerprint([build, code, entry, options]);
}

/** The rest that lowering depends on is in its observations. */
export function loweringKey(file: string, { params, conditions }: Pick<LowerOptions, "params" | "conditions">): string {
  build ??= buildFingerprint();
  return fingerprint([build, packagePath("."), process.cwd(), file, params, conditions]);
}

export class Cache {
  private readonly folder: string;

  constructor(root = cacheRoot()) {
    this.folder = join(root, FORMAT);
  }

  /** A setting is a folder, false for no cache, and otherwise asks for the default. */
  static from(setting?: string | boolean): Cache | undefined {
    return setting === false ? undefined : new Cache(typeof setting === "string" ? setting : undefined);
  }

  get(key: string): Result | undefined {
    return this.read(key);
  }

  put(key: string, result: Result): void {
    if (result.verdict !== "unknown") this.write(key, result);
  }

  getLowered(key: string): Lowered | undefined {
    const stored = this.read<{ lowered: Lowered; observations: Observation[] }>(key);
    return stored?.observations.every(stillHolds) ? stored.lowered : undefined;
  }

  putLowered(key: string, lowered: Lowered, observations: Observation[]): void {
    if (lowered.program) this.write(key, { lowered, observations });
  }

  private read<T>(key: string): T | undefined {
    try {
      return unseal<T>(key, readFileSync(join(this.folder, key)));
    } catch {
      return undefined;
    }
  }

  private write(key: string, data: unknown): void {
    try {
      writeWhole(join(this.folder, key), seal(key, data));
      // Keys are evenly spread, so one write in 256 sweeps.
      if (key.startsWith("00")) this.sweep();
    } catch {
      // A cache that cannot be written is an empty one.
    }
  }

  private sweep(): void {
    for (const name of readdirSync(this.folder).filter((each) => ENTRY_NAME.test(each))) {
      const file = join(this.folder, name);
      if (Date.now() - (statOf(file)?.mtimeMs ?? 0) > KEPT_MILLISECONDS) rmSync(file, { force: true });
    }
  }
}
