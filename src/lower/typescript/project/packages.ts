/** What a package.json tells Node: its `main`, and where its `exports` and `imports` lead under some conditions. */
import { basename, dirname, join } from "node:path";
import { bytesOf, kindOf } from "../../../files/index.js";
import { ts } from "../compiler.js";
import { decode } from "./source-text.js";

export interface Package {
  folder: string;
  name?: unknown;
  main?: unknown;
  exports?: unknown;
  imports?: unknown;
}

/** Any guess at what such a file means could lead to another file than the one that runs. */
export class UnreadablePackage extends Error {
  constructor(readonly file: string) {
    super(`${file} is no JSON object.`);
  }
}

export function packageIn(folder: string): Package | undefined {
  const file = join(folder, "package.json");
  if (kindOf(file) !== "file") return undefined;
  const text = decode(bytesOf(file) as Buffer);
  try {
    return { ...JSON.parse(text), folder };
  } catch {
    // Comments and trailing commas leave no doubt.
    const { config, error } = ts.parseConfigFileTextToJson(file, text);
    if (error || !text.includes("{")) throw new UnreadablePackage(file);
    return { ...config, folder };
  }
}

/** The package that a folder is part of. */
export function packageAround(folder: string): Package | undefined {
  if (basename(folder) === "node_modules") return undefined;
  return packageIn(folder) ?? (dirname(folder) === folder ? undefined : packageAround(dirname(folder)));
}

/** `subpath` is "." or starts with "./", and so does the answer. */
export function exportTarget({ exports }: Package, subpath: string, conditions: string[]): string | undefined {
  const hasSubpaths = isRecord(exports) && Object.keys(exports).some((key) => key.startsWith("."));
  return lookUp(hasSubpaths ? exports : { ".": exports }, subpath, conditions, isInside);
}

/** `name` starts with "#". The answer starts with "./", or is itself a name to import. */
export function importTarget({ imports }: Package, name: string, conditions: string[]): string | undefined {
  const isValid = (target: string): boolean => isInside(target) || !/^(\.{0,2}\/|#|\w+:)/.test(target);
  return isRecord(imports) ? lookUp(imports, name, conditions, isValid) : undefined;
}

function lookUp(
  map: Record<string, unknown>,
  name: string,
  conditions: string[],
  isValid: (target: string) => boolean,
): string | undefined {
  /** Null bars the way, and undefined lets the next condition try. Whether the file exists plays no part. */
  function choose(target: unknown): string | null | undefined {
    if (typeof target === "string") return isValid(target) ? target : null;
    if (Array.isArray(target)) {
      const choices = target.map(choose);
      return choices.find(Boolean) ?? (choices.length === 0 || choices.includes(null) ? null : undefined);
    }
    if (!isRecord(target)) return null;
    const met = Object.keys(target).filter((key) => key === "default" || conditions.includes(key));
    return met.map((key) => choose(target[key])).find((choice) => choice !== undefined);
  }

  if (Object.hasOwn(map, name) && !name.includes("*")) return choose(map[name]) ?? undefined;
  const match = bestPattern(Object.keys(map), name);
  if (!match || !isInside(`./${match.star}`)) return undefined;
  return choose(map[match.pattern])?.split("*").join(match.star);
}

/** Of the patterns with one `*` that match, the one with the most before it, and then the longest. */
export function bestPattern(patterns: string[], name: string): { pattern: string; star: string } | undefined {
  const matches = patterns.flatMap((pattern) => {
    const [before, after, ...more] = pattern.split("*");
    const fits = after !== undefined && more.length === 0 && name.length >= pattern.length;
    if (!fits || !name.startsWith(before) || !name.endsWith(after)) return [];
    return { pattern, star: name.slice(before.length, name.length - after.length) };
  });
  return matches.sort((a, b) => b.pattern.indexOf("*") - a.pattern.indexOf("*") || a.star.length - b.star.length)[0];
}

function isInside(target: string): boolean {
  return target.startsWith("./") && !/[\\/](\.\.?|node_modules)([\\/]|$)/i.test(target);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
