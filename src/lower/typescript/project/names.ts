/** What a name refers to, as the type checker resolves it. */

import { type Literal, ORDERS } from "../../../core/index.js";
import { ts } from "../compiler.js";
import { SHARED_WITH_TYPESCRIPT } from "../runtime/index.js";
import { hostName } from "./features.js";
import type { Project } from "./project.js";
import { importOf, type Script } from "./scripts.js";
import { constInitializer, hasModifier, isAccess, isAmbient, isVar, unwrap, wrapped } from "./syntax.js";

export type Meaning =
  | { kind: "variable"; declaration: ts.Declaration }
  /** An export of `wmbmc` or a global, with any members: "spawn", "Math.min". */
  | { kind: "builtin"; name: string }
  | { kind: "prelude"; name: string }
  | { kind: "enum"; members: ts.EnumMember[] }
  | { kind: "enumMember"; member: ts.EnumMember }
  | { kind: "namespace" }
  /** An export of a CommonJS module, or with no name the whole of them. */
  | { kind: "export"; script: Script; name?: string }
  /** In a script, a global that the runtime does not model, or a module that has no code, or one of its exports. */
  | { kind: "host"; name: string; isModule?: boolean; member?: string }
  /** Declared with no code. */
  | { kind: "ambient" };

export const DISPOSE = "[Symbol.dispose]";
export const ITERATOR = "[Symbol.iterator]";

export const BUILTIN_CONSTANTS = new Map<string, Literal>([
  ["undefined", undefined],
  ["Symbol.dispose", DISPOSE],
  ["Symbol.iterator", ITERATOR],
  ["Symbol.toStringTag", "[Symbol.toStringTag]"],
  ["Symbol.toPrimitive", "[Symbol.toPrimitive]"],
  ["Symbol.species", "[Symbol.species]"],
  ["Symbol.asyncIterator", "[Symbol.asyncIterator]"],
  ["Symbol.asyncDispose", "[Symbol.asyncDispose]"],
  ...ORDERS.map((order) => [order, order] as const),
]);

const CONTAINER = ts.SymbolFlags.ValueModule | ts.SymbolFlags.Enum;

export class Names {
  private readonly aliases = new Map<ts.Declaration, string | undefined>();

  private readonly runtimeNames = new Map<string, { declaration: ts.Declaration; isGlobal: boolean }>();

  private readonly modelPaths = new Map<ts.Node, string>();

  constructor(
    private readonly project: Project,
    private readonly isIntrinsic: (name: string) => boolean,
  ) {
    for (const statement of project.runtime?.statements ?? []) {
      const isGlobal = hasModifier(statement, ts.SyntaxKind.ExportKeyword);
      const functions = ts.isFunctionDeclaration(statement) ? [statement] : [];
      for (const declaration of ts.isVariableStatement(statement)
        ? statement.declarationList.declarations
        : functions) {
        const { text } = declaration.name as ts.Identifier;
        this.runtimeNames.set(text, { declaration, isGlobal });
        if (isGlobal || text.startsWith("js_"))
          this.modelPaths.set(declaration, text.replace("js_", "").replaceAll("_", "."));
      }
    }
  }

  inRuntime(name: string): ts.Declaration | undefined {
    return this.runtimeNames.get(name)?.declaration;
  }

  /** "Object.keys" or "Map" for a declaration of the runtime's that stands for that. */
  modelPathOf(declaration: ts.Node): string | undefined {
    return this.modelPaths.get(declaration);
  }

  /** Those that a script may also find by name as it runs. `Number` has members that its model lacks. */
  modelsByPath(): [string, ts.Node][] {
    return [...this.modelPaths].flatMap(([declaration, path]): [string, ts.Node][] =>
      path === "Number" ? [] : [[path, declaration]],
    );
  }

  /** Undefined for what is no name: any expression but an identifier or a member of a namespace, enum or global. */
  meaningOf(expression: ts.Expression): Meaning | undefined {
    const meaning = this.declaredMeaning(expression);
    if (meaning && this.project.isScript(expression)) return this.meaningInScript(unwrap(expression), meaning);
    const isShared = meaning?.kind === "builtin" && SHARED_WITH_TYPESCRIPT.test(meaning.name);
    return (isShared && this.modelOf(meaning.name)) || meaning;
  }

  private modelOf(name: string): Meaning | undefined {
    const declaration = this.inRuntime(`js_${name.replaceAll(".", "_")}`);
    return declaration && { kind: "variable", declaration };
  }

  /** What is not modelled is the host's. Its members are then no names, but are looked up as the script runs. */
  private meaningInScript(node: ts.Expression, meaning: Meaning): Meaning | undefined {
    const isName = ts.isIdentifier(node);
    const isDeclaredGlobal =
      meaning.kind === "ambient" && isName && !((this.symbolOf(node)?.flags ?? 0) & ts.SymbolFlags.Alias);
    if (isDeclaredGlobal) return { kind: "host", name: node.text };
    const name = meaning.kind === "variable" ? this.modelPathOf(meaning.declaration) : builtinName(meaning);
    if (name === undefined || name === "arguments") return meaning;
    const host: Meaning | undefined = isName ? { kind: "host", name } : undefined;
    const isReplaced = (path: string): boolean => `${name}.`.startsWith(`${path}.`) || path.startsWith(`${name}.`);
    if ([...this.project.scripts.standIns].some(isReplaced)) return host;
    if (meaning.kind === "variable") return meaning;
    const { parent } = wrapped(node);
    const isOperand = (parent as ts.CallExpression).expression === wrapped(node);
    if (
      isName &&
      !name.includes(".") &&
      (isAccess(parent)
        ? isOperand
        : name === "Array" && !(isOperand && (ts.isCallExpression(parent) || ts.isNewExpression(parent))))
    )
      return host;
    return this.modelOf(name) ?? (this.isIntrinsic(name) ? meaning : host);
  }

  private declaredMeaning(expression: ts.Expression): Meaning | undefined {
    const node = unwrap(expression);
    const symbol = this.symbolOf(node);
    if (symbol) return this.meaningOfSymbol(symbol);
    if (ts.isIdentifier(node) && this.project.isScript(node)) return { kind: "host", name: node.text };
    if (ts.isIdentifier(node) && this.project.isBuiltin(node)) return { kind: "builtin", name: node.text };
    if (!isAccess(node)) return undefined;
    const owner = builtinName(this.declaredMeaning(node.expression));
    const member = memberName(node);
    return owner && owner !== "arguments" && member ? { kind: "builtin", name: `${owner}.${member.text}` } : undefined;
  }

  /** The built-in function or object that is named. Constants are ordinary values. */
  builtinOf(expression: ts.Expression): string | undefined {
    return builtinName(this.meaningOf(expression));
  }

  declarationOf(expression: ts.Expression): ts.Declaration | undefined {
    const meaning = this.meaningOf(expression);
    return meaning?.kind === "variable" ? meaning.declaration : undefined;
  }

  meaningOfSymbol(found: ts.Symbol): Meaning {
    const symbol = this.target(found);
    if (!("flags" in symbol)) return symbol;
    const declarations = symbol.declarations ?? [];
    const declaration =
      declarations.findLast((each) => ts.isFunctionDeclaration(each) && each.body) ?? symbol.valueDeclaration;
    if (!declaration) return { kind: "builtin", name: symbol.name };
    if (ts.isSourceFile(declaration)) return { kind: "namespace" };
    if (declaration.getSourceFile() === this.project.prelude) {
      if (ts.isFunctionDeclaration(declaration)) return { kind: "prelude", name: symbol.name };
    } else if (this.project.isBuiltin(declaration) && declaration.getSourceFile() !== this.project.runtime) {
      const global = this.runtimeNames.get(symbol.name);
      return global?.isGlobal ? { kind: "variable", ...global } : { kind: "builtin", name: symbol.name };
    }
    if (ts.isModuleDeclaration(declaration)) return { kind: "namespace" };
    if (ts.isEnumMember(declaration)) return { kind: "enumMember", member: declaration };
    if (ts.isEnumDeclaration(declaration)) {
      return { kind: "enum", members: declarations.filter(ts.isEnumDeclaration).flatMap((each) => [...each.members]) };
    }
    // A program that has neither Node's types nor a browser's declares `console` itself.
    if (isAmbient(declaration))
      return symbol.name === "console" ? { kind: "builtin", name: "console" } : { kind: "ambient" };
    const name = this.aliasedBuiltin(declaration);
    return name ? { kind: "builtin", name } : { kind: "variable", declaration };
  }

  /** After `const Cell = Atomic`, the one name stands for the other. */
  aliasedBuiltin(declaration: ts.Declaration): string | undefined {
    if (!this.aliases.has(declaration)) {
      this.aliases.set(declaration, undefined);
      const initializer = constInitializer(declaration);
      const name = initializer && this.builtinOf(initializer);
      if (name !== "arguments") this.aliases.set(declaration, name);
    }
    return this.aliases.get(declaration);
  }

  /** The declarations of the member that an access names, in each type that its object may have. */
  memberDeclarations(node: ts.Node): ts.Declaration[] {
    const name = isAccess(node) ? memberName(node) : undefined;
    if (!name || !isAccess(node)) return [];
    const { checker, isScript } = this.project;
    if (isScript(node)) return [];
    if (ts.isPrivateIdentifier(name)) return checker.getSymbolAtLocation(name)?.declarations ?? [];
    const owner = checker.getApparentType(checker.getTypeAtLocation(node.expression).getNonNullableType());
    return checker.getPropertyOfType(owner, name.text)?.declarations ?? [];
  }

  private symbolOf(node: ts.Expression): ts.Symbol | undefined {
    const { checker } = this.project;
    if (ts.isIdentifier(node)) {
      // The checker gives a `var` a symbol of its own where a function has its name, though they are one variable.
      if (this.project.isScript(node) && (node.parent as ts.NamedDeclaration).name === node && isVar(node.parent)) {
        const shared = checker.resolveName(node.text, node, ts.SymbolFlags.Value, false);
        if (shared && shared.flags & ts.SymbolFlags.Function) return shared;
      }
      const isShorthand = ts.isShorthandPropertyAssignment(node.parent) && node.parent.name === node;
      return isShorthand ? checker.getShorthandAssignmentValueSymbol(node.parent) : checker.getSymbolAtLocation(node);
    }
    if (!isAccess(node)) return undefined;
    const found = this.symbolOf(unwrap(node.expression));
    const owner = found && this.target(found);
    const name = memberName(node);
    if (!owner || !name || !("flags" in owner) || !(owner.flags & CONTAINER)) return undefined;
    const member = checker.getPropertyOfType(checker.getTypeOfSymbol(owner), name.text);
    // A namespace may be merged with a class or function, whose own members are no names.
    const declaration = member?.valueDeclaration;
    const isOwn = declaration && [ts.isClassElement, ts.isTypeElement, ts.isExpression].some((is) => is(declaration));
    return isOwn ? undefined : member;
  }

  private target(symbol: ts.Symbol): ts.Symbol | Meaning {
    const { checker, scripts } = this.project;
    if (!(symbol.flags & ts.SymbolFlags.Alias)) return checker.getExportSymbolOfSymbol(symbol);
    const declared = checker.getExportSymbolOfSymbol(checker.getAliasedSymbol(symbol));
    // A `const enum` has only its declaration.
    if (scripts.byPath.size === 0 || declared.flags & ts.SymbolFlags.ConstEnum) return declared;
    return this.behindTypes(symbol) ?? declared;
  }

  /** Where an alias leads, if that is into a script. */
  private behindTypes(alias: ts.Symbol): ts.Symbol | Meaning | undefined {
    const { checker, scripts, isScript } = this.project;
    const imported = alias.declarations && importOf(alias.declarations[0]);
    const script = imported && scripts.named(imported.specifier);
    if (!script) {
      const isMissing = imported && isScript(imported.specifier) && !checker.getSymbolAtLocation(imported.specifier);
      if (isMissing) return hostImport(imported);
      const next = checker.getImmediateAliasedSymbol(alias);
      const goesOn = next && next.flags & ts.SymbolFlags.Alias && !this.isCircular(next);
      return goesOn ? this.behindTypes(next) : undefined;
    }
    if (script.isCommonJs) return { kind: "export", script, name: imported.name };
    const module = checker.getSymbolAtLocation(script.file) as ts.Symbol;
    if (imported.name === undefined) return module;
    const exported = checker.getExportsOfModule(module).find(({ name }) => name === imported.name);
    return exported && !this.isCircular(exported) ? this.target(exported) : { kind: "ambient" };
  }

  private isCircular(symbol: ts.Symbol): boolean {
    const chain = new Set<ts.Symbol | undefined>([symbol]);
    for (const each of chain) {
      if (!each || !(each.flags & ts.SymbolFlags.Alias)) return false;
      chain.add(this.project.checker.getImmediateAliasedSymbol(each));
    }
    return true;
  }
}

function hostImport({ specifier, name: member }: { specifier: ts.Node; name?: string }): Meaning {
  return { kind: "host", name: hostName((specifier as ts.StringLiteralLike).text), isModule: true, member };
}

function builtinName(meaning: Meaning | undefined): string | undefined {
  return meaning?.kind === "builtin" && !BUILTIN_CONSTANTS.has(meaning.name) ? meaning.name : undefined;
}

/** The `name` of `o.name` or `o["name"]`. */
export function memberName(node: ts.Node): ts.MemberName | ts.StringLiteralLike | undefined {
  if (ts.isPropertyAccessExpression(node)) return node.name;
  if (!ts.isElementAccessExpression(node)) return undefined;
  const key = unwrap(node.argumentExpression);
  return ts.isStringLiteralLike(key) ? key : undefined;
}
