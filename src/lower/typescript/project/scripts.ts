/**
 * The JavaScript behind a program's imports. A script is parsed as TypeScript, so that the checker resolves its names
 * by their scopes alone. It is never type-checked, and nothing is taken from the types that are inferred for it.
 */
import { ts } from "../compiler.js";
import { resolveScript } from "./resolution.js";
import { parse } from "./source-text.js";

export interface Script {
  file: ts.SourceFile;
  isCommonJs: boolean;
}

/** Goes after a CommonJS module's text, so that the names that Node gives it are variables like any other. */
const COMMON_JS_VARIABLES = "\n;var module, exports, require;";

export class Scripts {
  readonly byPath = new Map<string, Script>();
  /** The names that the harness gives stand-ins. A script's import of one leads to no file. */
  readonly standIns = new Set<string>();
  private readonly links = new Map<string, string>();

  constructor(
    private readonly options: ts.CompilerOptions,
    private readonly read: (path: string) => ts.SourceFile | undefined,
  ) {}

  /** Loads the script that `name` leads to, with all that it imports, and gives its path. */
  link(name: string, from: string, how: "import" | "require"): string | undefined {
    if (this.isReplaced(name, from)) return undefined;
    const path = resolveScript(name, from, this.options, how);
    if (!path) return undefined;
    this.links.set(`${from}\0${name}`, path);
    if (!this.byPath.has(path)) this.load(path);
    return path;
  }

  named(specifier: ts.Node): Script | undefined {
    const from = specifier.getSourceFile().fileName;
    return ts.isStringLiteralLike(specifier) ? this.linked(specifier.text, from) : undefined;
  }

  linked(name: string, from: string): Script | undefined {
    return this.isReplaced(name, from) ? undefined : this.byPath.get(this.links.get(`${from}\0${name}`) ?? "");
  }

  /** Whether this only says that a script comes without types. Its exports then have the type `any`. */
  excuses({ file, start = 0, length = 0 }: ts.Diagnostic): boolean {
    return !!file && !!this.linked(file.text.slice(start + 1, start + length - 1), file.fileName);
  }

  private isReplaced(name: string, from: string): boolean {
    return this.standIns.has(name) && this.byPath.has(from);
  }

  private load(path: string): void {
    const parsed = this.read(path);
    if (!parsed) return;
    const isCommonJs = !parsed.statements.some(isModuleSyntax);
    const file = isCommonJs ? parse(path, parsed.text + COMMON_JS_VARIABLES) : parsed;
    this.byPath.set(path, { file, isCommonJs });
    const visit = (node: ts.Node): void => {
      const imported = ts.isImportDeclaration(node) || ts.isExportDeclaration(node) ? node.moduleSpecifier : undefined;
      const specifier = isCommonJs ? requiredBy(node) : imported;
      if (specifier && ts.isStringLiteralLike(specifier)) {
        this.link(specifier.text, path, isCommonJs ? "require" : "import");
      }
      ts.forEachChild(node, visit);
    };
    visit(file);
  }
}

function isModuleSyntax(node: ts.Statement): boolean {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isExportAssignment(node)) return true;
  return ts.canHaveModifiers(node) && !!node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword);
}

/** The `"name"` of `require("name")`. */
export function requiredBy(node: ts.Node): ts.StringLiteralLike | undefined {
  if (!ts.isCallExpression(node) || !ts.isIdentifier(node.expression) || node.expression.text !== "require") {
    return undefined;
  }
  const [name] = node.arguments;
  return name && ts.isStringLiteralLike(name) ? name : undefined;
}

/** What an alias takes from another module. It has no name if that is the whole module. */
export function importOf(alias: ts.Declaration): { specifier: ts.Node; name?: string } | undefined {
  const statement = ts.findAncestor(alias, (node) => ts.isImportDeclaration(node) || ts.isExportDeclaration(node));
  const specifier = (statement as ts.ImportDeclaration | ts.ExportDeclaration | undefined)?.moduleSpecifier;
  if (!specifier) return undefined;
  if (ts.isImportSpecifier(alias) || ts.isExportSpecifier(alias)) {
    return { specifier, name: (alias.propertyName ?? alias.name).text };
  }
  return { specifier, name: ts.isImportClause(alias) ? "default" : undefined };
}
