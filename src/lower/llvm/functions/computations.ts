/** What instructions and constant expressions compute. */
import { ADDRESS_BITS, type IntegerOperator, MAX_BITS, type Operand, POINTER_BITS } from "../../../core/index.js";
import { type Builder, literalOf, word } from "../builder.js";
import { type Computation, type DataLayout, type Predicate, sizeOf, type Type, type Value } from "../parse/index.js";
import { isInnerField, isInnerMember } from "./members.js";
import type { Scope } from "./scope.js";
import { partOf, Refusal, wordsAt } from "./words.js";

type Address = Extract<Computation, { kind: "getelementptr" }>;

const RENAMED: Record<string, IntegerOperator> = { sdiv: "div", srem: "rem", lshr: "ushr", ashr: "shr" };

/** With `isAccessed`, an address is known to be gone through, and so cannot be the end of its array. */
export function compute(scope: Scope, work: Computation, isAccessed = false): Operand[] {
  const { b, layout } = scope;
  switch (work.kind) {
    case "binary":
      return [binary(scope, work)];
    case "floating":
    case "fcmp":
      return scope.widthsOf(work.type).map((bits) => b.opaque(bits));
    case "icmp":
      return [compare(b, work.predicate, scope.bitsOf(work.left.type), scope.one(work.left), scope.one(work.right))];
    case "cast":
      return cast(scope, work);
    case "getelementptr":
      return [address(scope, work, isAccessed)];
    case "select": {
      const [test, yes, no] = [
        condition(scope, work.condition),
        scope.all(work.ifTrue),
        scope.all({ ...work.ifFalse, type: work.type }),
      ];
      return scope.widthsOf(work.type).map((bits, at) => b.select(bits, test, yes[at], no[at]));
    }
    case "freeze":
      return scope.all(work.value);
    case "extractvalue":
      return scope.all(work.aggregate).slice(...wordsAt(layout, work.aggregate.type, work.indices));
    case "extractelement":
      return scope.all(work.vector).slice(...wordsAt(layout, work.vector.type, [laneOf(work.index)]));
    case "insertvalue":
    case "insertelement": {
      const [whole, indices] =
        work.kind === "insertvalue" ? [work.aggregate, work.indices] : [work.vector, [laneOf(work.index)]];
      const [words, [start, end]] = [scope.all(whole), wordsAt(layout, whole.type, indices)];
      if (scope.widthsOf(whole.type).slice(start, end).join() !== scope.widthsOf(work.value.type).join())
        throw new Refusal("This value does not fit its place.");
      return words.toSpliced(start, end - start, ...scope.all(work.value));
    }
    case "slice":
      return [b.slice(scope.one(work.value), scope.bitsOf(work.value.type), work.at, scope.bitsOf(work.type))];
    case "concat":
      return [b.concat(work.parts.map((part) => ({ value: scope.one(part), bits: scope.bitsOf(part.type) })))];
    case "shufflevector":
      throw new Refusal("Operations on vectors are not supported.");
  }
}

export function condition(scope: Scope, value: Value): Operand {
  if (scope.bitsOf(value.type) !== 1) throw new Refusal("A condition must have one bit.");
  return scope.one(value);
}

function laneOf(index: Value): number {
  if (index.kind !== "int" || index.value > 255n) throw new Refusal("Operations on vectors are not supported.");
  return Number(index.value);
}

function binary(scope: Scope, { operator, left, right, nsw, type }: Computation & { kind: "binary" }): Operand {
  const { b } = scope;
  const [bits, x, y] = [scope.bitsOf(type), scope.one(left), scope.one({ ...right, type })];
  const name = RENAMED[operator] ?? operator;
  if (bits > 1) return b.integer(name, bits, x, y, nsw && ["add", "sub", "mul"].includes(name));
  if (name === "xor" && literalOf(y) === 1n) return b.not(x);
  return b.resize(b.integer(name, 8, b.resize(x, 1, 8), b.resize(y, 1, 8)), 8, 1);
}

export function compare(b: Builder, predicate: Predicate, width: number, left: Operand, right: Operand): Operand {
  const isSigned = predicate.startsWith("s");
  const bits = width === 1 ? 8 : width;
  const [x, y] = [left, right].map((operand) => b.resize(operand, width, bits, isSigned));
  const relation = predicate === "eq" || predicate === "ne" ? "equal" : isSigned ? "less" : "below";
  const holds = /gt|le/.test(predicate) ? b.compare(relation, bits, y, x) : b.compare(relation, bits, x, y);
  return /ne|ge|le/.test(predicate) ? b.not(holds) : holds;
}

function cast(scope: Scope, { operator, value, type }: Computation & { kind: "cast" }): Operand[] {
  const { b } = scope;
  if (operator.includes("fp")) return scope.widthsOf(type).map((bits) => b.opaque(bits));
  if (operator !== "bitcast")
    return [b.resize(scope.one(value), scope.bitsOf(value.type), scope.bitsOf(type), operator === "sext")];
  return regrouped(b, scope.all(value), scope.widthsOf(value.type), scope.widthsOf(type));
}

/** The same bits as words of other widths. */
export function regrouped(b: Builder, words: Operand[], from: number[], to: number[]): Operand[] {
  if (from.join() === to.join()) return words;
  const sum = (widths: number[]): number => widths.reduce((total, bits) => total + bits, 0);
  if (sum(from) !== sum(to) || sum(to) > MAX_BITS || from.includes(1))
    throw new Refusal("This conversion is not supported.");
  const whole = b.concat(words.map((value, at) => ({ value, bits: from[at] })));
  return to.map((bits, at) => b.slice(whole, sum(from), sum(to.slice(0, at)), bits));
}

/** One index of an address. Without a `stride` it is a constant `offset`. */
interface Hop {
  index: Value;
  offset: bigint;
  stride?: number;
  /** The length of the array, if it is one that has a last element. */
  length?: number;
}

/** With `startsInside`, the base is a member that has another after it. */
function hopsOf(layout: DataLayout, { source, indices }: Address, startsInside = false): Hop[] {
  let isInner = false;
  let type: Type = { kind: "array", length: 0, element: source };
  return indices.map((index, at): Hop => {
    const literal =
      index.kind === "int" && index.type.kind === "int" ? BigInt.asIntN(index.type.bits, index.value) : undefined;
    if (type.kind === "struct") {
      const field = partOf(layout, type, Number(literal ?? -1));
      isInner = isInnerField(type, Number(literal));
      type = field.type;
      return { index, offset: BigInt(field.offset) };
    }
    // An array of no element, or a last member of one, is C's way to say that it goes on to the end of its block.
    const length: number | undefined =
      type.kind === "array" && type.length > (isInner ? 0 : 1) ? type.length : undefined;
    isInner = at === 0 && startsInside;
    type = partOf(layout, type, 0).type;
    const stride = sizeOf(layout, type);
    const isWithin =
      literal !== undefined &&
      (length === undefined ? !isFar(literal * BigInt(stride)) : literal >= 0n && literal < length);
    return isWithin ? { index, offset: literal * BigInt(stride) } : { index, offset: 0n, stride, length };
  });
}

/** Undefined unless every index is a constant within its array. */
export function constantOffset(layout: DataLayout, work: Address): number | undefined {
  const hops = hopsOf(layout, work);
  return hops.some(({ stride }) => stride !== undefined)
    ? undefined
    : Number(hops.reduce((sum, { offset }) => sum + offset, 0n));
}

export function endsInBytes(layout: DataLayout, work: Address): boolean {
  return hopsOf(layout, work).at(-1)?.stride === 1;
}

/** Whether a constant leads further than any block reaches, and is no tag for the top bits. */
function isFar(distance: bigint): boolean {
  return distance !== BigInt.asIntN(32, distance) && BigInt.asUintN(ADDRESS_BITS, distance) !== 0n;
}

function address(scope: Scope, work: Address, isAccessed: boolean): Operand {
  const { b } = scope;
  let [pointer, pending] = [scope.pointer(work.base), 0n];
  const { source } = work;
  const isSingle = source.kind === "array" && source.length === 1;
  const hops = hopsOf(scope.layout, work, isSingle && isInnerMember(scope, work.base, source));
  for (const [at, { index, offset, stride, length }] of hops.entries()) {
    pending += offset;
    if (stride === undefined) continue;
    const position = b.resize(scope.one(index), scope.bitsOf(index.type), POINTER_BITS, true);
    const base = b.offset(pointer, pending);
    pending = 0n;
    // A constant may lead out of the block, as `container_of` does from a list's head. Compilers also fold constant
    // addresses into indices that are outside their arrays, and then drop the mark.
    const literal = literalOf(position);
    if (literal !== undefined && !isFar(literal * BigInt(stride)) && (!work.inbounds || length === undefined)) {
      pointer = b.integer(
        "add",
        POINTER_BITS,
        base,
        b.integer("mul", POINTER_BITS, position, word(stride, POINTER_BITS)),
      );
      continue;
    }
    const count = length && length - Number(isAccessed || at < hops.length - 1);
    pointer = b.step({ kind: "element", stride, ...(count !== undefined && { count }) }, [base, position]);
  }
  return b.offset(pointer, pending);
}
