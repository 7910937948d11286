/** The functions of `wmbmc` and of JavaScript's globals. Their methods are in `methods.ts`. */

import { FIRST_ARGUMENT, type Op, type Operand, RESULT } from "../../../core/index.js";
import { Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { FLOOR } from "../exactness/marks.js";
import { isConvertedByConsole, refuseConverter } from "../host/console.js";
import { lowerStandIn } from "../host/tables.js";
import { computedFrom, hostValue, known, unlessOpaque } from "../host/values.js";
import { BUILTIN_CONSTANTS } from "../project/names.js";
import { givenName, unwrap } from "../project/syntax.js";
import { isAlways, mayBe } from "../project/types.js";
import { refuseBuiltin, refuseForm } from "../refusals.js";
import { arrayOf, asList, blockName, checkArrayLike, lowerArrayLiteral, newArray } from "../syntax/arrays.js";
import { lowerSpawn } from "../syntax/async.js";
import { callWith, type Invocation, lowerArguments } from "../syntax/calls.js";
import { ifCaught, lowerRuntimeCheck, placingErrors, throwIfNullish } from "../syntax/exceptions.js";
import { checkJoinable, lowerExpression, messageParts, refuseIfObject } from "../syntax/expressions.js";
import { closureOf, lowerFunctionBody, signatureOf } from "../syntax/functions.js";
import { hasType, isVague, requireFunction } from "../syntax/guards.js";
import { callRuntime, hasLayout } from "../syntax/members.js";
import { lowerFlooredDivision } from "../syntax/operators.js";
import { annotationIntrinsics } from "./annotations.js";
import { lowerDouble, numberNamed } from "./doubles.js";
import { lowerFreeze } from "./freezing.js";
import { markHoles } from "./holes.js";
import { liesInBlock } from "./inline-atomics.js";
import { lowerParam } from "./params.js";
import { lowerPrimitive } from "./primitives.js";

/** A function of its arguments' values, which can therefore be a value itself. */
export interface Intrinsic {
  /** The most arguments that it takes. */
  arity: number;
  emit(fn: Builder, node: ts.Node, args: Operand[]): Operand;
}

export function gives(arity: number, op: Op): Intrinsic {
  return { arity, emit: (fn, node, args) => fn.step(node, op, args) };
}

export function does(arity: number, op: Op): Intrinsic {
  return { arity, emit: (fn, node, args) => fn.effect(node, op, args) };
}

export function prelude(arity: number, name: string): Intrinsic {
  return { arity, emit: (fn, node, args) => callPrelude(fn, node, name, args) };
}

export function computes(arity: number, emit: Intrinsic["emit"]): Intrinsic {
  return { arity, emit };
}

export function identity(): Intrinsic {
  return computes(1, (_fn, _node, [value]) => value);
}

function onNumbers({ arity, emit }: Intrinsic): Intrinsic {
  return computes(arity, (fn, node, args) => {
    for (const value of args) throwIfBigint(fn, node, value);
    return emit(fn, node, args);
  });
}

function throwIfBigint(fn: Builder, node: ts.Node, value: Operand): void {
  if (typeof value === "object" && typeof value.value === "number") return;
  fn.branch(node, fn.binary(node, "equal", fn.unary(node, "typeof", value), constant("bigint")), () =>
    fn.effect(node, { kind: "assert" }, [constant(false), constant("TypeError: Math does not take a bigint")]),
  );
}

/** Built on first use, as the modules of lowering import each other. */
export function lazily<T>(build: () => Record<string, T>): (name: string) => T | undefined {
  let table: Map<string, T> | undefined;
  return (name) => {
    table ??= new Map(Object.entries(build()));
    return table.get(name);
  };
}

const intrinsicNamed = lazily<Intrinsic>(() => ({
  fence: does(2, { kind: "fence" }),
  free: does(1, { kind: "free" }),
  uninit: gives(0, { kind: "poison" }),
  speculate: gives(1, { kind: "speculate" }),
  withTag: gives(2, { kind: "withTag" }),
  tagOf: gives(1, { kind: "tagOf" }),
  spawn: computes(1, lowerSpawn),
  spinHint: computes(0, () => UNDEFINED),
  assert: does(1, { kind: "assert" }),
  check: does(1, { kind: "assert" }),
  assume: does(1, { kind: "assume" }),
  withinLimit: does(2, { kind: "assume", limit: true }),
  cover: does(2, { kind: "cover" }),
  nondet: gives(2, { kind: "nondet" }),
  alloc: computes(1, (fn, node, args) => fn.step(node, { kind: "alloc", name: blockName(fn, node, "block") }, args)),
  dealloc: does(2, { kind: "dealloc" }),
  memcpy: prelude(3, "memcpy"),
  ...annotationIntrinsics(),

  "Math.abs": onNumbers(gives(1, { kind: "unary", operator: "abs" })),
  "Math.clz32": onNumbers(gives(1, { kind: "unary", operator: "clz32" })),
  "Math.floor": onNumbers(gives(1, FLOOR)),
  "Math.trunc": onNumbers(gives(1, { kind: "unary", operator: "toNumber" })),
  "Math.imul": onNumbers(gives(2, { kind: "binary", operator: "mul" })),
  "Math.pow": onNumbers(gives(2, { kind: "binary", operator: "pow" })),
  "Math.sign": onNumbers(prelude(1, "sign")),
  Number: computes(1, (fn, node, [value = constant(0)]) => fn.unary(node, "toNumber", value)),
  BigInt: gives(1, { kind: "unary", operator: "toBigInt" }),
  Boolean: computes(1, (fn, node, [value = UNDEFINED]) => fn.unary(node, "not", fn.unary(node, "not", value))),
  "BigInt.asIntN": prelude(2, "asIntN"),
  "BigInt.asUintN": prelude(2, "asUintN"),
  "Object.is": gives(2, { kind: "binary", operator: "equal" }),
  "Object.freeze": computes(1, (fn, node, [value = UNDEFINED]) => lowerFreeze(fn, node, value)),
  "Array.isArray": computes(1, (fn, node, [value]) => hasLayout(fn, node, value, "array")),
}));

type Form = (fn: Builder, node: ts.CallExpression) => Operand;

/** The calls that need their arguments' syntax, or take any number of them. */
const formNamed = lazily<Form>(() => ({
  param: lowerParam,
  standIn: lowerStandIn,
  harness: (fn, node) =>
    fn.refuse(node, "A harness must be a statement at the top level of its file.", "Write one call for each harness."),
  assert: lowerAssert,
  check: lowerAssert,
  ...Object.fromEntries(["log", "info", "debug", "warn", "error"].map((level) => [`console.${level}`, lowerLog])),
  "Math.floor": lowerFloor,
  "Math.min": (fn, node) => lowerExtreme(fn, node, "min"),
  "Math.max": (fn, node) => lowerExtreme(fn, node, "max"),
  String: lowerString,
  Array: lowerArrayConstructor,
  "Array.of": (fn, node) => lowerArrayLiteral(fn, node, node.arguments),
  "Array.from": lowerArrayFrom,
}));

export function isIntrinsic(name: string): boolean {
  return name === "Atomic" || (intrinsicNamed(name) ?? formNamed(name) ?? numberNamed(name)) !== undefined;
}

export function lowerIntrinsicCall(fn: Builder, node: ts.CallExpression, name: string): Operand {
  const form = formNamed(name);
  if (form) return form(fn, node);
  if (name.startsWith("$")) return lowerPrimitive(fn, node, name);
  return lowerByValues(fn, node, name);
}

function lowerByValues(fn: Builder, node: ts.CallExpression, name: string): Operand {
  const intrinsic = intrinsicNamed(name);
  if (!intrinsic) return refuseBuiltin(fn, node.expression, name);
  const args = lowerArguments(fn, node);
  if (args.spread) return callWith(fn, node, builtinValue(fn, node, name), UNDEFINED, args);
  const values = args.values.slice(0, intrinsic.arity);
  const emit = (): Operand => intrinsic.emit(fn, node, values);
  // Few values are a bigint.
  if (name === "BigInt")
    unlessOpaque(
      fn,
      node,
      values,
      () => callRuntime(fn, node, "doubtThrow", values),
      () => UNDEFINED,
    );
  return /^[A-Z]/.test(name) ? computedFrom(fn, node, values, emit) : emit();
}

export function lowerIntrinsicNew(fn: Builder, node: ts.NewExpression, name: string): Operand {
  if (name === "Array") return lowerArrayConstructor(fn, node);
  if (name !== "Atomic") return refuseBuiltin(fn, node.expression, name);
  const args = node.arguments?.map((argument) => lowerExpression(fn, argument)) ?? [];
  const op: Op = { kind: "atomic", name: blockName(fn, node, "atomic") };
  return fn.step(node, liesInBlock(fn, node) ? { ...op, inline: true } : op, args);
}

export function builtinValue(fn: Builder, node: ts.Node, name: string): Operand {
  if (BUILTIN_CONSTANTS.has(name)) return constant(BUILTIN_CONSTANTS.get(name));
  const { lowering } = fn;
  const intrinsic = intrinsicNamed(name);
  if (!intrinsic) {
    const number = lowering.project.runtime && numberNamed(name);
    if (number !== undefined) return lowerDouble(fn, node, number);
    if (lowering.project.isScript(node) && name !== "arguments") return hostValue(fn, node, name);
    if (!formNamed(name) && name !== "Atomic") return refuseBuiltin(fn, node, name);
    return fn.refuse(node, `\`${name}\` can only be called.`, "Wrap the call in an arrow function.");
  }
  if (!lowering.builtinValues.has(name)) {
    const wrapper = new Builder(lowering, { name, node, parameters: intrinsic.arity, library: true });
    const args = Array.from({ length: intrinsic.arity }, (_, index) => FIRST_ARGUMENT + index);
    wrapper.copy(node, intrinsic.emit(wrapper, node, args), RESULT);
    lowering.builtinValues.set(name, wrapper.id);
  }
  return fn.global(node, name);
}

/** Each use gets a function of its own, so that a `map` inside a `map` does not count as recursion. */
export function preludeClosure(fn: Builder, site: ts.Node, name: string, allocates?: string): Operand {
  const declarations = fn.lowering.project.prelude.statements.filter(ts.isFunctionDeclaration);
  const node = declarations.find((declaration) => declaration.name?.text === name);
  if (!node) throw new Error(`The prelude has no function ${name}.`);
  return closureOf(
    fn,
    { ...signatureOf(node), name, node, allocates },
    (inner) => lowerFunctionBody(inner, node),
    site,
  );
}

export function callPrelude(fn: Builder, node: ts.Node, name: string, args: Operand[], allocates?: string): Operand {
  const closure = preludeClosure(fn, node, name, fn.allocates ?? allocates ?? givenName(node) ?? "array");
  return fn.call(node, closure, UNDEFINED, args);
}

function lowerAssert(fn: Builder, node: ts.CallExpression): Operand {
  const [condition, ...message] = node.arguments;
  if (fn.lowering.project.isBuiltin(node) && message[0] && ts.isStringLiteral(message[0])) {
    return lowerRuntimeCheck(fn, node, lowerExpression(fn, condition), message[0].text);
  }
  const args = [lowerExpression(fn, condition), ...message.flatMap((part) => messageParts(fn, part))];
  return fn.effect(node, { kind: "assert" }, args);
}

function lowerLog(fn: Builder, node: ts.CallExpression): Operand {
  const parts = node.arguments.flatMap((argument) => {
    const pieces = messageParts(fn, argument);
    if (isConvertedByConsole(fn.lowering, node, argument))
      for (const piece of pieces) refuseConverter(fn, node, argument, piece);
    return [constant(" "), ...pieces];
  });
  return fn.effect(node, { kind: "log" }, parts.slice(1));
}

function lowerString(fn: Builder, node: ts.CallExpression): Operand {
  const [value] = node.arguments;
  if (!value) return constant("");
  checkJoinable(fn, value);
  const operand = lowerExpression(fn, value);
  return computedFrom(fn, node, [operand], () => {
    if (isVague(fn, value)) refuseIfObject(fn, node, operand);
    return fn.binary(node, "add", constant(""), operand);
  });
}

function lowerFloor(fn: Builder, node: ts.CallExpression): Operand {
  const value = node.arguments.length === 1 ? unwrap(node.arguments[0]) : node;
  const isDivision = ts.isBinaryExpression(value) && value.operatorToken.kind === ts.SyntaxKind.SlashToken;
  return isDivision ? lowerFlooredDivision(fn, value) : lowerByValues(fn, node, "Math.floor");
}

function lowerExtreme(fn: Builder, node: ts.CallExpression, operator: "min" | "max"): Operand {
  const args = lowerArguments(fn, node);
  if (args.spread) return callWith(fn, node, preludeClosure(fn, node, operator), UNDEFINED, args);
  if (args.values.length === 0) return refuseBuiltin(fn, node, "Infinity");
  return computedFrom(fn, node, args.values, () => {
    for (const value of args.values) throwIfBigint(fn, node, value);
    if (!fn.lowering.project.isScript(node)) {
      return args.values.reduce((best, value) => fn.binary(node, operator, best, value));
    }
    const [first, ...others] = args.values;
    return (others.length > 0 ? others : [first]).reduce<Operand>(
      (best, value) => callRuntime(fn, node, operator, [best, value]),
      first,
    );
  });
}

/** `Array(3)` has three elements, and `Array("x")` one. */
function lowerArrayConstructor(fn: Builder, node: Invocation): Operand {
  const args = node.arguments ?? [];
  const spread = args.find(ts.isSpreadElement);
  if (spread) return refuseForm(fn, spread);
  if (args.length !== 1) return lowerArrayLiteral(fn, node, args);
  const value = lowerExpression(fn, args[0]);
  const { isScript, isBuiltin } = fn.lowering.project;
  if (!isBuiltin(node))
    ifCaught(fn, node, () =>
      placingErrors(fn, node, () => callRuntime(fn, node, "requireLength", [known(fn, node, value)])),
    );
  if (isScript(node)) return markHoles(fn, node, callPrelude(fn, node, "unfilled", [known(fn, node, value)]));
  const sized = (): Operand => markHoles(fn, node, newArray(fn, node, value));
  const single = (): Operand => arrayOf(fn, node, [value], args);
  if (isBuiltin(node) || isAlways(fn, args[0], ts.TypeFlags.NumberLike)) return sized();
  if (!isVague(fn, args[0]) && !mayBe(fn, args[0], ts.TypeFlags.NumberLike)) return single();
  return fn.choose(node, hasType(fn, node, value, "number"), sized, single);
}

function lowerArrayFrom(fn: Builder, node: ts.CallExpression): Operand {
  const [source, ...rest] = node.arguments;
  if (rest.length > 1) return refuseThisArgument(fn, rest[1]);
  const length = lengthIn(unwrap(source));
  const first = length ? lowerExpression(fn, length) : asList(fn, source, lowerExpression(fn, source));
  if (!length) throwIfNullish(fn, source, first);
  if (!length) checkArrayLike(fn, source, first);
  const makers = rest.map((each) => lowerExpression(fn, each));
  for (const make of fn.lowering.project.isScript(node) ? makers : []) {
    fn.branch(node, fn.binary(node, "equal", make, UNDEFINED), undefined, () => requireFunction(fn, node, make));
  }
  return callPrelude(fn, node, length ? "generate" : "from", [first, ...makers]);
}

/** The `n` of `{ length: n }`, which need not be allocated. */
function lengthIn(node: ts.Expression): ts.Expression | undefined {
  if (!ts.isObjectLiteralExpression(node) || node.properties.length !== 1) return undefined;
  const [property] = node.properties;
  if (property.name?.getText() !== "length") return undefined;
  if (ts.isShorthandPropertyAssignment(property)) return property.name;
  return ts.isPropertyAssignment(property) ? property.initializer : undefined;
}

export function refuseThisArgument(fn: Builder, node: ts.Node): Operand {
  return fn.refuse(
    node,
    "This optional argument is not supported.",
    "Leave it out. An arrow function keeps its `this`.",
  );
}
