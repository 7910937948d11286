/**
 * A trial unrolling in which each suspect may be any word at the head of each turn. If no event that matters depends on
 * that word, then no event depends on the counter, in any turn. The structure itself is thrown away.
 */
import { type Loop, remembered, type Site } from "../../core/index.js";
import type { StopReason } from "../../events/index.js";
import {
  and,
  arithmetic,
  constant,
  displaced,
  FALSE,
  fold,
  substitute,
  type Term,
  TRUE,
  variable,
} from "../../terms/index.js";
import type { TurnHead } from "../control/idle.js";
import { since } from "../control/path.js";
import type { Thread } from "../thread.js";
import { type Change, type Counter, type Place, setWord, wordAt } from "./counters.js";
import type { Trail } from "./trail.js";

/** A word that a variable takes where a condition holds. */
export interface Source {
  when: Term;
  word: Term;
}

/** The variable that stands for a counter in one turn. */
export interface Blur {
  counter: Counter;
  place: Place;
  /** The name of this run of the loop. */
  run: number;
  variable: Term;
  entry: Source;
  /** Its value if the loop goes round. */
  step?: Source;
  /** It is a counter of a loop that only passes time. */
  pauses?: boolean;
  /** Words with which such a loop ends, if this counter moves towards them. */
  ends?: Term[];
}

/** A fault that depends on a counter. It may need a value that the counter never has. */
export interface Doubt {
  when: Term;
  /** The last of the tests that lead to it. */
  cause: Term;
  site: Site;
  /** The counter, if the fault is its overflow in a step by one. */
  stepped?: Blur;
  /** That overflow is from the word with all bits set. */
  isUnsigned?: boolean;
}

const FAULTS: readonly StopReason[] = ["assertion", "uninitialized", "invalid-access", "unsupported"];
const NONE: readonly Blur[] = [];

export class Probe {
  readonly blurs = new Map<Term, Blur>();
  readonly doubts: Doubt[] = [];
  /** The loops with a turn that may leave or go round, and whose exit does not stand for those of later turns. */
  readonly lingering = new Set<Loop>();
  private readonly taints = new Map<Term, readonly Blur[]>();

  /** `places` has the registers of each loop that are suspects, and the cells of each run by the name of its scope. It outlives the round. */
  constructor(
    private readonly places: Map<Loop | number, Map<Place, Counter>>,
    readonly trail: Trail,
  ) {}

  /** At the head of a turn. */
  blur(t: Thread, loop: Loop): Blur[] {
    const keys = this.places.size > 0 ? [loop, runOf(t, loop)] : [];
    return keys
      .flatMap((key) => [...(this.places.get(key) ?? [])])
      .flatMap(([place, counter]) => {
        const word = wordAt(t.state, place);
        if (!word) return [];
        const blur = {
          counter,
          place,
          run: runOf(t, loop),
          variable: variable(word.bits),
          entry: { when: t.state.path.term, word },
        };
        this.blurs.set(blur.variable, blur);
        setWord(t, place, blur.variable);
        return blur;
      });
  }

  /** At the end of a turn. A suspect that was not blurred in it will be in the next round. */
  follow(t: Thread, loop: Loop, blurs: Blur[], changes: Change[]): void {
    for (const blur of blurs) {
      const word = wordAt(t.state, blur.place);
      if (word) blur.step = { when: t.state.path.term, word };
      else blur.counter.matters = true;
    }
    for (const { place, counter } of changes.filter((change) => !blurs.some((blur) => blur.place === change.place))) {
      const places = remembered(
        this.places,
        typeof place === "number" ? loop : runOf(t, loop),
        () => new Map<Place, Counter>(),
      );
      // With no word at the head of some turn, it cannot be followed.
      if (places.has(place)) counter.matters = true;
      places.set(place, counter);
      t.round.knowledge.outdated = true;
    }
  }

  /**
   * Whether a turn in which nothing happens belongs to a loop that is sure to end. Its counter moves by one, so it comes
   * to every word in time, and one of them leaves the loop.
   */
  isPause(t: Thread, head: TurnHead, blurs: Blur[]): boolean {
    const isRunTime = t.events
      .slice(head.firstEvent)
      .some(({ reading, order, kind }) => reading || order || kind === "choice" || kind === "stop");
    const repeats = since(head.path, t.state.path);
    const [own, ...others] = this.taintOf(repeats).filter((blur) => blurs.includes(blur));
    if (isRunTime || !own?.step || others.length > 0) return false;
    const [base, stride] = displaced(own.step.word);
    if (base !== own.variable || stride * stride !== 1n) return false;
    const ends = this.comparands(repeats, own).flatMap((end) =>
      [0, 1, -1].map((gap) => arithmetic("add", end, constant(end.bits, gap))),
    );
    own.ends = ends.filter((end) => substitute(repeats, new Map([[own.variable, end]])) === FALSE);
    const pauses = own.ends.length > 0;
    // The loop's other counters tell how long it was, so no test of them is harmless.
    for (const blur of blurs) blur.pauses = pauses;
    return pauses;
  }

  /** Takes a fault that depends on a counter out of the structure, so that nothing after it seems to. */
  doubt(t: Thread, when: Term, why: StopReason): boolean {
    const condition = and(t.state.path.term, when);
    if (!FAULTS.includes(why) || this.taintOf(condition).length === 0) return false;
    const { statement } = t;
    const { op, args = [] } = statement.kind === "step" ? statement : {};
    const isByOne = args.some((arg) => typeof arg !== "number" && Math.abs(Number(arg.value)) === 1);
    const isStep = op?.kind === "integer" && op.bits >= 32 && (op.operator === "add" || op.operator === "sub");
    const [operand] = args.flatMap((arg) => (typeof arg === "number" && wordAt(t.state, arg)) || []);
    const cause = when === TRUE ? t.state.path.condition : when;
    const stepped = isStep && isByOne && why === "invalid-access" ? this.blurs.get(operand) : undefined;
    this.doubts.push({ when: condition, cause, site: t.site, stepped, ...this.lastWordIn(cause) });
    return true;
  }

  /** Rust checks a step for overflow in code of its own, which fails if the counter is the last word of its type. */
  private lastWordIn({ operator, args: [word, last] }: Term): Pick<Doubt, "stepped" | "isUnsigned"> {
    const stepped = operator === "equal" && word.bits >= 32 ? this.blurs.get(word) : undefined;
    if (!stepped) return {};
    const limit = 1n << BigInt(word.bits - 1);
    return [-1n, limit - 1n, -limit].includes(last.value ?? 0n) ? { stepped, isUnsigned: last.value === -1n } : {};
  }

  /** The counters that a term depends on. */
  taintOf(root: Term): readonly Blur[] {
    const [oldest] = this.blurs.keys();
    if (!oldest) return NONE;
    const meaning = (term: Term, args: (readonly Blur[])[]): readonly Blur[] => {
      const blur = this.blurs.get(term);
      const parts = args.filter(({ length }) => length > 0);
      return blur ? [blur] : parts.length > 1 ? [...new Set(parts.flat())] : (parts[0] ?? NONE);
    };
    return fold(root, this.taints, meaning, (term) => term.newest < oldest.id);
  }

  /** The words of the counter's width that `condition` is made of and that do not depend on it. */
  private comparands(condition: Term, own: Blur): Term[] {
    const seen = new Set([condition]);
    const found = [constant(own.variable.bits, 0)];
    for (const term of seen) {
      const isOwn = this.taintOf(term).includes(own);
      if (!isOwn && term.bits === own.variable.bits) found.push(term);
      // An unsigned comparison is a signed one of the operands with their top bits flipped.
      if (isOwn || term.operator === "xor" || term.operator === "add") for (const arg of term.args) seen.add(arg);
    }
    return found;
  }
}

function runOf({ round, scope }: Thread, loop: Loop): number {
  return round.knowledge.scopeName({ parent: scope?.parent, statement: loop, variant: -2 });
}
