/**
 * All that a piece of a script may change, read from its syntax and that of the functions that it may call. There is no
 * answer if it may do anything else: call what cannot be found, hand the host a value of the program's, change an object
 * that it cannot name, wait, or jump out.
 */
import { remembered } from "../../../core/index.js";
import { ts } from "../compiler.js";
import type { Lowering } from "../lowering.js";
import { memberName } from "../project/names.js";
import { requiredBy } from "../project/scripts.js";
import {
  type Access,
  contains,
  isAccess,
  isAssignment,
  isAssignmentTarget,
  isFunctionValue,
  isStatic,
  isVar,
  targetOf,
  unwrap,
  wrapped,
} from "../project/syntax.js";
import { TEXT_METHODS } from "../runtime/texts.js";
import type { Variable } from "../usage.js";
import { Definitions, isBuiltInMethod } from "./definitions.js";
import { ANY_NAME, isDefinition, type Name } from "./members.js";
import { isNodeGlobal } from "./node-facts.js";

export interface Effects {
  variables: Set<Variable>;
  /** Each has a constant key, and an object that can be named again afterwards. */
  members: Access[];
  /** Variables, and members of them, that it turns into primitives. It may be skipped if none has a method for that. */
  converted: ts.Expression[];
  /** It changes nothing, reads no memory and calls nothing but the console. */
  isSilent: boolean;
}

const wordsOf = (list: string): ReadonlySet<string> => new Set(list.trim().split(/\s+/));

/** Methods of JavaScript's own objects that change nothing, and those among them that call their first argument. */
const CALLING = wordsOf(
  "map filter some every find findIndex findLast findLastIndex flatMap forEach reduce reduceRight",
);
const READING = wordsOf(`${TEXT_METHODS.join(" ")} concat join flat keys values entries has get test exec match toString
  toFixed hasOwnProperty bind`);
/** These change only their receiver. */
const CHANGING = wordsOf("push pop shift unshift splice fill reverse add set delete clear");
/** Globals that only read their arguments. */
const PURE_GLOBAL =
  /^(Number|String|Boolean|BigInt|Symbol|RegExp|Date|Array|(Weak)?(Map|Set)|\w*Error|\w+Array(Buffer)?|ArrayBuffer|parse(Int|Float)|is(NaN|Finite)|(Math|Number|String|Symbol|BigInt|JSON|console)\.\w+|Array\.(isArray|of)|Reflect\.(ownKeys|has|getOwn\w+|getPrototypeOf)|Object\.(keys|values|entries|is\w*|hasOwn|getOwn\w+|getPrototypeOf|prototype\.(toString|hasOwnProperty)\.call))$/;
/** The host's functions that run code, or that keep a callback although they are modelled. */
const NEVER_SKIPPED =
  /^(eval|require|vm\..*|Atomics\..*|Promise\b.*|set(Timeout|Interval|Immediate)|queueMicrotask|process\.nextTick)$/;
/** A larger piece is not worth following. */
const MAX_NODES = 4000;

const definitions = new WeakMap<Lowering, Definitions>();

const definitionsOf = (lowering: Lowering): Definitions =>
  remembered(definitions, lowering, () => new Definitions(lowering));

export function effectsOf(lowering: Lowering, parts: (ts.Node | undefined)[]): Effects | undefined {
  const present = parts.filter((part) => part !== undefined);
  const scan = new Scan(lowering, present);
  return present.every((part) => scan.visit(part)) && scan.canNameAgain() ? scan.effects : undefined;
}

/** Whether calling it with any of the host's values, at any time, changes nothing and gives the host nothing. */
export function hasNoEffects(lowering: Lowering, callback: ts.FunctionLikeDeclaration): boolean {
  const scan = new Scan(lowering, [], callback);
  return scan.call(callback) && scan.effects.variables.size === 0;
}

/** Whether an object of the program's may have a method that turns it into a primitive. */
export function mayConvert(lowering: Lowering): boolean {
  return definitionsOf(lowering).converters()?.length !== 0;
}

/** The same, or a `toJSON`, which `console` calls too. */
export function mayConvertForConsole(lowering: Lowering): boolean {
  return mayConvert(lowering) || definitionsOf(lowering).functionsNamed("toJSON")?.length !== 0;
}

class Scan {
  readonly effects: Effects = { variables: new Set(), members: [], converted: [], isSilent: true };
  private readonly called = new Set<ts.Node>();
  private readonly definitions: Definitions;
  /** The function that is being followed, if it is not the piece itself. */
  private callee?: ts.Node;
  private budget = MAX_NODES;

  constructor(
    private readonly lowering: Lowering,
    private readonly parts: ts.Node[],
    /** A function that the host calls. It may name nothing of the program's, which it could read or give away. */
    private readonly callback?: ts.Node,
  ) {
    this.definitions = definitionsOf(lowering);
  }

  /** Once all is visited. */
  canNameAgain(): boolean {
    const changed = this.effects.members.map((member) => memberName(member)?.text);
    const isSteady = (node: ts.Expression): boolean => {
      if (isAccess(node)) {
        const name = memberName(node)?.text;
        return name !== undefined && !changed.includes(name) && isSteady(unwrap(node.expression));
      }
      const variable = this.variableOf(node);
      if (variable) return !this.isLocal(variable, node) && !this.effects.variables.has(variable);
      return node.kind === ts.SyntaxKind.ThisKeyword;
    };
    const steady = this.effects.converted.filter(isSteady);
    const isChanged = steady.length < this.effects.converted.length;
    this.effects.converted = steady;
    if (isChanged && !this.callConverters()) return false;
    return this.effects.members.every((member) => isSteady(unwrap(member.expression)));
  }

  visit(node: ts.Node): boolean {
    if (--this.budget < 0) return false;
    if (this.callback && (node.kind === ts.SyntaxKind.ThisKeyword || ts.isThrowStatement(node))) return false;
    if (ts.isFunctionLike(node))
      return !this.callback && (!node.name || !ts.isComputedPropertyName(node.name) || this.visit(node.name));
    if (ts.isClassLike(node)) return !this.callback && this.defineClass(node);
    if (ts.isReturnStatement(node) && !this.callee) return false;
    if (ts.isBreakOrContinueStatement(node)) return this.isInside(targetOf(node));
    if (isNeverSkipped(node) || !this.implicitCalls(node)) return false;
    if (ts.isIdentifier(node)) return this.name(node);
    if (isLoud(node) && !this.isConsole(node)) this.effects.isSilent = false;
    if (isAccess(node) && !this.member(node)) return false;
    if ((ts.isCallExpression(node) || ts.isNewExpression(node)) && !this.invocation(node)) return false;
    if (ts.isPropertyAccessExpression(node)) return this.visit(node.expression);
    if (ts.isPropertyAssignment(node) && !ts.isComputedPropertyName(node.name)) return this.visit(node.initializer);
    return !ts.forEachChild(node, (child) => !this.visit(child));
  }

  call(callee: ts.FunctionLikeDeclaration): boolean {
    if (this.called.has(callee)) return true;
    const waits = callee.asteriskToken || callee.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.AsyncKeyword);
    if (waits || !callee.body || !this.lowering.project.isScript(callee)) return false;
    this.called.add(callee);
    const outer = this.callee;
    this.callee = callee;
    const isKnown = [...callee.parameters, callee.body].every((part) => this.visit(part));
    this.callee = outer;
    return isKnown;
  }

  private defineClass({ members, heritageClauses }: ts.ClassLikeDeclaration): boolean {
    if (members.some((each) => isStatic(each) && !ts.isFunctionLike(each))) return false;
    const keys = members.flatMap(({ name }) => (name && ts.isComputedPropertyName(name) ? name : []));
    return [...(heritageClauses ?? []), ...keys].every((part) => this.visit(part));
  }

  /** Follows what `node` runs without a call: getters, conversions and iterators. */
  private implicitCalls(node: ts.Node): boolean {
    // A callback of the host's can name none of the program's objects.
    if (this.callback) return true;
    const iterated = iteratedBy(node);
    if (iterated && !this.iterate(iterated)) return false;
    if (!this.convert(convertedBy(node))) return false;
    if (ts.isSpreadAssignment(node)) return this.getters(ANY_NAME);
    const isTaken = ts.isBindingElement(node)
      ? ts.isObjectBindingPattern(node.parent)
      : ts.isObjectLiteralElement(node) && ts.isObjectLiteralExpression(node.parent) && isAssignmentTarget(node.parent);
    if (!isTaken) return true;
    const { dotDotDotToken, propertyName, name } = node as ts.BindingElement;
    const key = propertyName ?? name;
    return this.getters(!dotDotDotToken && (ts.isIdentifier(key) || ts.isStringLiteral(key)) ? key.text : ANY_NAME);
  }

  private iterate(source: ts.Node): boolean {
    if (!this.definitions.members.hasIterators) return true;
    if (!ts.isExpression(source) || isAssignment(source)) return false;
    const node = unwrap(source);
    const splits = ts.isCallExpression(node) && memberName(node.expression)?.text === "split";
    const isList = splits && this.definitions.functionsNamed("split")?.length === 0;
    return isList || ts.isArrayLiteralExpression(node) || this.definitions.isHostOrPrimitive(node);
  }

  private convert(operands: readonly ts.Expression[]): boolean {
    const isLookedAt = (operand: ts.Expression): boolean => {
      const node = unwrap(operand);
      const root = ts.isPropertyAccessExpression(node) ? unwrap(node.expression) : node;
      const variable = !this.callee && ts.isIdentifier(root) && this.variableOf(root);
      return !!variable && !this.isLocal(variable, root) && this.effects.converted.push(node) > 0;
    };
    if (this.callback || operands.every((each) => this.definitions.isHostOrPrimitive(each) || isLookedAt(each)))
      return true;
    return this.callConverters();
  }

  /** What they only read is not counted, or hardly any message could be skipped. */
  private callConverters(): boolean {
    const { isSilent, variables } = this.effects;
    const isKnown = !!this.definitions.converters()?.every((converter) => this.call(converter));
    this.effects.isSilent = isSilent && variables.size === 0;
    return isKnown;
  }

  private isInside(node: ts.Node | undefined): boolean {
    const within = (outer: ts.Node): boolean =>
      outer.getSourceFile() === node?.getSourceFile() && contains(outer, node);
    return this.callee ? within(this.callee) : this.parts.some(within);
  }

  /**
   * Whether it ends with the piece, or with a call that the piece makes. A function that is not called on the spot may
   * stem from an earlier call of the one around it.
   */
  private isLocal({ scope }: Variable, use: ts.Node): boolean {
    const starts = (node: ts.Node): boolean =>
      this.parts.includes(node) || node === this.callback || (ts.isFunctionLike(node) && !isOnTheSpot(node));
    const root = ts.findAncestor(use, starts);
    return !!ts.findAncestor(scope, (each) => each === root);
  }

  private variableOf(node: ts.Expression): Variable | undefined {
    const declaration = this.lowering.names.declarationOf(node);
    return declaration && this.lowering.usage.variableOf(declaration);
  }

  private name(node: ts.Identifier): boolean {
    if (ts.isLabeledStatement(node.parent) || (node.parent as ts.BindingElement).propertyName === node) return true;
    const variable = this.variableOf(node);
    const isDeclared = (node.parent as ts.NamedDeclaration).name === node && isVar(node.parent);
    const isWritten = isAssignmentTarget(node) || isDeclared;
    if (!variable && this.mayBeAbsent(node)) this.effects.isSilent = false;
    if (!variable) return !isWritten && !(this.callback && this.mayNameOurs(node));
    if (this.isLocal(variable, node) || this.lowering.project.isBuiltin(variable.declaration)) return true;
    if (this.callback) return false;
    const isGlobal = ts.isSourceFile(variable.scope);
    if (isWritten || (variable.assigned && (isGlobal || variable.captured))) this.effects.isSilent = false;
    if (isWritten) this.effects.variables.add(variable);
    return !isWritten || isGlobal || !this.callee;
  }

  private mayBeAbsent(node: ts.Identifier): boolean {
    const meaning = this.lowering.names.meaningOf(node);
    const isGlobal = meaning?.kind === "host" && !meaning.isModule;
    return isGlobal && !isNodeGlobal(meaning.name) && !ts.isTypeOfExpression(wrapped(node).parent);
  }

  private mayNameOurs(node: ts.Identifier): boolean {
    const kind = this.lowering.names.meaningOf(node)?.kind;
    return kind !== "builtin" && this.globalName(node) === undefined;
  }

  private member(node: Access): boolean {
    const name = memberName(node)?.text;
    const key = ts.isElementAccessExpression(node) ? this.definitions.nameOfKey(node.argumentExpression) : name;
    const mayBeOurs = !this.callback && !this.definitions.isHostOrPrimitive(node.expression);
    if (mayBeOurs && !this.getters(key)) return false;
    if (!isAssignmentTarget(node) || this.isFresh(node.expression)) return true;
    if (this.callee || name === undefined || !/^[a-z_$][\w$]*$/i.test(name)) return false;
    this.effects.members.push(node);
    const { setters } = this.definitions.members;
    return !setters.has(name) && !setters.has(ANY_NAME) && name !== "prototype" && name !== "length";
  }

  private getters(name: Name | undefined): boolean {
    return !!this.definitions.gettersOf(name)?.every((getter) => this.call(getter));
  }

  /** Whether this always names an object that the piece has made. */
  private isFresh(expression: ts.Expression): boolean {
    if (expression.kind === ts.SyntaxKind.ThisKeyword) {
      const owner = ts.findAncestor(expression, ts.isFunctionLike);
      return !!owner && owner === this.callee && ts.isConstructorDeclaration(owner);
    }
    const variable = this.variableOf(expression);
    const value = variable && this.isLocal(variable, expression) && this.definitions.valueOf(variable);
    if (!value) return false;
    const isCollection = ts.isNewExpression(value) && /^(Map|Set|Array)$/.test(this.globalName(value.expression) ?? "");
    const hasNoAccessor = ts.isObjectLiteralExpression(value) && !value.properties.some(ts.isAccessor);
    return isCollection || hasNoAccessor || ts.isArrayLiteralExpression(value);
  }

  private isConsole(node: ts.Node): boolean {
    const callee = ts.isCallExpression(node) ? node.expression : node;
    return isAccess(callee) && /^console\.\w+$/.test(this.globalName(callee) ?? "");
  }

  private globalName(node: ts.Expression): string | undefined {
    return this.definitions.hostPathOf(node);
  }

  private invocation(node: ts.CallExpression | ts.NewExpression): boolean {
    const callee = unwrap(node.expression);
    const args: readonly ts.Expression[] = node.arguments ?? [];
    const required = requiredBy(node);
    if (required) return !this.lowering.project.scripts.named(required);
    const path = this.globalName(callee);
    const isInert = (each: ts.Expression): boolean =>
      isPlainData(each) ||
      this.definitions.isHostOrPrimitive(each) ||
      (isFunctionValue(each) && hasNoEffects(this.lowering, each));
    const givesNothing = (): boolean => args.every(isInert);
    if (path !== undefined) {
      if (NEVER_SKIPPED.test(path) || (this.callback && /^assert\b/.test(path))) return false;
      return givesNothing() || (PURE_GLOBAL.test(path) && this.read(path, args));
    }
    if (ts.isNewExpression(node)) {
      const classes = this.definitions.classesOf(callee);
      const isHarmless = (each: string | ts.ClassLikeDeclaration): boolean =>
        typeof each === "string" ? !NEVER_SKIPPED.test(each) && givesNothing() : this.construct(each);
      return !!classes?.every(isHarmless);
    }
    if (!isAccess(callee) || this.lowering.names.meaningOf(callee)) return this.callAny(callee, args);
    const name = memberName(callee)?.text;
    if (name === undefined) return false;
    if (this.definitions.isHostOrPrimitive(callee.expression) && givesNothing()) return true;
    if (name === "call" || name === "apply") return this.callAny(callee.expression, args);
    const methods = this.definitions.functionsNamed(name);
    if (!methods?.every((method) => this.call(method))) return false;
    if (CALLING.has(name)) return args.length > 0 && this.callAny(args[0], [callee.expression]);
    if (READING.has(name) && !/^(has|get|keys|values|entries|bind)$/.test(name)) {
      if (!this.convert(/^(join|toString)$/.test(name) ? [callee.expression, ...args] : args)) return false;
    }
    if (CHANGING.has(name)) return this.isFresh(callee.expression);
    if (name.startsWith("replace") && args[1] && !this.definitions.isHostOrPrimitive(args[1]))
      return this.callAny(args[1], []);
    // The receiver may also be the host's, unless it is a module. All that a callback of the host's can name is.
    const isOwn = this.definitions.isModule(callee.expression) || (givesNothing() && !isBuiltInMethod(name));
    if (this.callback || (isOwn && this.definitions.members.values.has(name))) return true;
    return READING.has(name) && !args.some((each) => this.definitions.calleesOf(each)?.length);
  }

  /** Follows what a global that only reads its arguments may run of the program's. */
  private read(path: string, args: readonly ts.Expression[]): boolean {
    if (/^(console\.|Array\.|Reflect\.|Object\.(?!values|entries))/.test(path)) return true;
    const callback = path.startsWith("JSON.") ? args[1] : undefined;
    if (callback && !this.callAny(callback, [])) return false;
    if (/(Map|Set|Array|AggregateError)$/.test(path) && args[0] && !this.iterate(args[0])) return false;
    if (path === "JSON.stringify" && !this.definitions.functionsNamed("toJSON")?.every((each) => this.call(each)))
      return false;
    const readsMembers = /^(JSON\.stringify|Object\.|String\.raw)|(Map|Array)$/.test(path);
    return (readsMembers ? this.callConverters() : this.convert(args)) && (!readsMembers || this.getters(ANY_NAME));
  }

  private construct(node: ts.ClassLikeDeclaration): boolean {
    const runs = (member: ts.ClassElement): boolean => {
      if (ts.isConstructorDeclaration(member)) return this.call(member);
      return ts.isPropertyDeclaration(member)
        ? !member.initializer || isPlainData(member.initializer)
        : !ts.isSetAccessor(member);
    };
    return !node.heritageClauses && node.members.every(runs);
  }

  /** `given` are the arguments, or what they are taken from. */
  private callAny(expression: ts.Expression, given: readonly ts.Expression[]): boolean {
    const callees = this.definitions.calleesOf(expression);
    const isPure = (path: string): boolean =>
      PURE_GLOBAL.test(path) && !path.startsWith("JSON.") && this.read(path, given) && this.callConverters();
    return !!callees?.every((callee) => (typeof callee === "string" ? isPure(callee) : this.call(callee)));
  }
}

/** A literal of literals, which nothing else can name. */
export function isPlainData(expression: ts.Expression): boolean {
  const node = unwrap(expression);
  if (ts.isArrayLiteralExpression(node)) return node.elements.every(isPlainData);
  if (ts.isObjectLiteralExpression(node))
    return node.properties.every((each) => ts.isPropertyAssignment(each) && isPlainData(each.initializer));
  const { TrueKeyword, FalseKeyword, NullKeyword } = ts.SyntaxKind;
  const isMinified = ts.isPrefixUnaryExpression(node) && ts.isLiteralExpression(node.operand);
  return isMinified || ts.isLiteralExpression(node) || [TrueKeyword, FalseKeyword, NullKeyword].includes(node.kind);
}

function isNeverSkipped(node: ts.Node): boolean {
  if (ts.isVariableDeclarationList(node)) return (node.flags & ts.NodeFlags.Using) !== 0;
  const forms = [ts.isAwaitExpression, ts.isYieldExpression, ts.isDeleteExpression, ts.isTaggedTemplateExpression];
  return node.kind === ts.SyntaxKind.SuperKeyword || forms.some((is) => is(node));
}

/** Whether this function is written as the callee or an argument of a call, and so gets no name. */
function isOnTheSpot(node: ts.Node): boolean {
  const { parent } = wrapped(node);
  return ts.isCallExpression(parent) && !isDefinition(parent);
}

/** What `node` iterates: an expression, or the node itself where the text does not show the value. */
function iteratedBy(node: ts.Node): ts.Node | undefined {
  if (ts.isForOfStatement(node) || ts.isSpreadElement(node)) return node.expression;
  if (ts.isArrayBindingPattern(node)) return (ts.isVariableDeclaration(node.parent) && node.parent.initializer) || node;
  return ts.isArrayLiteralExpression(node) && isAssignmentTarget(node) ? node.parent : undefined;
}

const { SyntaxKind: Kind } = ts;
const KEEPS_OPERANDS = [
  ...[Kind.EqualsToken, Kind.CommaToken, Kind.EqualsEqualsEqualsToken, Kind.ExclamationEqualsEqualsToken],
  ...[Kind.AmpersandAmpersandToken, Kind.BarBarToken, Kind.QuestionQuestionToken, Kind.InstanceOfKeyword],
  ...[Kind.AmpersandAmpersandEqualsToken, Kind.BarBarEqualsToken, Kind.QuestionQuestionEqualsToken],
];

/** The operands that `node` turns into primitives. */
function convertedBy(node: ts.Node): ts.Expression[] {
  if (ts.isTemplateSpan(node) || ts.isComputedPropertyName(node)) return [node.expression];
  if (ts.isElementAccessExpression(node)) return [node.argumentExpression];
  if (ts.isPrefixUnaryExpression(node)) return node.operator === Kind.ExclamationToken ? [] : [node.operand];
  if (ts.isPostfixUnaryExpression(node)) return [node.operand];
  if (!ts.isBinaryExpression(node) || KEEPS_OPERANDS.includes(node.operatorToken.kind)) return [];
  if (node.operatorToken.kind === Kind.InKeyword) return [node.left];
  const isLoose = [Kind.EqualsEqualsToken, Kind.ExclamationEqualsToken].includes(node.operatorToken.kind);
  return isLoose && node.right.kind === Kind.NullKeyword ? [] : [node.left, node.right];
}

/** Whether it may touch memory, throw, or not end. */
function isLoud(node: ts.Node): boolean {
  const forms = [isAccess, ts.isCallExpression, ts.isNewExpression, ts.isThrowStatement, ts.isSpreadElement];
  const others = [ts.isSpreadAssignment, ts.isBindingElement, isAssignment];
  const asks = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.InKeyword;
  return asks || ts.isIterationStatement(node, false) || [...forms, ...others].some((is) => is(node));
}
