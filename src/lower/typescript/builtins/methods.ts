/**
 * Method calls. Atomics, threads, raw pointers, arrays and functions have no prototype in core, so their methods
 * are found here. Types are structural: where an interface lets the receiver be either one of those or an object of
 * the user's, the call asks the receiver which it is.
 */

import type { Arithmetic, Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import { ts } from "../compiler.js";
import { known, unlessOpaque } from "../host/values.js";
import { memberName } from "../project/names.js";
import { type Access, wrapped } from "../project/syntax.js";
import { alternativesOf, isAlways, isArray } from "../project/types.js";
import { refuseBuiltin, refuseForm } from "../refusals.js";
import { arrayOf, lowerArrayLiteral, newArray } from "../syntax/arrays.js";
import { callWith, lowerArguments } from "../syntax/calls.js";
import { throwIfNullish } from "../syntax/exceptions.js";
import { lowerExpression, shortCircuit } from "../syntax/expressions.js";
import { isVague, requireFunction } from "../syntax/guards.js";
import { hasLayout, readMember } from "../syntax/members.js";
import { builtinMemberName, memberOf, receiverOf } from "../syntax/places.js";
import { historyCall } from "./annotations.js";
import { lowerFetchUpdate } from "./fetch-update.js";
import { refuseIfFrozen } from "./freezing.js";
import { inheritHoles, markIfShortened, requireNoHoles } from "./holes.js";
import {
  callPrelude,
  computes,
  does,
  gives,
  type Intrinsic,
  identity,
  lazily,
  prelude,
  refuseThisArgument,
} from "./intrinsics.js";

function update(operator: Arithmetic | "swap"): Intrinsic {
  return gives(3, { kind: "update", operator });
}

/** Runs `check` on the arguments first. */
function after(check: (fn: Builder, node: ts.Node, args: Operand[]) => void, { arity, emit }: Intrinsic): Intrinsic {
  return computes(arity, (fn, node, args) => {
    check(fn, node, args);
    return emit(fn, node, args);
  });
}

function callsBack(intrinsic: Intrinsic): Intrinsic {
  return after((fn, node, [, callback = UNDEFINED]) => {
    if (fn.lowering.project.isScript(node)) requireFunction(fn, node, callback);
  }, intrinsic);
}

function skipsHoles(intrinsic: Intrinsic): Intrinsic {
  return callsBack(after((fn, node, [array]) => requireNoHoles(fn, node, array), intrinsic));
}

/** A search does not find undefined in a hole. */
function searches(intrinsic: Intrinsic): Intrinsic {
  return after((fn, node, [array, wanted = UNDEFINED]) => {
    if (!fn.lowering.usage.mayMakeHoles) return;
    fn.branch(node, fn.binary(node, "equal", wanted, UNDEFINED), () => requireNoHoles(fn, node, array));
  }, intrinsic);
}

/** JavaScript throws for a frozen array even if there is nothing to move. */
function changes(intrinsic: Intrinsic): Intrinsic {
  return after((fn, node, [array]) => refuseIfFrozen(fn, node, array), intrinsic);
}

function reduce(step: number): Intrinsic {
  return computes(3, (fn, node, [array, combine, ...initial]) => {
    const seed = [initial[0] ?? UNDEFINED, constant(initial.length > 0)];
    return callPrelude(fn, node, "reduce", [array, combine, ...seed, constant(step)]);
  });
}

function sort(name: string): Intrinsic {
  return computes(2, (fn, node, args) => {
    if (args.length === 2) return callsBack(prelude(2, name)).emit(fn, node, args);
    return fn.refuse(node, `Without a comparison, \`${name}\` orders numbers as text.`, "Pass (a, b) => a - b.");
  });
}

/** An iterator is an array here, which is the same only if it is used up at once. */
function iterator(intrinsic: Intrinsic): Intrinsic {
  return computes(1, (fn, node, args) => {
    const { parent } = wrapped(node);
    const isCopied = ts.isCallExpression(parent) && fn.lowering.names.builtinOf(parent.expression) === "Array.from";
    if (isCopied || ts.isSpreadElement(parent)) return intrinsic.emit(fn, node, args);
    return fn.refuse(node, "An iterator cannot be kept.", "Use it directly in `for…of`, a spread or Array.from.");
  });
}

/** The receiver is the first argument. */
const methodNamed = lazily<Intrinsic>(() => ({
  "Atomic.load": gives(2, { kind: "load" }),
  "Atomic.store": does(3, { kind: "store" }),
  "Atomic.swap": update("swap"),
  "Atomic.compareExchange": gives(5, { kind: "compareExchange" }),
  "Atomic.compareExchangeWeak": gives(5, { kind: "compareExchange", weak: true }),
  "Atomic.fetchAdd": update("add"),
  "Atomic.fetchSub": update("sub"),
  "Atomic.fetchMin": update("min"),
  "Atomic.fetchMax": update("max"),
  "Atomic.fetchAnd": update("and"),
  "Atomic.fetchOr": update("or"),
  "Atomic.fetchXor": update("xor"),
  "Atomic.fetchUpdate": computes(4, lowerFetchUpdate),
  "Atomic.modify": gives(3, { kind: "modify" }),
  "Atomic.read": gives(1, { kind: "read" }),
  "Atomic.write": does(2, { kind: "write" }),
  "Thread.join": gives(1, { kind: "join" }),
  "History.call": historyCall(),
  "Ptr.offset": gives(2, { kind: "offset" }),
  "Ptr.cell": identity(),

  "Array.push": computes(Infinity, (fn, node, [array, ...values]) => {
    refuseIfFrozen(fn, node, array);
    const lengths = values.map((value) => fn.step(node, { kind: "push" }, [array, value]));
    return lengths.at(-1) ?? fn.get(node, array, constant("length"));
  }),
  "Array.pop": computes(1, (fn, node, [array]) => {
    refuseIfFrozen(fn, node, array);
    return fn.step(node, { kind: "pop" }, [array]);
  }),
  "Array.shift": changes(prelude(1, "shift")),
  "Array.unshift": computes(Infinity, (fn, node, [array, ...values]) => {
    const lengths = values.toReversed().map((value) => callPrelude(fn, node, "unshift", [array, value]));
    return lengths.at(-1) ?? fn.get(node, array, constant("length"));
  }),
  "Array.concat": computes(Infinity, lowerConcat),
  "Array.fill": prelude(4, "fill"),
  "Array.slice": computes(3, (fn, node, args) =>
    inheritHoles(fn, node, [args[0]], callPrelude(fn, node, "slice", args)),
  ),
  "Array.at": prelude(2, "at"),
  "Array.map": skipsHoles(
    computes(2, (fn, node, args) => markIfShortened(fn, node, args[0], callPrelude(fn, node, "map", args))),
  ),
  "Array.forEach": skipsHoles(prelude(2, "forEach")),
  "Array.filter": skipsHoles(prelude(2, "filter")),
  "Array.some": skipsHoles(prelude(2, "some")),
  "Array.every": skipsHoles(prelude(2, "every")),
  "Array.find": callsBack(prelude(2, "find")),
  "Array.findLast": callsBack(prelude(2, "findLast")),
  "Array.findIndex": callsBack(prelude(2, "findIndex")),
  "Array.findLastIndex": callsBack(prelude(2, "findLastIndex")),
  "Array.indexOf": searches(prelude(3, "indexOf")),
  "Array.lastIndexOf": searches(prelude(2, "lastIndexOf")),
  "Array.includes": prelude(3, "includes"),
  "Array.reduce": skipsHoles(reduce(1)),
  "Array.reduceRight": skipsHoles(reduce(-1)),
  "Array.reverse": prelude(1, "reverse"),
  "Array.toReversed": prelude(1, "toReversed"),
  "Array.sort": sort("sort"),
  "Array.toSorted": sort("toSorted"),
  "Array.keys": iterator(prelude(1, "keys")),
  "Array.values": iterator(identity()),
  "Array.entries": iterator(prelude(1, "entries")),

  "Function.call": computes(Infinity, (fn, node, [callee, self = UNDEFINED, ...args]) =>
    fn.call(node, callee, self, args),
  ),
  "Function.apply": computes(3, (fn, node, [callee, self = UNDEFINED, list = UNDEFINED]) =>
    fn.choose(
      node,
      fn.isNullish(node, list),
      () => fn.call(node, callee, self, []),
      () => callWith(fn, node, callee, self, { values: [list], spread: true }),
    ),
  ),
  "Function.bind": computes(Infinity, (fn, node, [callee, self, ...bound]) =>
    callPrelude(fn, node, "bind", [callee, self, bound.length > 0 ? arrayOf(fn, node, bound) : UNDEFINED], "arguments"),
  ),
}));

const OWNERS = ["Atomic", "Thread", "Ptr", "Array", "Function"];

export function isBuiltinMethod(name: string): boolean {
  return methodNamed(name) !== undefined;
}

export function lowerMethodCall(fn: Builder, node: ts.CallExpression, callee: Access): Operand {
  const { builtin, mayBeOwn } = dispatchOf(fn, callee);
  const receiver = receiverOf(fn, callee);
  if (builtin && !mayBeOwn) return lowerBuiltinCall(fn, node, callee, builtin, receiver);
  const method = builtin && methodNamed(builtin);
  const spreads = node.arguments.some(ts.isSpreadElement);
  if (spreads && builtin === "Array.push" && !node.questionDotToken) return lowerSpreadPush(fn, node, callee, receiver);
  if (!method || node.questionDotToken || spreads) {
    if (isBuiltinByComputedKey(fn, callee)) {
      return fn.refuse(callee, "A built-in method cannot be chosen by a computed name.", "Choose with `if` or `?:`.");
    }
    const value = memberOf(fn, callee, receiver).read();
    shortCircuit(fn, node, value);
    return callWith(fn, node, value, receiver, lowerArguments(fn, node));
  }

  const key = constant(memberName(callee)?.text);
  const isOwn = unlessOpaque(
    fn,
    callee,
    [receiver],
    () => constant(true),
    () => {
      throwIfNullish(fn, callee, receiver);
      return hasOwnMethod(fn, callee, builtin, receiver, key);
    },
  );
  const own = fn.choose(
    callee,
    isOwn,
    () => readMember(fn, callee, receiver, key),
    () => UNDEFINED,
  );
  const { values } = lowerArguments(fn, node);
  return fn.choose(
    node,
    isOwn,
    () => callWith(fn, node, own, receiver, { values }),
    () =>
      fn.refusingOnlyIfRun(() =>
        builtin.startsWith("Array.") && values.length >= method.arity
          ? refuseThisArgument(fn, node.arguments[method.arity - 1])
          : method.emit(fn, node, padded([receiver, ...values], method, builtin)),
      ),
  );
}

function lowerSpreadPush(fn: Builder, node: ts.CallExpression, callee: Access, receiver: Operand): Operand {
  const own = (): Operand =>
    callWith(fn, node, memberOf(fn, callee, receiver).read(), receiver, lowerArguments(fn, node));
  const builtin = (): Operand => lowerBuiltinCall(fn, node, callee, "Array.push", receiver);
  return fn.choose(node, hasLayout(fn, node, known(fn, node, receiver), "array"), builtin, own);
}

/** Whether the receiver is not the built-in thing that has this method. */
function hasOwnMethod(fn: Builder, node: ts.Node, builtin: string, receiver: Operand, key: Operand): Operand {
  if (builtin.startsWith("Array.")) return fn.unary(node, "not", hasLayout(fn, node, receiver, "array"));
  const has = (): Operand => fn.step(node, { kind: "has" }, [receiver, key]);
  return fn.choose(node, hasLayout(fn, node, receiver, "object"), () => constant(true), has);
}

/** Core's operations take exactly their arguments, whatever an interface of the user's declares. */
function padded(args: Operand[], { arity }: Intrinsic, name: string): Operand[] {
  if (name.startsWith("Array.") || name.startsWith("Function.")) return args.slice(0, arity);
  return Array.from({ length: arity }, (_, index) => args[index] ?? UNDEFINED);
}

function dispatchOf(fn: Builder, callee: Access): { builtin?: string; mayBeOwn: boolean } {
  const declarations = fn.lowering.names.memberDeclarations(callee);
  const builtins = declarations.filter((declaration) => builtinMemberName(fn, declaration));
  if (builtins.length > 0) {
    const builtin = builtinMemberName(fn, builtins[0]);
    const mayBeOwn = builtins.length < declarations.length || isImplemented(fn, builtins[0].parent);
    return { builtin, mayBeOwn };
  }
  const name = memberName(callee)?.text;
  const isOpen = declarations.length === 0 || declarations.some(ts.isTypeElement);
  const owners = fn.lowering.project.isScript(callee) ? ["Array", "Function"] : OWNERS;
  const builtin = isOpen ? owners.map((owner) => `${owner}.${name}`).find(isBuiltinMethod) : undefined;
  return { builtin, mayBeOwn: true };
}

/** Whether the program defines members named like all of those of a built-in interface. */
function isImplemented(fn: Builder, owner: ts.Node): boolean {
  if (!ts.isInterfaceDeclaration(owner) || !["Atomic", "Thread", "Ptr"].includes(owner.name.text)) return false;
  return owner.members.every(({ name }) => name && fn.lowering.usage.definedMembers.has(name.getText()));
}

function isBuiltinByComputedKey(fn: Builder, callee: Access): boolean {
  if (memberName(callee)) return false;
  return alternativesOf(fn, callee).some((type) => {
    const declaration = type.getSymbol()?.valueDeclaration;
    return declaration && ts.isMethodSignature(declaration) && builtinMemberName(fn, declaration);
  });
}

function lowerBuiltinCall(
  fn: Builder,
  node: ts.CallExpression,
  callee: Access,
  name: string,
  receiver: Operand,
): Operand {
  const method = methodNamed(name);
  if (!method) return refuseBuiltin(fn, memberName(callee) ?? callee, name);
  const spread = node.arguments.find(ts.isSpreadElement);
  if (spread && name === "Array.push") {
    return callPrelude(fn, node, "append", [receiver, lowerArrayLiteral(fn, node, node.arguments)]);
  }
  if (spread && name === "Function.call" && spread !== node.arguments[0]) {
    return callWith(fn, node, receiver, lowerExpression(fn, node.arguments[0]), lowerArguments(fn, node, 1));
  }
  if (spread) return refuseForm(fn, spread);
  if (node.arguments.length >= method.arity) return refuseThisArgument(fn, node.arguments[method.arity - 1]);
  return method.emit(fn, node, [receiver, ...lowerArguments(fn, node).values]);
}

const PRIMITIVE =
  ts.TypeFlags.NumberLike | ts.TypeFlags.BigIntLike | ts.TypeFlags.BooleanLike | ts.TypeFlags.StringLike;

/** `concat` takes arrays apart and keeps other values whole. */
function lowerConcat(fn: Builder, node: ts.Node, [receiver, ...values]: Operand[]): Operand {
  const result = newArray(fn, node, constant(0));
  callPrelude(fn, node, "append", [result, receiver]);
  (node as ts.CallExpression).arguments.forEach((argument, index) => {
    const value = known(fn, argument, values[index]);
    const append = (): Operand => callPrelude(fn, argument, "append", [result, value]);
    const push = (): Operand => fn.effect(argument, { kind: "push" }, [result, value]);
    const isList = isArray(fn, argument);
    if (isList === undefined && !fn.lowering.project.isScript(node)) {
      fn.refuse(argument, "`concat` needs to know whether this is an array.", "Use a spread: [...a, ...b].");
    } else if (!isVague(fn, argument) && isAlways(fn, argument, PRIMITIVE)) push();
    else fn.branch(argument, hasLayout(fn, argument, value, "array"), append, push);
  });
  return inheritHoles(
    fn,
    node,
    [receiver, ...values.filter((_, index) => isArray(fn, (node as ts.CallExpression).arguments[index]) !== false)],
    result,
  );
}
