/**
 * The file that runs for an import. Where Node finds one, it is that one, with two exceptions for a project's own
 * TypeScript: "./a.js" is `a.ts`, from which it is built, and tsconfig.json may redirect a name. Where Node finds none,
 * a path may lack its extension, or name the script that a TypeScript file would become. Types never play a part.
 */
import { isBuiltin } from "node:module";
import { dirname, extname, isAbsolute, join, relative, resolve } from "node:path";
import { unescape as decodeUrl } from "node:querystring";
import { kindOf } from "../../../files/index.js";
import type { ts } from "../compiler.js";
import { bestPattern, exportTarget, importTarget, type Package, packageAround, packageIn } from "./packages.js";

export type How = "import" | "require";

/** The files that a path may stand for. */
type Spelling = (path: string) => string[];

const asSource: Spelling = (path) =>
  [path.replace(/\.([cm]?)js$/, ".$1ts"), `${path}.ts`].filter((file) => /(?<!\.d)\.[cm]?ts$/.test(file));

const AS_SCRIPT: Record<How, Spelling> = {
  import: (path) => (extname(path) ? [path, `${path}.js`] : [`${path}.js`]),
  require: (path) => [path, `${path}.js`, `${path}.json`, `${path}.node`],
};

export function isPath(name: string): boolean {
  return /^\.\.?(\/|$)/.test(name) || isAbsolute(name);
}

export function runningFile(name: string, from: string, options: ts.CompilerOptions, how: How): string | undefined {
  const folder = dirname(from);
  const conditions = [how, ...(options.customConditions ?? [])];
  const isSource = /\.[cm]?ts$/.test(from);
  const nodeFirst = isSource ? [AS_SCRIPT[how], asSource] : [AS_SCRIPT[how]];

  function atPath(path: string): string | undefined {
    const isOwnSource = isSource && installedIn(path) === installedIn(from);
    const spellings = isOwnSource ? nodeFirst.toReversed() : nodeFirst;
    return (/(^|\/)\.{0,2}$/.test(name) ? undefined : fileAt(path, spellings)) ?? mainOf(path, spellings);
  }

  function atTarget(owner: Package, target: string | undefined): string | undefined {
    if (target === undefined) return undefined;
    if (!target.startsWith("./")) return inPackage(target, owner.folder);
    return fileAt(join(owner.folder, decodeUrl(target)), [(path) => [path], asSource]);
  }

  function inPackage(specifier: string, start: string): string | undefined {
    const [, packageName, rest] = /^((?:@[^/]+\/)?[^/]+)(.*)$/s.exec(specifier) ?? [];
    if (!packageName || isBuiltin(specifier)) return undefined;
    const exported = (owner: Package): string | undefined =>
      atTarget(owner, exportTarget(owner, `.${rest}`, conditions));
    const own = packageAround(start);
    if (own?.name === packageName && hasExports(own)) return exported(own);
    for (const above of foldersUpFrom(start)) {
      const root = join(above, "node_modules", packageName);
      const installed = packageIn(root);
      if (installed && hasExports(installed)) return exported(installed);
      const isFolder = kindOf(root) === "folder";
      const mayBeFile = rest !== "" || how === "require" || !isFolder;
      const found = (mayBeFile ? fileAt(root + rest, nodeFirst) : undefined) ?? mainOf(root + rest, nodeFirst);
      // Only `require` looks further up when the package is there and the file is not.
      if (found || (isFolder && how === "import")) return found;
    }
    return undefined;
  }

  const isRedirectable = installedIn(from) === "";
  if (isPath(name)) {
    const path = resolve(folder, name);
    return firstOf([path, ...(isRedirectable ? inOtherRoots(path, options) : [])], atPath);
  }
  const redirected = isRedirectable ? firstOf(redirections(name, options), atPath) : undefined;
  if (redirected || !name.startsWith("#")) return redirected ?? inPackage(name, folder);
  const own = packageAround(folder);
  return own && atTarget(own, importTarget(own, name, conditions));
}

function hasExports({ exports }: Package): boolean {
  return exports !== undefined && exports !== null;
}

function fileAt(path: string, spellings: Spelling[]): string | undefined {
  return spellings.flatMap((spell) => spell(path)).find((file) => kindOf(file) === "file");
}

function mainOf(folder: string, spellings: Spelling[]): string | undefined {
  const { main } = packageIn(folder) ?? {};
  const named = typeof main === "string" && main ? [resolve(folder, main), resolve(folder, main, "index")] : [];
  return firstOf(spellings, (spell) => firstOf([...named, join(folder, "index")], (path) => fileAt(path, [spell])));
}

/** The folder of the installed package that a path lies in, or "". */
function installedIn(path: string): string {
  return /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/s.exec(path.replaceAll("\\", "/"))?.[0] ?? "";
}

function foldersUpFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUpFrom(dirname(folder))];
}

/** Where `paths` and `baseUrl` send a name. */
function redirections(name: string, { paths = {}, baseUrl, pathsBasePath }: ts.CompilerOptions): string[] {
  const match = Object.hasOwn(paths, name) ? { pattern: name, star: "" } : bestPattern(Object.keys(paths), name);
  if (!match) return baseUrl ? [resolve(baseUrl, name)] : [];
  const base = baseUrl ?? String(pathsBasePath);
  const targets = [paths[match.pattern]].flat().map((target) => String(target).split("*").join(match.star));
  return targets.filter((target) => !/\.d\.[cm]?ts$/.test(target)).map((target) => resolve(base, target));
}

function inOtherRoots(path: string, { rootDirs = [] }: ts.CompilerOptions): string[] {
  const within = rootDirs.map((root) => relative(root, path)).filter((rest) => !rest.startsWith(".."));
  const [nearest] = within.sort((a, b) => a.length - b.length);
  return nearest === undefined ? [] : rootDirs.map((root) => join(root, nearest));
}

function firstOf<T>(candidates: T[], find: (candidate: T) => string | undefined): string | undefined {
  for (const candidate of candidates) {
    const found = find(candidate);
    if (found) return found;
  }
  return undefined;
}
