/** Reads a file and its imports, and type-checks them. */

import { relative, resolve } from "node:path";
import { type Diagnostic, remembered, type Site } from "../../../core/index.js";
import { GLOBALS_SOURCE, PRELUDE_SOURCE } from "../builtins/prelude.js";
import { LIB_FOLDER, libraryText, ts } from "../compiler.js";
import { RUNTIME_SOURCE } from "../runtime/index.js";
import { type Features, featuresOf, standInName } from "./features.js";
import { UnreadablePackage } from "./packages.js";
import {
  canonicalPath,
  DECLARATIONS,
  DSL_PATH,
  fileSystem,
  howImported,
  importOptions,
  resolveImport,
  typesOnlyOriginal,
} from "./resolution.js";
import { Scripts } from "./scripts.js";
import { type SiteMap, siteMapOf } from "./source-maps.js";
import { parse, parseWithinLimits, readSource, siteAt } from "./source-text.js";
import { importedBy } from "./syntax.js";

export interface Project {
  checker: ts.TypeChecker;
  /** The file that was named. */
  root: ts.SourceFile;
  /** The user's files that hold code. */
  files: ts.SourceFile[];
  prelude: ts.SourceFile;
  features: Features;
  /** Only a program whose features need it has it. */
  runtime?: ts.SourceFile;
  scripts: Scripts;
  /** Whether this is JavaScript, which means what JavaScript means. */
  isScript(node: ts.Node): boolean;
  /** Whether `wmbmc` or JavaScript itself declares this. */
  isBuiltin(node: ts.Node): boolean;
  siteOf(node: ts.Node): Site;
}

const PRELUDE_PATH = `${LIB_FOLDER}/wmbmc-prelude.ts`;
const RUNTIME_PATH = `${LIB_FOLDER}/wmbmc-runtime.ts`;
const GLOBALS_PATH = `${LIB_FOLDER}/wmbmc-globals.d.ts`;

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  lib: ["lib.es2023.d.ts", "lib.esnext.disposable.d.ts"],
  types: [],
  noEmit: true,
  skipLibCheck: true,
  libReplacement: false,
  resolveJsonModule: false,
  allowImportingTsExtensions: true,
  allowNonTsExtensions: true,
  noUncheckedSideEffectImports: true,
  // Lets a field's initialiser use a parameter property.
  useDefineForClassFields: false,
};

const builtinFiles = new Map<string, ts.SourceFile>();

function isBuiltinPath(path: string): boolean {
  return path === DSL_PATH || path.startsWith(`${LIB_FOLDER}/`);
}

function builtinText(path: string): string | undefined {
  if (path === PRELUDE_PATH) return PRELUDE_SOURCE;
  if (path === RUNTIME_PATH) return RUNTIME_SOURCE;
  if (path === GLOBALS_PATH) return GLOBALS_SOURCE;
  return path === DSL_PATH ? fileSystem.readFile(path) : libraryText(path);
}

function builtinFile(path: string): ts.SourceFile {
  const file = builtinFiles.get(path) ?? parse(path, builtinText(path) ?? "");
  builtinFiles.set(path, file);
  return file;
}

/** Adds the text of each file that it reads to `sources`. */
export function loadProject(
  file: string,
  source: string | undefined,
  sources: Record<string, string>,
  conditions?: string[],
): Project | Diagnostic[] {
  const rootPath = canonicalPath(resolve(file));
  const shown = (path: string): string => {
    if (path === rootPath) return file;
    return path === PRELUDE_PATH || path === RUNTIME_PATH ? "(wmbmc)" : relative(process.cwd(), path);
  };
  const unreadable: Diagnostic[] = [];

  function readFile(path: string): ts.SourceFile | undefined {
    const given = path === rootPath ? source?.replace(/^\uFEFF/, "") : undefined;
    const text = given ?? sources[shown(path)] ?? readSource(path, shown(path));
    if (typeof text === "string") sources[shown(path)] = text;
    const parsed = typeof text === "string" ? parseWithinLimits(path, text, shown(path)) : text;
    if ("kind" in parsed) {
      for (const name of /\.[cm]?ts$/.test(path) ? parsed.statements.map(standInName) : [])
        if (name) scripts.standIns.add(name);
      return parsed;
    }
    unreadable.push(parsed);
    return undefined;
  }

  const options = { ...OPTIONS, ...importOptions(rootPath, conditions) };
  const parsedFiles = new Map<string, ts.SourceFile | undefined>();
  const userFile = (path: string): ts.SourceFile | undefined => remembered(parsedFiles, path, () => readFile(path));
  const scripts: Scripts = new Scripts(options, userFile);
  const host = compilerHost(options, scripts, userFile, (literal, home, { file: manifest }) => {
    const site = siteAt(home, shown(home.fileName), literal.getStart(home), literal.getWidth(home));
    const message = `Cannot tell where this import leads: ${shown(manifest)} is not valid JSON.`;
    unreadable.push({ file: site.file, site, message });
  });
  const roots = [rootPath, PRELUDE_PATH, GLOBALS_PATH];
  let program = ts.createProgram(roots, options, host);
  const code = [...parsedFiles.values()].flatMap((each) => (each && !each.isDeclarationFile ? each : []));
  const features = featuresOf(code, ({ fileName }) => scripts.byPath.has(fileName));
  if (features.needsRuntime) {
    program = ts.createProgram([...roots, RUNTIME_PATH, ...scripts.byPath.keys()], options, host);
  }
  const root = program.getSourceFile(rootPath);
  if (!root || unreadable.length > 0) return unreadable;

  const files = program.getSourceFiles().filter((each) => !each.isDeclarationFile && !isBuiltinPath(each.fileName));
  const syntaxErrors = files.flatMap((each) => program.getSyntacticDiagnostics(each));
  const isScript = (node: ts.Node): boolean => scripts.byPath.has(node.getSourceFile().fileName);
  const typeErrors = (each: ts.SourceFile): ts.Diagnostic[] =>
    program.getSemanticDiagnostics(each).filter((error) => !(isNotFound(error) && scripts.excuses(error)));
  const errors = syntaxErrors.length > 0 ? syntaxErrors : files.filter((each) => !isScript(each)).flatMap(typeErrors);
  if (errors.length > 0) return errors.map((error) => diagnosticOf(error, shown(error.file?.fileName ?? rootPath)));

  const shownNames = new Map(program.getSourceFiles().map((each) => [each, shown(each.fileName)]));
  const siteMaps = new Map<ts.SourceFile, SiteMap>();
  function showOriginal(path: string, text: string): string {
    sources[shown(path)] ??= text;
    return shown(path);
  }
  return {
    checker: program.getTypeChecker(),
    root,
    files,
    features,
    prelude: builtinFile(PRELUDE_PATH),
    runtime: program.getSourceFile(RUNTIME_PATH),
    scripts,
    isScript: (node) => scripts.byPath.size > 0 && isScript(node),
    isBuiltin: (node) => isBuiltinPath(node.getSourceFile().fileName),
    siteOf(node) {
      const home = node.getSourceFile();
      const start = node.getStart(home);
      const site = siteAt(home, shownNames.get(home) ?? file, start, node.end - start);
      if (!isScript(home)) return site;
      return remembered(siteMaps, home, () => siteMapOf(home.fileName, home.text, showOriginal))(site);
    },
  };
}

function compilerHost(
  options: ts.CompilerOptions,
  scripts: Scripts,
  userFile: (path: string) => ts.SourceFile | undefined,
  onUnreadable: (literal: ts.Node, home: ts.SourceFile, error: UnreadablePackage) => void,
): ts.CompilerHost {
  /** TypeScript files see a script's types, and scripts see each other. */
  function pathOf(name: string, from: string, literal: ts.Node): string | undefined {
    if (scripts.byPath.has(from)) {
      return name === "wmbmc" ? DSL_PATH : scripts.linked(name, from)?.file.fileName;
    }
    const path = resolveImport(name, from, options);
    const mayRun = !DECLARATIONS.test(from) && importedBy(literal.parent);
    if (!mayRun || (path && !DECLARATIONS.test(path)) || scripts.link(name, from, howImported(from))) return path;
    // No code runs. Where a name is imported, its use is refused; `import "name"` has only this chance.
    const isForEffect = ts.isImportDeclaration(literal.parent) && !literal.parent.importClause;
    return path && isForEffect && typesOnlyOriginal(path) ? undefined : path;
  }

  function reportingPathOf(literal: ts.StringLiteralLike, home: ts.SourceFile): string | undefined {
    try {
      return pathOf(literal.text, home.fileName, literal);
    } catch (error) {
      if (!(error instanceof UnreadablePackage)) throw error;
      onUnreadable(literal, home, error);
      return undefined;
    }
  }

  function sourceFile(path: string): ts.SourceFile | undefined {
    if (isBuiltinPath(path)) return builtinFile(path);
    const original = typesOnlyOriginal(path);
    if (original) return parse(path, userFile(original)?.text ?? "");
    return scripts.byPath.get(path)?.file ?? userFile(path);
  }

  return {
    ...fileSystem,
    getSourceFile: sourceFile,
    getDefaultLibFileName: () => `${LIB_FOLDER}/lib.d.ts`,
    getDefaultLibLocation: () => LIB_FOLDER,
    getCurrentDirectory: () => process.cwd(),
    getCanonicalFileName: (path) => path,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => "\n",
    writeFile: () => {},
    resolveModuleNameLiterals: (names, _from, _redirect, _options, home) =>
      names.map((literal) => {
        const path = reportingPathOf(literal, home);
        if (!path) return { resolvedModule: undefined };
        const extension = /(\.d)?\.[cm]?ts$/.exec(path)?.[0] ?? ".ts";
        return { resolvedModule: { resolvedFileName: path, extension } };
      }),
  };
}

function isNotFound({ code }: ts.Diagnostic): boolean {
  return code === 2307 || code === 2882;
}

function diagnosticOf(error: ts.Diagnostic, file: string): Diagnostic {
  const message = ts.flattenDiagnosticMessageText(error.messageText, "\n");
  const site = error.file && siteAt(error.file, file, error.start ?? 0, error.length ?? 1);
  if (!isNotFound(error)) return { file, site, message };
  return { file, site, message, help: "Import from wmbmc, a TypeScript or JavaScript file, or an installed package." };
}
