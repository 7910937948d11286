/** Which files an import names: one for its code, and perhaps another for its types. */
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { bytesOf, kindOf, targetOf } from "../../../files/index.js";
import { ts } from "../compiler.js";
import { type How, isPath, runningFile } from "./running-file.js";
import { decode } from "./source-text.js";

/** TypeScript writes every path with forward slashes. */
export function canonicalPath(path: string): string {
  return targetOf(path).replaceAll("\\", "/");
}

/** `relative` is to the folder `lower`. */
function ownFile(relative: string): string {
  return canonicalPath(fileURLToPath(new URL(`../../${relative}`, import.meta.url)));
}

/** The source where wmbmc runs from `src`, and its declarations where it runs from `dist`. */
export const DSL_PATH: string = [ownFile("../dsl/index.ts")].find(isFile) ?? ownFile("../dsl/index.d.ts");
export const SYNC_PATH: string = ownFile("../../lib/sync.ts");
export const CLIENTS_PATH: string = ownFile("../../lib/clients.ts");

function isFile(path: string): boolean {
  return kindOf(path) === "file";
}

export const fileSystem = {
  useCaseSensitiveFileNames: true,
  fileExists: isFile,
  directoryExists: (path: string): boolean => kindOf(path) === "folder",
  readFile: (path: string): string | undefined => {
    const bytes = isFile(path) ? bytesOf(path) : undefined;
    return bytes && decode(bytes);
  },
  readDirectory: (): string[] => [],
  realpath: canonicalPath,
};

export const DECLARATIONS = /\.d\.[cm]?ts$/;
const TYPESCRIPT = /\.[cm]?ts$/;

/** A TypeScript file that gives types and does not run is read as declarations, under its name with this ending. */
const FOR_TYPES = ".types-only.d.ts";

export function typesOnlyOriginal(path: string): string | undefined {
  return path.endsWith(FOR_TYPES) ? path.slice(0, -FOR_TYPES.length) : undefined;
}

export function howImported(from: string): How {
  return from.endsWith(".cts") ? "require" : "import";
}

/**
 * What the type checker sees for an import: the TypeScript that runs, or else declarations.
 * `wmbmc` and its subpaths are always this copy's, whatever is installed beside the program.
 */
export function resolveImport(name: string, from: string, options: ts.CompilerOptions): string | undefined {
  if (name === "wmbmc") return DSL_PATH;
  const subpath = /^wmbmc\/(.+?)(\.[jt]s)?$/.exec(name)?.[1];
  if (subpath) {
    const stem = subpath.startsWith("corpus/") ? `../../${subpath}` : `../../lib/${subpath}`;
    return [ownFile(`${stem}.ts`), ownFile(`${stem}/index.ts`)].find(fileSystem.fileExists);
  }
  const how = howImported(from);
  const running = typesOnlyOriginal(from) && isPath(name) ? undefined : runningFile(name, from, options, how);
  if (running && TYPESCRIPT.test(running)) return canonicalPath(running);
  const mode = how === "import" ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS;
  const { resolvedModule } = ts.resolveModuleName(name, from, options, fileSystem, undefined, undefined, mode);
  const types = resolvedModule?.resolvedFileName;
  if (!types || !TYPESCRIPT.test(types)) return undefined;
  return canonicalPath(types) + (DECLARATIONS.test(types) ? "" : FOR_TYPES);
}

/** The JavaScript that runs for an import, whatever types stand in front of it. */
export function resolveScript(name: string, from: string, options: ts.CompilerOptions, how: How): string | undefined {
  const running = /^wmbmc($|\/)/.test(name) ? undefined : runningFile(name, from, options, how);
  return running && /(\.[cm]?js|[\\/][^.\\/]+)$/.test(running) ? canonicalPath(running) : undefined;
}

const NODE_CONDITIONS = ["node", "node-addons", "module-sync"];

/** Where imports lead. As with `node --conditions`, `conditions` add to Node's own; but a browser is not Node. */
export function importOptions(file: string, conditions: string[] = []): ts.CompilerOptions {
  const options = pathOptions(file);
  const added = [...(options.customConditions ?? []), ...conditions].filter((name) => !/^types($|@)/.test(name));
  return { ...options, customConditions: added.includes("browser") ? added : [...NODE_CONDITIONS, ...added] };
}

/** Of the nearest tsconfig.json, only what says where imports lead. */
function pathOptions(file: string): ts.CompilerOptions {
  const path = ts.findConfigFile(dirname(file), fileSystem.fileExists);
  if (!path) return {};
  const { config } = ts.readConfigFile(path, fileSystem.readFile);
  const { options } = ts.parseJsonConfigFileContent(config ?? {}, fileSystem, dirname(path), undefined, path);
  const { paths, pathsBasePath, baseUrl, rootDirs, customConditions } = options;
  return { paths, pathsBasePath, baseUrl, rootDirs, customConditions };
}
