/**
 * Backoff counters: words that a loop changes though nothing else happens in its turn. One that decides nothing, or only
 * in which of a few *phases* the loop is, is no part of the loop's state. A `Probe` finds out which those are.
 */
import { groupBy, type Loop, type Operand, type Register, remembered, siteText, stepsOf } from "../../core/index.js";
import { type Cell, isWordSort, type Value, wordValue } from "../../events/index.js";
import { constantsOf, displaced, type Term } from "../../terms/index.js";
import type { TurnHead } from "../control/idle.js";
import { heldIn, holding } from "../memory/held.js";
import type { State, Thread } from "../thread.js";
import type { Phases } from "./phases.js";

/** Where a counter lies in one run of its loop. */
export type Place = Register | Cell;

/** One counter of a loop in the source, for all its runs. */
export interface Counter {
  readonly loop: Loop;
  /** It has been found to decide something. */
  matters?: boolean;
}

export interface Change {
  counter: Counter;
  place: Place;
  before: Term;
  after: Term;
}

/** The counters that are no state. Those with phases decide when the loop moves on to the next. */
export type Harmless = ReadonlyMap<Counter, Phases | undefined>;

/** Ends a round, which would otherwise unroll turns that may not be needed. */
export class NewSuspect {}

const MAX_FIRST_VALUES = 16;

/** The suspects of one harness. It outlives an unrolling, so that none is probed in vain twice. */
export class Suspects {
  private readonly counters = new Map<Loop, Map<string, Counter>>();
  private readonly cut = new Set<Loop>();

  get open(): Counter[] {
    return [...this.counters.values()].flatMap((all) => [...all.values()]).filter(({ matters }) => !matters);
  }

  /** Whether the turns that a probe makes of the loop stand for any number. */
  isSummedUp(loop: Loop): boolean {
    return this.hasOpen(loop) && !this.cut.has(loop);
  }

  /** A probe has cut the loop. Tells whether that is news. */
  noteCut(loop: Loop): boolean {
    return this.hasOpen(loop) && this.cut.size < this.cut.add(loop).size;
  }

  private hasOpen(loop: Loop): boolean {
    return [...(this.counters.get(loop)?.values() ?? [])].some(({ matters }) => !matters);
  }

  /** The suspects that the turn has changed. One that has counted from a constant becomes a suspect here. */
  changesIn(t: Thread, loop: Loop, head: TurnHead): Change[] {
    const events = t.events.slice(head.firstEvent);
    const fresh = new Set(events.flatMap(({ kind, block }) => (kind === "alloc" && block) || []));
    // An event loop runs other code in each turn, whose writes are no counting.
    const cells = (t.isInEventLoop ? [] : events).flatMap(({ kind, order, cell }) =>
      kind === "write" && !order && cell && !fresh.has(cell.block) ? cell : [],
    );
    const registers = new Map(head.live);
    const known = remembered(this.counters, loop, () => new Map<string, Counter>());
    return [...registers.keys(), ...new Set(cells)].flatMap((place) => {
      const before = onlyWord(typeof place === "number" ? registers.get(place) : heldIn(head.memory, place)?.value);
      const after = wordAt(t.state, place);
      if (!before || !after || before === after || before.bits !== after.bits) return [];
      const name = typeof place === "number" ? `${place}` : `${siteText(place.block.site)} ${place.key}`;
      const [base] = displaced(before);
      // What starts from a value that was read is an index, and a probe of it would be in vain.
      const mayCount = base.operator === "ite" || t.round.probe?.taintOf(base).length;
      const counts = constantsOf(after, MAX_FIRST_VALUES) || (mayCount && displaced(after)[0] === base);
      if (counts && !known.has(name) && !(typeof place === "number" && indicesOf(loop).has(place))) {
        known.set(name, { loop });
        if (!t.round.probe) throw new NewSuspect();
      }
      const counter = known.get(name);
      return counter && !counter.matters ? { counter, place, before, after } : [];
    });
  }
}

const indices = new WeakMap<Loop, Set<Register>>();

/** The registers that the loop computes an index from. They matter, and no probe need show it. */
function indicesOf(loop: Loop): Set<Register> {
  return remembered(indices, loop, () => {
    const steps = stepsOf([loop]);
    const registers = (operands: Operand[]): Register[] => operands.filter((operand) => typeof operand === "number");
    const setters = groupBy(steps, ({ op, to }) =>
      ["copy", "integer", "extend", "slice"].includes(op.kind) ? to : undefined,
    );
    const found = new Set(steps.flatMap(({ op, args }) => (op.kind === "element" ? registers(args.slice(1)) : [])));
    for (const each of found)
      for (const { args } of setters.get(each) ?? []) for (const source of registers(args)) found.add(source);
    return found;
  });
}

function onlyWord(value: Value | undefined): Term | undefined {
  return value?.length === 1 && isWordSort(value[0].atom) ? value[0].word : undefined;
}

export function wordAt({ registers, memory }: State, place: Place): Term | undefined {
  return onlyWord(typeof place === "number" ? registers[place] : heldIn(memory, place)?.value);
}

/** Changes a counter without an event. */
export function setWord({ state }: Thread, place: Place, word: Term): void {
  if (typeof place === "number") state.registers[place] = wordValue(word);
  else state.memory = holding(state.memory, { cell: place, value: wordValue(word) });
}
