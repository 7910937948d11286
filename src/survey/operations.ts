/** What each operation of the core language may give, store and call. `core/base` and `core/objects` specify it. */
import {
  type AnnotationOp,
  acquires,
  type BinaryOperator,
  escapedKey,
  type HintOp,
  isOpaqueText,
  isSized,
  LENGTH,
  type Op,
  REMOVED,
  releases,
  remembered,
  type Step,
  THIS,
  THROWN,
} from "../core/index.js";
import { accessBytes, computeWord, performOnBytes } from "./bytes.js";
import type { Constant } from "./constants.js";
import {
  ANY_KEY,
  type Context,
  contentsOf,
  ELEMENT,
  isPointer,
  isSurely,
  keyOf,
  keysIn,
  mayMatch,
  NEVER,
  type Shape,
  type Sort,
  type Sorts,
  shapesIn,
  TEXT,
} from "./shapes.js";
import type { Walk } from "./walk.js";

const NONE: Sorts = new Set();
const PROTOTYPE = "[[prototype]]";
const RESULT = "result";

export function perform(walk: Walk, op: Op, args: Sorts[]): Iterable<Sort> {
  const [a = NONE, b = NONE, c = NONE] = args;
  const make = (kind: Shape["kind"], fields: [string, Iterable<Sort>][], fn?: number): Sort[] => {
    const shape = walk.allocate(kind, fn);
    for (const [key, sorts] of fields) walk.freeze(shape, key, sorts);
    return [shape.young];
  };
  const held = (): Sort[] => shapesIn(a).flatMap((shape) => contentsOf(shape, ELEMENT));
  if (isSized(op)) return accessBytes(walk, op, args);
  switch (op.kind) {
    case "copy":
    case "inline":
    case "offset":
      return a;
    case "withTag":
      // Null with a tag is a text.
      return [...a].flatMap((sort): Sort[] => (isPointer(sort) ? [sort] : [null, TEXT]));
    case "unary":
      if (op.operator === "not") return [true];
      if (op.operator === "typeof") return [TEXT];
      return op.operator === "toBigInt" ? [0n] : op.operator === "toNumber" ? [0] : words(a);
    case "binary":
      return binary(op.operator, a, b);
    case "define":
      walk.publish(
        remembered(walk.globals, op.global, () => new Set()),
        a,
      );
      return [undefined];
    case "global":
      return walk.globals.get(op.global) ?? NONE;
    case "tagOf":
    case "nondet":
    case "ordinal":
      return [0];
    case "has":
    case "inherits":
      return [true];
    case "is":
      return args.some((sorts) => mayBe(op.what, sorts)) ? [true] : [NEVER];
    case "text":
      if (op.name !== "key") return [TEXT, 0, true, undefined];
      return [...a].map((sort) => (typeof sort === "string" ? escapedKey(sort) : sort));
    case "handler":
      return [TEXT, undefined];
    case "home":
      return [undefined, ...homeOf(walk.context)];
    case "layout":
      return [TEXT, undefined];

    case "object":
      return make("object", [[PROTOTYPE, a], ...op.fields.map((key): [string, Sorts] => [keyOf(key), NONE])]);
    case "record":
      return make("record", [[PROTOTYPE, a]]);
    case "array":
      return make("array", [
        [LENGTH, [0]],
        [ELEMENT, NONE],
      ]);
    case "alloc":
      return make("raw", []);
    case "lane":
      return make("raw", [[ELEMENT, args[3]]]);
    case "atomic":
      return make("atomic", [[ELEMENT, a]]);
    case "closure":
      return make(
        "record",
        args.map((sorts, index) => [String(index), sorts]),
        op.fn,
      );
    case "freeze":
      // Where threads meet at a frozen field or a length, it lies in a plain cell.
      if (args.length > 2) return freezeComputed(walk, a, op.key, b);
      for (const shape of shapesIn(a)) walk.write(a, shape, keyOf(op.key), "plain");
      for (const shape of shapesIn(a)) walk.freeze(shape, keyOf(op.key), b);
      return [undefined];
    case "frozen":
      return shapesIn(a).flatMap((shape) => contentsOf(shape, shape.fn === undefined ? keyOf(op.key) : op.key));
    case "get":
      return get(walk, a, b, args[2] ?? a);
    case "set":
      return [undefined, ...keysIn(b).flatMap((key) => set(walk, a, key, c, walk.constantAt(2)))];
    case "push":
      resize(walk, a, b);
      return [0];
    case "pop":
      resize(walk, a, new Set([REMOVED]));
      return [...held(), undefined];
    case "call": {
      const listed = args.slice(2, op.spread ? -1 : undefined);
      const spread = op.spread ? shapesIn(args[args.length - 1]).flatMap((shape) => contentsOf(shape, ELEMENT)) : [];
      const operands = (walk.statement as Step).args.slice(2, 2 + listed.length);
      return walk.call(a, b, { listed, spread, operands });
    }
    case "speculate":
      return walk.call(a, [undefined], { listed: [] });
    case "spawn":
      return make("record", [[RESULT, walk.call(a, [undefined], { listed: [] }, true)]]);
    case "join":
      return shapesIn(a).flatMap((shape) => contentsOf(shape, RESULT));

    case "read":
      return held();
    case "write":
      writeCell(walk, a, b);
      return [undefined];
    case "load":
      readCell(walk, a, b);
      return held();
    case "store":
      writeCell(walk, a, b, c, walk.constantAt(1));
      return [undefined];
    case "update":
      readCell(walk, a, c);
      writeCell(walk, a, b, c, op.operator === "swap" ? walk.constantAt(1) : undefined);
      return held();
    case "modify":
      readCell(walk, a, c);
      writeCell(walk, a, walk.call(b, [undefined], { listed: [new Set(held())] }), c);
      return held();
    case "compareExchange":
      for (const orders of args.slice(3)) readCell(walk, a, orders);
      writeCell(walk, a, c, args[3], walk.constantAt(2));
      return make("record", [
        ["ok", [true]],
        ["value", held()],
      ]);

    case "integer":
    case "overflows":
    case "compare":
    case "select":
    case "slice":
    case "concat":
    case "extend":
    case "opaque":
      return computeWord(walk, op, args);
    case "reserve":
    case "release":
    case "sizeOf":
    case "element":
    case "move":
    case "fill":
      return performOnBytes(walk, op, args);
    case "self":
      return [0n, ...walk.shapes.filter(({ own }) => own.has(RESULT)).map(({ old }) => old)];
    case "poison":
    case "unsupported":
      return NONE;
    default:
      op.kind satisfies Silent;
      return [undefined];
  }
}

/** The operations that give nothing, and change nothing that a thread can read. */
type Silent =
  | AnnotationOp["kind"]
  | "free"
  | "dealloc"
  | "fence"
  | "assert"
  | "assume"
  | "initialised"
  | HintOp["kind"]
  | "cover"
  | "log"
  | "observe";

function words(...operands: Sorts[]): Sort[] {
  const has = (sort: Sort): boolean => operands.some((sorts) => sorts.has(sort));
  return [...(has(0n) ? [0n] : []), ...(has(0) || has(true) ? [0] : [])];
}

function binary(operator: BinaryOperator, a: Sorts, b: Sorts): Sort[] {
  if (operator === "equal" || operator === "less" || operator === "atMost") return [true];
  const isText = (sort: Sort): boolean => sort === TEXT || typeof sort === "string";
  const joined = (left: Sort, right: Sort): Sort[] => {
    if (typeof left === "string" && typeof right === "string") return [left + right];
    return isText(left) || isText(right) ? [TEXT] : [];
  };
  const texts = operator === "add" ? [...a].flatMap((left) => [...b].flatMap((right) => joined(left, right))) : [];
  return [...words(a, b), ...texts];
}

/** The shapes at which a lookup of `key` may end, and whether it may find nothing. */
function lookUp(shape: Shape, key: string): { holders: Shape[]; mayFail: boolean } {
  const holders = new Set([shape]);
  let mayFail = false;
  for (const holder of holders) {
    // One key stands for every element, so having one of them says nothing about the others.
    if (holder.own.has(key) && (key !== ELEMENT || holder.kind === "array")) continue;
    const prototypes = contentsOf(holder, PROTOTYPE);
    mayFail ||= shapesIn(prototypes).length < Math.max(prototypes.length, 1);
    for (const prototype of shapesIn(prototypes)) holders.add(prototype);
  }
  return { holders: [...holders], mayFail };
}

function accessors(holders: Shape[], prefix: "get " | "set ", key: string): Sort[] {
  const matches = (name: string): boolean => name.startsWith(prefix) && mayMatch(keyOf(name.slice(prefix.length)), key);
  return holders.flatMap(({ fields }) => [...fields].flatMap(([name, sorts]) => (matches(name) ? [...sorts] : [])));
}

function get(walk: Walk, blocks: Sorts, keys: Sorts, receiver: Sorts): Sort[] {
  const lookups = keysIn(keys).flatMap((key) => shapesIn(blocks).map((shape) => ({ key, ...lookUp(shape, key) })));
  const getters = lookups.flatMap(({ key, holders }) => accessors(holders, "get ", key));
  const isText = [...blocks].some((sort) => sort === TEXT || typeof sort === "string");
  return [
    ...lookups.flatMap(({ key, holders }) => holders.flatMap((holder) => contentsOf(holder, key))),
    ...walk.call(getters, receiver, { listed: [] }),
    ...(lookups.some(({ key, mayFail }) => mayFail || key === ANY_KEY) ? [undefined] : []),
    ...(isText ? [0] : []),
  ];
}

function set(walk: Walk, blocks: Sorts, key: string, value: Sorts, constant?: Constant): Sort[] {
  const shapes = shapesIn(blocks).filter(({ kind }) => kind === "object" || kind === "array");
  for (const shape of shapes) {
    walk.write(blocks, shape, key, "plain", constant);
    walk.store(shape, key, value);
  }
  const setters = shapes.flatMap((shape) => accessors(lookUp(shape, key).holders, "set ", key));
  return walk.call(setters, blocks, { listed: [value] });
}

function mayBe(what: "poison" | "opaque" | "thrown", sorts: Sorts): boolean {
  if (what === "thrown") return shapesIn(sorts).some(({ fields }) => fields.has(THROWN));
  return what === "poison" || sorts.has(TEXT) || [...sorts].some(isOpaqueText);
}

/** The field may have any name. */
function freezeComputed(walk: Walk, blocks: Sorts, prefix: string, value: Sorts): Sort[] {
  for (const shape of shapesIn(blocks)) {
    walk.write(blocks, shape, ANY_KEY, "plain");
    for (const key of new Set([ANY_KEY, prefix + ANY_KEY])) walk.store(shape, key, value);
  }
  return [undefined];
}

function homeOf({ caller, thread }: Context): Iterable<Sort> {
  if (caller?.thread !== thread) return [];
  return caller.fn.isHome ? caller.registers[THIS] : homeOf(caller);
}

function resize(walk: Walk, arrays: Sorts, element: Sorts): void {
  set(walk, arrays, ELEMENT, element);
  set(walk, arrays, LENGTH, new Set([0]));
}

function cellsIn(pointers: Sorts): Shape[] {
  return shapesIn(pointers).filter(({ kind }) => kind === "atomic" || kind === "raw");
}

function readCell(walk: Walk, pointers: Sorts, orders: Sorts): void {
  if (!isSurely(orders, acquires)) for (const shape of cellsIn(pointers)) walk.loosen(shape, ELEMENT);
}

function writeCell(walk: Walk, pointers: Sorts, value: Iterable<Sort>, orders?: Sorts, constant?: Constant): void {
  const strength = !orders ? "plain" : isSurely(orders, releases) ? "Release" : "Relaxed";
  for (const shape of cellsIn(pointers)) {
    if (strength === "Relaxed") walk.loosen(shape, ELEMENT);
    walk.write(pointers, shape, ELEMENT, strength, constant);
    walk.store(shape, ELEMENT, value);
  }
}
