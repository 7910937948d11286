/** What an expression of a script may be, as far as the syntax shows it. */
import { isIntrinsic } from "../builtins/intrinsics.js";
import { ts } from "../compiler.js";
import type { Lowering } from "../lowering.js";
import { memberName } from "../project/names.js";
import { requiredBy } from "../project/scripts.js";
import { isAccess, isAssignment, isFunctionValue, unwrap } from "../project/syntax.js";
import type { Variable } from "../usage.js";
import { ANY_NAME, Members, type Name } from "./members.js";
import { isNodeGlobal } from "./node-facts.js";

/** A function of the program's, or the name of one of the host's. */
export type Callee = ts.FunctionLikeDeclaration | string;

const GIVES_PRIMITIVE = /^(Number|String|Boolean|BigInt|Symbol|parseInt|parseFloat|(Math|Number|Symbol)\.\w+)$/;
const CONVERTERS = ["valueOf", "toString", "Symbol.toPrimitive"];
/** Objects that a program can make without the host. An iterator's and a timer's methods are listed by name. */
const BUILT_INS = [[], new Int8Array(), new DataView(new ArrayBuffer(0)), new Map(), new Set(), Promise.prototype];
const OTHER_METHOD = /^(next|throw|return|ref|unref|refresh|grow|resize|transfer)$/;

/** Whether a method of this name may be JavaScript's own, whatever the program defines. */
export function isBuiltInMethod(name: string): boolean {
  return OTHER_METHOD.test(name) || BUILT_INS.some((each) => name in each);
}

/** The most that one question may lead to. */
const MAX_QUESTIONS = 300;

const { AmpersandAmpersandToken, BarBarToken, QuestionQuestionToken, CommaToken } = ts.SyntaxKind;

/** The expressions of which this one gives one, or undefined if it is no choice. */
function choicesIn(node: ts.Expression): ts.Expression[] | undefined {
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse];
  if (!ts.isBinaryExpression(node)) return undefined;
  const { kind } = node.operatorToken;
  if (kind === CommaToken || kind === AmpersandAmpersandToken || kind === ts.SyntaxKind.EqualsToken)
    return [node.right];
  return kind === BarBarToken || kind === QuestionQuestionToken ? [node.left, node.right] : undefined;
}

export class Definitions {
  readonly members: Members;
  private found?: { converters?: ts.FunctionLikeDeclaration[] };
  private depth = 0;
  private questions = 0;

  constructor(private readonly lowering: Lowering) {
    const { files, isBuiltin } = lowering.project;
    const own = files.filter((file) => !isBuiltin(file));
    this.members = new Members(own, (key) => this.nameOfKey(key));
  }

  /** Undefined for a number, and for a symbol that JavaScript itself does not look for. */
  nameOfKey(key: ts.Expression): Name | undefined {
    const node = this.valueNamed(key) ?? unwrap(key);
    if (ts.isStringLiteralLike(node)) return node.text;
    const path = this.hostPathOf(ts.isCallExpression(node) ? node.expression : node) ?? "";
    if (ts.isCallExpression(node)) return /^Symbol(\.for)?$/.test(path) ? undefined : ANY_NAME;
    if (path.startsWith("Symbol.")) return path;
    return ts.isNumericLiteral(node) ? undefined : ANY_NAME;
  }

  /** What reading a member may run. Undefined if that is not known. */
  gettersOf(name: Name | undefined): ts.FunctionLikeDeclaration[] | undefined {
    const { getters } = this.members;
    const names = name === ANY_NAME || name === undefined ? [...getters.keys()] : [name, ANY_NAME];
    const found = names.flatMap((each) => getters.get(each as Name) ?? []);
    return ownFunctions(all(found.map((each) => (ts.isGetAccessor(each) ? [each] : this.calleesIn(each)))));
  }

  /** What turning an object into a primitive may run. */
  converters(): ts.FunctionLikeDeclaration[] | undefined {
    this.found ??= { converters: all(CONVERTERS.map((name) => this.functionsNamed(name))) };
    return this.found.converters;
  }

  /** The one value that the variable is ever given. */
  valueOf({ declaration, reassigned }: Variable): ts.Expression | undefined {
    const isSteady = !reassigned && ts.isVariableDeclaration(declaration);
    return isSteady && declaration.initializer ? unwrap(declaration.initializer) : undefined;
  }

  /** "path.join" for what surely is that of the host or of JavaScript itself, and no stand-in. */
  hostPathOf(expression: ts.Expression): string | undefined {
    const path = this.guarded(expression, (node) => this.pathOf(node));
    const isReplaced = (name: string): boolean => `${path}.`.startsWith(`${name}.`) || name.startsWith(`${path}.`);
    return path === undefined || [...this.lowering.project.scripts.standIns].some(isReplaced) ? undefined : path;
  }

  /** Whether its value is surely none of the program's objects or functions. */
  isHostOrPrimitive(expression: ts.Expression): boolean {
    return !!this.guarded(expression, (node) => {
      const choices = choicesIn(node);
      if (choices) return choices.every((each) => this.isHostOrPrimitive(each));
      const path = this.hostPathOf(node);
      if (path !== undefined) return !this.isModelled(path);
      if (isAccess(node)) return this.isHostOrPrimitive(node.expression);
      if (ts.isCallExpression(node) || ts.isNewExpression(node)) {
        if (ts.isCallExpression(node) && GIVES_PRIMITIVE.test(this.hostPathOf(node.expression) ?? "")) return true;
        // A string's pieces are an array of the program's.
        const splits = memberName(unwrap(node.expression))?.text === "split";
        return !splits && [node.expression, ...(node.arguments ?? [])].every((each) => this.isHostOrPrimitive(each));
      }
      const value = this.valueNamed(node);
      return value ? this.isHostOrPrimitive(value) : isPrimitive(node);
    });
  }

  /** Whether this is a module of the program's, as `require` gives it. */
  isModule(expression: ts.Expression): boolean {
    const required = requiredBy(this.valueNamed(expression) ?? unwrap(expression));
    return !!required && !!this.lowering.project.scripts.named(required);
  }

  private isModelled(path: string): boolean {
    const isAround = ([model]: [string, ts.Node]): boolean =>
      `${model}.`.startsWith(`${path}.`) || path.startsWith(`${model}.`);
    return isIntrinsic(path) || this.lowering.names.modelsByPath().some(isAround);
  }

  /** Undefined if it may be any other function. */
  calleesOf(expression: ts.Expression): Callee[] | undefined {
    return this.guarded(expression, (node) => {
      if (isFunctionValue(node)) return [node];
      const choices = choicesIn(node);
      if (choices) return all(choices.map((each) => this.calleesOf(each)));
      const path = this.hostPathOf(node);
      if (path !== undefined) return [path];
      if (isPrimitive(node)) return [];
      const meaning = this.lowering.names.meaningOf(node);
      const declaration = meaning?.kind === "variable" ? meaning.declaration : undefined;
      if (declaration && this.lowering.usage.variableOf(declaration).reassigned) return undefined;
      if (declaration && (ts.isFunctionDeclaration(declaration) || isFunctionValue(declaration))) return [declaration];
      const value = this.valueNamed(node);
      if (value) return this.calleesOf(value);
      const isTaken = declaration && ts.isBindingElement(declaration) && this.takenFrom(declaration);
      const taken =
        isTaken && requiredBy(isTaken) ? (declaration.propertyName ?? declaration.name).getText() : undefined;
      const name = meaning?.kind === "export" ? meaning.name : (taken ?? memberName(node)?.text);
      if (name === undefined) return undefined;
      const isExport = !isAccess(node) || meaning?.kind === "export" || this.isModule(node.expression);
      return this.members.values.has(name) && (isExport || !isBuiltInMethod(name))
        ? this.calleesNamed(name)
        : undefined;
    });
  }

  /** Undefined if it may be any other class. A name is that of one of the host's. */
  classesOf(expression: ts.Expression): (ts.ClassLikeDeclaration | string)[] | undefined {
    return this.guarded(expression, (node) => {
      if (ts.isClassExpression(node)) return [node];
      const choices = choicesIn(node);
      if (choices) return all(choices.map((each) => this.classesOf(each)));
      const path = this.hostPathOf(node);
      if (path !== undefined) return [path];
      const declaration = this.lowering.names.declarationOf(node);
      if (declaration && ts.isClassDeclaration(declaration) && this.lowering.project.isScript(declaration))
        return this.lowering.usage.variableOf(declaration).reassigned ? undefined : [declaration];
      const value = this.valueNamed(node);
      return value && this.classesOf(value);
    });
  }

  /** The program's own functions that a member of this name may hold. */
  functionsNamed(name: string): ts.FunctionLikeDeclaration[] | undefined {
    return ownFunctions(this.calleesNamed(name));
  }

  private calleesNamed(name: string): Callee[] | undefined {
    const calleesOf = (value: ts.Node): Callee[] | undefined => {
      // A bundler lists an export as `name: () => name`.
      const isThunk = ts.isArrowFunction(value) && value.parameters.length === 0 && ts.isIdentifier(value.body);
      return isThunk ? this.calleesOf(value.body) : this.calleesIn(value);
    };
    const { values } = this.members;
    // Any other value that gets a computed name is taken to be data, or a copy of a member of that name.
    const unnamed = (values.get(ANY_NAME) ?? []).flatMap((value) => {
      const source = memberName(value)?.text;
      return (source === undefined ? [value] : (values.get(source) ?? [])).flatMap(
        (each) => this.functionWrittenAs(each) ?? [],
      );
    });
    return all([...(values.get(name) ?? []).map(calleesOf), unnamed]);
  }

  private calleesIn(value: ts.Node): Callee[] | undefined {
    if (ts.isMethodDeclaration(value)) return [value];
    return ts.isExpression(value) ? this.calleesOf(value) : undefined;
  }

  private functionWrittenAs(value: ts.Node): ts.FunctionLikeDeclaration | undefined {
    if (!ts.isExpression(value)) return ts.isMethodDeclaration(value) ? value : undefined;
    const node = this.valueNamed(value) ?? this.lowering.names.declarationOf(value) ?? unwrap(value);
    return isFunctionValue(node) || ts.isFunctionDeclaration(node) ? node : undefined;
  }

  private pathOf(node: ts.Expression): string | undefined {
    const { names, project } = this.lowering;
    if (ts.isMetaProperty(node)) return node.keywordToken === ts.SyntaxKind.ImportKeyword ? "import.meta" : undefined;
    const required = requiredBy(node);
    if (required) return project.scripts.named(required) ? undefined : required.text.replace(/^node:/, "");
    const meaning = names.meaningOf(node);
    if (meaning?.kind === "builtin")
      return meaning.name.includes(".") || /^[A-Z]/.test(meaning.name) ? meaning.name : undefined;
    if (meaning?.kind === "host") {
      // A global that Node lacks may be one that the program has added.
      if (!meaning.isModule)
        return isNodeGlobal(meaning.name) && !/^global/.test(meaning.name) ? meaning.name : undefined;
      return meaning.member && meaning.member !== "default" ? `${meaning.name}.${meaning.member}` : meaning.name;
    }
    if (meaning?.kind === "variable") {
      const { declaration } = meaning;
      if (project.isBuiltin(declaration)) return names.modelPathOf(declaration);
      const source = ts.isBindingElement(declaration) && this.takenFrom(declaration);
      if (!source) return this.valueNamed(node) && this.hostPathOf(this.valueNamed(node) as ts.Expression);
      const owner = this.hostPathOf(source);
      return owner && `${owner}.${(declaration.propertyName ?? declaration.name).getText()}`;
    }
    const root = isAccess(node) ? names.meaningOf(node.expression) : undefined;
    const member = memberName(node)?.text ?? "";
    if (root?.kind === "host" && !root.isModule && /^global(This)?$/.test(root.name)) {
      return isNodeGlobal(member) && !member.startsWith("global") ? member : undefined;
    }
    const owner = isAccess(node) && memberName(node) ? this.pathOfOwner(node.expression) : undefined;
    return owner && `${owner}.${memberName(node)?.text}`;
  }

  private pathOfOwner(expression: ts.Expression): string | undefined {
    return this.guarded(expression, (node) => this.pathOf(node));
  }

  /** The `source` of `const { name } = source`. */
  private takenFrom(element: ts.BindingElement): ts.Expression | undefined {
    const { parent: pattern } = element;
    const isPlain = ts.isObjectBindingPattern(pattern) && !element.initializer && !element.dotDotDotToken;
    if (!isPlain || !ts.isVariableDeclaration(pattern.parent) || this.lowering.usage.variableOf(element).reassigned)
      return undefined;
    return pattern.parent.initializer && unwrap(pattern.parent.initializer);
  }

  private valueNamed(node: ts.Expression): ts.Expression | undefined {
    const declaration = this.lowering.names.declarationOf(node);
    const isOwn = declaration && !this.lowering.project.isBuiltin(declaration);
    return isOwn ? this.valueOf(this.lowering.usage.variableOf(declaration)) : undefined;
  }

  /** A definition that leads back to itself has no answer. */
  private guarded<T>(expression: ts.Expression, ask: (node: ts.Expression) => T): T | undefined {
    if (this.depth === 0) this.questions = 0;
    if (++this.questions > MAX_QUESTIONS) return undefined;
    this.depth++;
    const answer = ask(unwrap(expression));
    this.depth--;
    return answer;
  }
}

function all<T>(lists: (T[] | undefined)[]): T[] | undefined {
  return lists.includes(undefined) ? undefined : (lists as T[][]).flat();
}

function ownFunctions(callees: Callee[] | undefined): ts.FunctionLikeDeclaration[] | undefined {
  return callees?.some((each) => typeof each === "string") ? undefined : (callees as ts.FunctionLikeDeclaration[]);
}

function isPrimitive(node: ts.Expression): boolean {
  const { TrueKeyword, FalseKeyword, NullKeyword } = ts.SyntaxKind;
  const forms = [
    ts.isLiteralExpression,
    ts.isTemplateExpression,
    ts.isTypeOfExpression,
    ts.isVoidExpression,
    ts.isPrefixUnaryExpression,
  ];
  if (ts.isBinaryExpression(node)) return !isAssignment(node as ts.Node) && !choicesIn(node);
  if (ts.isIdentifier(node)) return node.text === "undefined";
  return [TrueKeyword, FalseKeyword, NullKeyword].includes(node.kind) || forms.some((is) => is(node));
}
