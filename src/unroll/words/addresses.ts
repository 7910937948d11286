/** Arithmetic and comparisons on words that hold addresses. None of them depends on where a block lies. */
import {
  ADDRESS_BITS,
  type ByteOp,
  type Comparison,
  type IntegerOperator,
  LOWEST_ADDRESS,
  POINTER_BITS,
} from "../../core/index.js";
import {
  type Address,
  booleanValue,
  choose,
  gather,
  identical,
  is,
  isWordSort,
  just,
  offsetBitsOf,
  POISON,
  UNSEEN,
  type Value,
  wordValue,
} from "../../events/index.js";
import { and, constant, FALSE, maskOf, not, or, type Term, truth, variable } from "../../terms/index.js";
import { possibleOn } from "../control/path.js";
import { unseenMatch } from "../objects/operators.js";
import type { Thread } from "../thread.js";
import { hasPoison, isOpaque, useWord } from "../uses.js";
import { casesOf, tooManyValues } from "./candidates.js";
import { combined, type Form, isPlain, packed, provided, spoilage, spoilt } from "./forms.js";
import { compared, masked, operate } from "./plain.js";

const word64 = (value: bigint | number): Term => constant(POINTER_BITS, value);

function pointerOf(t: Thread, form: Form): Address | undefined {
  const [part, ...others] = form.parts;
  const { bits, value } = form.word;
  if (!part || others.length > 0 || bits !== POINTER_BITS || value === undefined || spoilage(form)) return undefined;
  const { block, offset } = part.address;
  const low = offsetBitsOf(block);
  const isWhole = part.at === low && part.bits === ADDRESS_BITS - low && value >> BigInt(low) === 0n;
  return isWhole ? t.round.knowledge.address(block, offset + Number(value)) : undefined;
}

/** The forms have no poison and no opaque bit, and one at least has an address. */
export function addressArithmetic(t: Thread, operator: IntegerOperator, a: Form, b: Form, when: Term): Value {
  const opaque = (): Value => packed(t, spoilt(a.word.bits, "opaque"), when);
  if (operator === "add" && isPlain(a)) return addressArithmetic(t, operator, b, a, when);
  if (operator !== "add" && operator !== "sub") return opaque();
  const [left, right] = [pointerOf(t, a), pointerOf(t, b)];
  if (operator === "sub" && left && left.block === right?.block) return wordValue(word64(left.offset - right.offset));
  if (!isPlain(b)) return opaque();

  const sign = operator === "add" ? 1n : -1n;
  const offset = left && b.word.value !== undefined ? BigInt(left.offset) + sign * b.word.value : undefined;
  if (left && offset !== undefined && offset === BigInt.asIntN(32, offset))
    return just(t.round.knowledge.address(left.block, Number(offset)));

  const top = Math.max(...a.parts.map(({ at, bits }) => at + bits));
  const isAbove = compared("equal", masked(b.word, maskOf(top)), constant(b.word.bits, 0));
  const raised = (): Value =>
    provided(
      isAbove,
      packed(t, { ...a, word: operate(operator, a.word, masked(b.word, ~maskOf(top))) }, and(when, isAbove)),
    );
  const above = isAbove === FALSE ? [] : raised();
  if (!left || b.word.value !== undefined || isAbove.value === 1n)
    return [...above, ...provided(not(isAbove), opaque())];

  // A tag may lead past the end of a small block.
  const reach = BigInt(Math.max(left.block.size, 2 ** offsetBitsOf(left.block)) - left.offset);
  const ends = [sign * BigInt(-left.offset), sign * reach].sort((x, y) => Number(x - y));
  const { cases, otherwise } = casesOf(t, b.word, ends[0], ends[1]);
  const message = "An integer that is known only at run time takes this address out of its block.";
  t.stop(and(when, otherwise, not(isAbove)), "unsupported", message, { undecided: true });
  const moved = cases.map(({ value, when: holds }) => ({
    atom: t.round.knowledge.address(left.block, left.offset + Number(sign * value)),
    when: holds,
  }));
  return [...moved, ...provided(otherwise, above)];
}

export function element(t: Thread, op: ByteOp & { kind: "element" }, pointer: Value, given: Value): Value {
  const index = useWord(t, given, POINTER_BITS);
  const stride = BigInt(op.stride);
  const isBetween = (least: bigint, greatest: bigint): Term =>
    not(or(compared("less", index, word64(least)), compared("less", word64(greatest), index)));
  if (op.count !== undefined)
    t.stop(not(isBetween(0n, BigInt(op.count))), "invalid-access", "The index is outside its array.");
  if (stride === 0n) return pointer;
  return combined(t, [{ value: pointer, bits: POINTER_BITS }], ([form], when) => {
    if (isPlain(form)) return wordValue(operate("add", form.word, operate("mul", index, word64(stride))));
    const base = pointerOf(t, form);
    if (!base) return packed(t, spoilt(POINTER_BITS, spoilage(form) ?? "opaque"), when);
    const { block, offset } = base;
    const [least, greatest] = [-Math.floor(offset / op.stride), Math.floor((block.size - offset) / op.stride)];
    const isInside = isBetween(BigInt(least), BigInt(greatest));
    t.stop(
      and(when, not(isInside)),
      "invalid-access",
      `The index leads outside ${block.name}, which has ${block.size} bytes.`,
    );
    const [from, to] = op.count === undefined ? [least, greatest] : [Math.max(least, 0), Math.min(greatest, op.count)];
    const { cases, otherwise } = casesOf(t, index, BigInt(from), BigInt(to));
    if (cases.length <= to - from) tooManyValues(t, and(when, otherwise), "This index");
    return cases.map(({ value, when: holds }) => ({
      atom: t.round.knowledge.address(block, offset + Number(value * stride)),
      when: holds,
    }));
  });
}

export function compare(t: Thread, operator: Comparison, bits: number, left: Value, right: Value): Value {
  const [a, b] = [left, right].map((value) => possibleOn(t.state.path, value));
  const arePlain = [a, b].every((value) => value.length === 1 && isWordSort(value[0].atom));
  if (operator === "equal" && !arePlain) return equalWords(t, a, b);
  const result = combined(
    t,
    [a, b].map((value) => ({ value, bits })),
    ([first, second], when) => {
      if (isPlain(first) && isPlain(second)) return booleanValue(compared(operator, first.word, second.word));
      const { isKnown, holds } = order(t, operator, first, second);
      return choose(isKnown, booleanValue(holds), packed(t, spoilt(1, spoilage(first, second) ?? "opaque"), when));
    },
  );
  const isUnseen = is(result, (atom) => atom === UNSEEN);
  if (isUnseen === FALSE) return result;
  return choose(isUnseen, booleanValue(variable(1)), gather(result.filter(({ atom }) => atom !== UNSEEN)));
}

/** Each word has one atom, so this needs no pair of options. */
export function equalWords(t: Thread, a: Value, b: Value): Value {
  const either = (test: typeof isOpaque): Term => or(is(a, test), is(b, test));
  const holds = t.fold(or(identical(a, b), unseenMatch(t, a, b), unseenMatch(t, b, a)));
  const computed = choose(either(isOpaque), packed(t, spoilt(1, "opaque"), FALSE), booleanValue(holds));
  return choose(
    either((atom) => atom === undefined || hasPoison(atom)),
    just(POISON),
    computed,
  );
}

function order(t: Thread, operator: Comparison, a: Form, b: Form): { isKnown: Term; holds: Term } {
  const [left, right] = [pointerOf(t, a), pointerOf(t, b)];
  if (left && right) return { isKnown: truth(left.block === right.block), holds: truth(left.offset < right.offset) };
  const integer = left ? b : a;
  if (!(left || right) || !isPlain(integer)) return { isKnown: FALSE, holds: FALSE };
  const isLow = compared(operator, integer.word, word64(LOWEST_ADDRESS));
  const isHigh = compared(operator, word64(maskOf(ADDRESS_BITS)), integer.word);
  return { isKnown: or(isLow, isHigh), holds: left ? isHigh : isLow };
}
