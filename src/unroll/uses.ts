/** Using a value: the options that make no sense for the use become stops, and the rest go on. */
import {
  ADDRESS_BITS,
  isOpaqueText,
  isOrder,
  isTaggedNull,
  NO_POINTER,
  OPAQUE_USE,
  type Order,
  opaqueRefusal,
  remembered,
} from "../core/index.js";
import {
  type Address,
  type Atom,
  BIGINT,
  type Block,
  type BlockKind,
  bitsOf,
  type Cell,
  choose,
  type Event,
  gather,
  is,
  isAddress,
  isPattern,
  NUMBER,
  type Option,
  POISON,
  type StopReason,
  satisfies,
  UNSEEN,
  type Value,
  wordValue,
} from "../events/index.js";
import { any, constant, constantsOf, equal, FALSE, not, type Term, truth, variable } from "../terms/index.js";
import { possibleOn } from "./control/path.js";
import { holdsAtomic } from "./knowledge.js";
import { LIMITS, LimitReached } from "./limits.js";
import type { Thread } from "./thread.js";
import { reachedAmong } from "./words/candidates.js";

const UNINITIALIZED = "An uninitialized value is used.";

export function without(t: Thread, value: Value, bad: (atom: Atom) => boolean, why: StopReason, text: string): Value {
  if (!value.some(({ atom }) => bad(atom))) return value;
  t.stop(is(value, bad), why, text);
  return gather(value.filter(({ atom }) => !bad(atom)));
}

export function use(t: Thread, value: Value): Value {
  return withoutStranger(t, initialised(t, value));
}

export function initialised(t: Thread, value: Value): Value {
  const possible = possibleOn(t.state.path, value);
  const defined = without(t, possible, hasPoison, "uninitialized", UNINITIALIZED);
  return without(t, withoutOpaqueTexts(t, defined), isOpaque, "unsupported", OPAQUE_USE);
}

function withoutOpaqueTexts(t: Thread, value: Value): Value {
  if (!value.some(({ atom }) => isOpaqueText(atom))) return value;
  for (const { atom, when } of value) {
    if (!isOpaqueText(atom)) continue;
    const { message, help } = opaqueRefusal(atom);
    t.stop(when, "unsupported", message, { help });
  }
  return gather(value.filter(({ atom }) => !isOpaqueText(atom)));
}

/** The value, unless it is poison as a whole. */
export function written(t: Thread, value: Value): Value {
  return without(t, possibleOn(t.state.path, value), (atom) => atom === POISON, "uninitialized", UNINITIALIZED);
}

export function hasPoison(atom: Atom): boolean {
  return atom === POISON || (isPattern(atom) && atom.poison !== 0n);
}

/** A part of an address says no more than an opaque bit does. */
export function isOpaque(atom: Atom): boolean {
  return isPattern(atom) && (atom.opaque !== 0n || atom.parts.some(({ bits }) => bits !== ADDRESS_BITS));
}

/** A use of a machine word as a number. */
export function useWord(t: Thread, value: Value, bits: number): Term {
  const used = unlessUnseen(
    t,
    use(t, value),
    () => [wordValue(variable(bits))],
    (rest) => rest,
  );
  const numbers = without(t, seen(t, used), (atom) => isAddress(atom) || isPattern(atom), "unsupported", OPAQUE_USE);
  return useAs(t, numbers, (atom) => bitsOf(atom) === bits, `a word of ${bits} bits`)[0].word as Term;
}

/** A use of a machine word as a pointer to something that is `wanted`. */
export function usePointer(t: Thread, value: Value, wanted: (block: Block) => boolean, what: string): Value {
  const words = seen(t, use(t, value));
  const pointers = without(t, words, (atom) => !isAddress(atom), "invalid-access", NO_POINTER);
  return without(
    t,
    pointers,
    (atom) => !wanted((atom as Address).block),
    "invalid-access",
    `This is no pointer to ${what}.`,
  );
}

/** A use that needs to know what the value is, and refuses what is not `wanted`. */
export function useAs(t: Thread, value: Value, wanted: (atom: Atom) => boolean, what: string): Value {
  const used = use(t, value);
  const sorts = ([NUMBER, BIGINT] as const).filter((sort) => wanted(sort) && !used.some(({ atom }) => atom === sort));
  const words = (): Value[] => sorts.map((sort) => wordValue(variable(bitsOf(sort) as number)));
  const known = sorts.length > 0 ? unlessUnseen(t, used, words, (rest) => rest) : used;
  return without(t, seen(t, known), (atom) => !wanted(atom), "unsupported", `This needs ${what}.`);
}

/** Under C20 a write behind a branch may supply the value that leads there, so no question about `UNSEEN` may fold. */
export function doubtsUnseen({ round: { model, settings } }: Thread): boolean {
  return model.cycles === "any" && !settings.haunted;
}

/** What `ask` says of the value, or any of `answers` where that is `UNSEEN` and must be doubted. */
export function unlessUnseen(t: Thread, value: Value, answers: () => Value[], ask: (value: Value) => Value): Value {
  if (!doubtsUnseen(t)) return ask(value);
  const used = use(t, value);
  const unseen = used.find(({ atom }) => atom === UNSEEN);
  if (!unseen) return ask(used);
  const anyAnswer = answers().reduce((others, answer) => choose(variable(1), answer, others));
  const rest = used.filter((option) => option !== unseen);
  return rest.length === 0 ? anyAnswer : choose(unseen.when, anyAnswer, ask(gather(rest)));
}

/** A thread that has what only a write beyond a cut gives may do anything next, so it is not unrolled further. */
export function withoutStranger(t: Thread, value: Value): Value {
  return t.round.settings.haunted ? seen(t, value) : value;
}

function seen(t: Thread, value: Value): Value {
  const unseen = value.find(({ atom }) => atom === UNSEEN);
  if (!unseen) return value;
  t.stop(unseen.when, "assume", undefined, { unseen: true });
  return gather(value.filter((option) => option !== unseen));
}

export function isNullish(atom: Atom): boolean {
  return atom === null || atom === undefined;
}

export function dereference(t: Thread, value: Value, wanted: (atom: Atom) => boolean, what: string): Value {
  const isNull = (atom: Atom): boolean => isNullish(atom) || isTaggedNull(atom);
  const present = without(t, use(t, value), isNull, "invalid-access", "A null pointer is dereferenced.");
  return useAs(t, present, wanted, what);
}

/** A function or a thread, which machine code names by a word. */
export function useRecord(t: Thread, value: Value, wanted: (block: Block) => boolean, what: string): Value {
  const isWord = (atom: Atom): boolean => atom === BIGINT || isPattern(atom) || pointsTo("bytes")(atom);
  const rest = without(t, use(t, value), isWord, "invalid-access", `This is null, or no pointer to ${what}.`);
  return dereference(t, rest, (atom) => isAddress(atom) && wanted(atom.block), what);
}

export function pointsTo(...kinds: BlockKind[]): (atom: Atom) => boolean {
  return (atom) => isAddress(atom) && kinds.includes(atom.block.kind);
}

export function forEachOption(t: Thread, value: Value, run: (option: Option) => Value | undefined): Value {
  if (t.id === 0 || value.length === 1)
    return t.fork(value.map((option) => ({ when: option.when, run: () => run(option) })));
  const reachedFrom = new Map<Cell, Block>();
  const arm = (option: Option): Value | undefined => {
    const first = t.events.length;
    try {
      return run(option);
    } finally {
      if (isAddress(option.atom)) compareArms(t, t.events.slice(first), option.atom.block, reachedFrom);
    }
  };
  return t.fork(value.map((option) => ({ when: option.when, run: () => arm(option) })));
}

/**
 * Renaming twins renames their blocks, and so reorders the arms for those. If two arms reach one atomic cell, as the
 * calls of a getter can, a twin's n-th access of it need not answer to another's, so the thread is nobody's twin.
 */
function compareArms({ id, round }: Thread, events: Event[], target: Block, reachedFrom: Map<Cell, Block>): void {
  for (const { cell } of events) {
    if (!cell || !holdsAtomic(cell.block, cell.key)) continue;
    if (remembered(reachedFrom, cell, () => target) === target) continue;
    round.deferred.push(() => {
      round.structure.threads[id].twinOf = undefined;
    });
    return;
  }
}

export function forEachTarget(t: Thread, pointer: Value, run: (target: Address) => Value | undefined): Value {
  return forEachOption(t, pointer, ({ atom }) => run(atom as Address));
}

export function useNumber(t: Thread, value: Value): Term {
  return useAs(t, value, (atom) => atom === NUMBER, "a number")[0].word as Term;
}

export function truthy(t: Thread, value: Value): Term {
  const used = use(t, value);
  const mayBeNull = used.some(({ atom }) => isNullish(atom));
  const holds = satisfies(used, ({ atom, word }) => {
    if (word) return not(equal(word, constant(word.bits, 0)));
    return atom === UNSEEN && !mayBeNull ? variable(1) : truth(Boolean(atom));
  });
  return t.fold(holds);
}

const ORDERS_OF = {
  load: ["Relaxed", "Acquire", "SeqCst"],
  store: ["Relaxed", "Release", "SeqCst"],
  update: ["Relaxed", "Acquire", "Release", "AcqRel", "SeqCst"],
} as const satisfies Record<string, Order[]>;

export function forEachOrder(
  t: Thread,
  value: Value,
  access: keyof typeof ORDERS_OF,
  run: (order: Order) => Value | undefined,
): Value {
  return forEachOption(t, useAs(t, value, isOrder, "a memory order"), ({ atom }) => {
    const order = atom as Order;
    const allowed: readonly Order[] = ORDERS_OF[access];
    if (!allowed.includes(order)) t.refuse(`A ${access} cannot be ${order}.`, `Use one of ${allowed.join(", ")}.`);
    if (!t.round.model.orders.includes(order)) {
      t.refuse(`The model ${t.round.settings.model} has no ${order}.`, "Use another order, or --model rc11.");
    }
    return run(order);
  });
}

const MAX_SIZES = 8;

/** A size may be one of a few constants, as when it is computed from the length of one of two arrays. */
export function forEachSize(t: Thread, value: Value, what: string, run: (size: number) => Value): Value {
  const word = useNumber(t, value);
  const sizes = constantsOf(word, MAX_SIZES);
  if (!sizes) {
    t.refuse(
      `${what} must be known at compile time.`,
      'Use a constant or param("size", 4), and keep the count in a field.',
    );
  }
  const sized = (size: number): Value => {
    t.stop(truth(size < 0), "invalid-access", `${what} is negative.`);
    if (size > LIMITS.blockSize) throw new LimitReached(`a block of more than ${LIMITS.blockSize} locations`);
    return run(size);
  };
  return t.fork(sizes.map((size) => ({ when: equal(word, constant(32, size)), run: () => sized(Number(size)) })));
}

/** Runs once for each integer from `min` to `max` that `index` may be. Any other is an invalid access, or runs `otherwise`. */
export function forEachInteger(
  t: Thread,
  index: Term,
  [min, max]: [number, number],
  complaint: string,
  run: (integer: number) => Value | undefined,
  otherwise?: () => Value,
): Value {
  const known = index.value === undefined ? undefined : Number(index.value);
  const integers = known === undefined ? Array.from({ length: max - min + 1 }, (_, step) => min + step) : [known];
  const all = integers
    .filter((integer) => min <= integer && integer <= max)
    .map((integer) => ({
      value: BigInt(integer),
      when: t.fold(equal(index, constant(32, integer))),
      run: () => run(integer),
    }))
    .filter(({ when }) => when.value !== 0n);
  const beyond = t.fold(not(any(all.map(({ when }) => when))));
  const arms = reachedAmong(t, index, max - min + 1, all);
  if (otherwise && beyond !== FALSE) return t.fork([...arms, { when: beyond, run: otherwise }]);
  t.stop(beyond, "invalid-access", complaint);
  return t.fork(arms);
}
