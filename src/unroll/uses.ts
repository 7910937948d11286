/** Using a value: the options that make no sense for the use become stops, and the rest go on. */
import { isOrder, type Order, remembered } from "../core/index.js";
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
import { LIMITS, LimitReached } from "./limits.js";
import type { Thread } from "./thread.js";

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
  return without(t, possible, (atom) => atom === POISON, "uninitialized", "An uninitialized value is used.");
}

/** A use that needs to know what the value is, and refuses what is not `wanted`. */
export function useAs(t: Thread, value: Value, wanted: (atom: Atom) => boolean, what: string): Value {
  const used = use(t, value);
  const sorts = ([NUMBER, BIGINT] as const).filter((sort) => wanted(sort) && !used.some(({ atom }) => atom === sort));
  const words = (): Value[] => sorts.map((sort) => wordValue(variable(bitsOf(sort))));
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
  const present = without(t, use(t, value), isNullish, "invalid-access", "A null pointer is dereferenced.");
  return useAs(t, present, wanted, what);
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
    if (!cell || (cell.block.kind !== "atomic" && cell.block.kind !== "raw")) continue;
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
    if (size > LIMITS.blockSize) throw new LimitReached(`a block of more than ${LIMITS.blockSize} cells`);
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
  const arms = integers
    .filter((integer) => min <= integer && integer <= max)
    .map((integer) => ({ when: t.fold(equal(index, constant(32, integer))), run: () => run(integer) }))
    .filter(({ when }) => when.value !== 0n);
  const beyond = t.fold(not(any(arms.map(({ when }) => when))));
  if (otherwise && beyond !== FALSE) return t.fork([...arms, { when: beyond, run: otherwise }]);
  t.stop(beyond, "invalid-access", complaint);
  return t.fork(arms);
}
