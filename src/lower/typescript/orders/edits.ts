/** Writes other orders into the source: each is spelt as its file would spell it, and the imports follow. */
import { groupBy, type Order } from "../../../core/index.js";
import {
  deletion,
  type Edit,
  edited,
  insertion,
  insertionAfter,
  insertionBefore,
  newlineAt,
} from "../../../files/index.js";
import { ts } from "../compiler.js";
import type { Project } from "../project/project.js";
import { parse } from "../project/source-text.js";
import { namesIn } from "./types.js";

export interface Placement {
  /** An order, or with `side` the statement that a gap is beside. */
  node: ts.Node;
  side?: "before" | "after";
  /** The fence that the order belongs to, if it can be deleted. */
  statement?: ts.Statement;
}

type Change = Placement & { order: Order };

export function rewritten(project: Project, changes: Change[]): Record<string, string> {
  const files = [...groupBy(changes, ({ node }) => node.getSourceFile())];
  return Object.fromEntries(
    files.map(([file, own]) => [project.siteOf(file).file, new Rewriting(project, file).with(own)]),
  );
}

class Rewriting {
  /** Import specifiers to add, as they are written. */
  private readonly missing = new Set<string>();
  /** The names in the text that goes, whose imports may go with it. */
  private readonly released = new Set<string>();

  constructor(
    private readonly project: Project,
    private readonly file: ts.SourceFile,
  ) {}

  with(changes: Change[]): string {
    let text = edited(
      this.file.text,
      changes.map((change) => this.editOf(change)),
    );
    const reparsed = (): ts.SourceFile => parse(this.file.fileName, text);
    for (const specifier of this.missing) text = edited(text, importing(reparsed(), specifier));
    for (const name of this.released) text = edited(text, unimporting(reparsed(), name));
    return text;
  }

  private editOf({ node, side, statement, order }: Change): Edit {
    const { text } = this.file;
    const [start, end] = [node.getStart(), node.end];
    if (side) {
      const isTerse = !this.file.statements.some((each) => text[each.end - 1] === ";");
      const call = `${this.nameFor("fence", node)}(${this.nameFor(order, node)})`;
      const edit = (fence: string): Edit =>
        side === "before" ? insertionBefore(text, start, fence) : insertionAfter(text, start, end, fence);
      // Without semicolons, only a new line keeps two statements apart.
      if (isTerse && /[\r\n]/.test(edit(call).text)) return edit(call);
      const isOpen = side === "after" && !";}".includes(text[end - 1]) && !/[\r\n]/.test(edit(call).text);
      return isOpen ? insertion(end, `; ${call};`) : edit(`${call};`);
    }
    const gone = order === "Relaxed" ? statement : undefined;
    for (const name of namesIn(gone ?? node)) this.released.add(name.text);
    if (gone && "statements" in gone.parent) return deletion(text, gone.getStart(), gone.end);
    if (gone) return { start: gone.getStart(), end: gone.end, text: "{}" };
    return {
      start,
      end,
      text: ts.isStringLiteralLike(node) ? text[start] + order + text[start] : this.nameFor(order, node),
    };
  }

  /** How to name an export of `wmbmc` at `node`. */
  private nameFor(exported: string, node: ts.Node): string {
    const { checker, isBuiltin } = this.project;
    const resolve = (name: string): ts.Symbol | undefined => {
      const symbol = checker.resolveName(name, node, ts.SymbolFlags.All, false);
      return symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    };
    for (const bindings of bindingsOf(this.file)) {
      const names = ts.isNamespaceImport(bindings) ? [bindings.name] : bindings.elements.map(({ name }) => name);
      for (const { text } of names) {
        const symbol = resolve(text);
        if (!symbol?.valueDeclaration || !isBuiltin(symbol.valueDeclaration)) continue;
        if (ts.isSourceFile(symbol.valueDeclaration)) return `${text}.${exported}`;
        if (symbol.name === exported) return text;
      }
    }
    let local = exported;
    while (resolve(local)) local += "_";
    this.missing.add(local === exported ? local : `${exported} as ${local}`);
    return local;
  }
}

function importsOf(file: ts.SourceFile): ts.ImportDeclaration[] {
  const imports = file.statements.filter(ts.isImportDeclaration);
  return imports.filter(({ importClause }) => importClause?.phaseModifier !== ts.SyntaxKind.TypeKeyword);
}

function bindingsOf(file: ts.SourceFile): ts.NamedImportBindings[] {
  return importsOf(file).flatMap(({ importClause }) => importClause?.namedBindings ?? []);
}

function specifiersOf({ importClause }: ts.ImportDeclaration): readonly ts.ImportSpecifier[] {
  const bindings = importClause?.namedBindings;
  return bindings && ts.isNamedImports(bindings) ? bindings.elements : [];
}

/** The ways in which formatters sort names: by code unit, letter by letter with capitals first, and ignoring case. */
const SORT_KEYS: ((name: string) => string)[] = [
  (name) => name.replace(/./g, (letter) => letter.toLowerCase() + (letter < "a" ? "0" : "1")),
  (name) => name,
  (name) => name.toLowerCase(),
];

function importing(file: ts.SourceFile, specifier: string): Edit[] {
  const { text } = file;
  const isDsl = ({ moduleSpecifier }: ts.ImportDeclaration): boolean =>
    (moduleSpecifier as ts.StringLiteral).text === "wmbmc";
  const elements = importsOf(file)
    .filter(isDsl)
    .map(specifiersOf)
    .find(({ length }) => length > 0);
  if (!elements) {
    const start = file.statements[0].getStart(file, true);
    return [insertion(start, `import { ${specifier} } from "wmbmc";${newlineAt(text, start)}`)];
  }
  const names = elements.map(({ propertyName, name }) => (propertyName ?? name).text);
  const keyOf = SORT_KEYS.find((key) => names.every((name, at) => at === 0 || key(names[at - 1]) <= key(name)));
  const next = keyOf && elements[names.findIndex((name) => keyOf(name) > keyOf(specifier))];
  if (next) return [insertionBefore(text, next.getStart(file), `${specifier},`)];
  const last = elements[elements.length - 1];
  const [start, end] = [last.getStart(file), endWithComma(text, last)];
  if (end > last.end) return [insertionAfter(text, start, end, `${specifier},`)];
  return [insertion(end, ","), insertionAfter(text, start, end, specifier)];
}

function unimporting(file: ts.SourceFile, local: string): Edit[] {
  const { text } = file;
  const code = file.statements.filter((statement) => !ts.isImportDeclaration(statement));
  if (code.flatMap(namesIn).some((name) => name.text === local)) return [];
  for (const declaration of importsOf(file)) {
    const elements = specifiersOf(declaration);
    const at = elements.findIndex(({ name }) => name.text === local);
    if (at === -1) continue;
    // Importing any other module runs its top-level code.
    if (elements.length === 1 && (declaration.moduleSpecifier as ts.StringLiteral).text === "wmbmc") {
      return [deletion(text, declaration.getStart(file), declaration.end)];
    }
    const [start, end] = [elements[at].getStart(file), endWithComma(text, elements[at])];
    const previous = end === elements[at].end && at === elements.length - 1 ? elements[at - 1] : undefined;
    if (!previous) return [deletion(text, start, end)];
    const afterComma = endWithComma(text, previous);
    return [{ start: afterComma - 1, end: afterComma, text: "" }, deletion(text, start, end)];
  }
  return [];
}

function endWithComma(text: string, { end }: ts.Node): number {
  const scanner = ts.createScanner(ts.ScriptTarget.Latest, true, undefined, text, undefined, end);
  return scanner.scan() === ts.SyntaxKind.CommaToken ? scanner.getTokenEnd() : end;
}
