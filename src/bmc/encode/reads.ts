/** Reads-from, release sequences and the values that they carry, each built only when something asks for it. */
import { remembered } from "../../core/index.js";
import {
  blocksOf,
  type Cell,
  type Channel,
  type Channels,
  type Event,
  hasWord,
  identical,
  is,
  just,
  precedes,
  UNSEEN,
  type Value,
} from "../../events/index.js";
import type { Lit } from "../../solver/index.js";
import { any, type Term } from "../../terms/index.js";
import { NO, YES } from "../circuit/circuit.js";
import type { Word } from "../circuit/words.js";
import type { Sources } from "./analysis.js";
import type { Encoding } from "./encoding.js";

/** The key `undefined` stands for no write at all. */
type Selection = Map<Event | undefined, Lit>;

export class Reads {
  private readonly sources = new Map<Event, Selection>();
  private readonly heads = new Map<Event, Selection>();
  private readonly ghosts = new Map<Event, Map<Event, Lit>>();
  private readonly reaches = new Map<Event, Map<Event, Lit>>();

  constructor(private readonly encoding: Encoding) {}

  /** When `read` happens and reads each write. */
  from(read: Event): Selection {
    return remembered(this.sources, read, () => {
      const selection = this.selectLast(read, this.encoding.analysis.sourcesOf(read));
      this.encoding.circuit.later(() => this.linkLoads(read, selection));
      return selection;
    });
  }

  /** True at least when `read` reads from the release sequence that `write` heads. */
  reach(write: Event, read: Event): Lit {
    const { circuit, analysis } = this.encoding;
    if (write === read || analysis.surelyBefore(read, write)) return NO;
    const heads = this.headsOf(read);
    if (write.kind !== "update") return heads.get(write) ?? NO;
    const known = remembered(this.reaches, read, () => new Map<Event, Lit>());
    return remembered(known, write, () => {
      const after = [...heads].filter(([head]) => !head || !analysis.surelyBefore(write, head));
      if (after.length === 0) return NO;
      const reach = circuit.fresh();
      const { encoding } = this;
      const comesBefore = [encoding.writes(write), encoding.before(write, read)];
      encoding.derive(
        reach,
        after.map(([head, isHead]) => [isHead, head ? encoding.before(head, write) : YES, ...comesBefore]),
      );
      return reach;
    });
  }

  /** When `read` reads some write that each ghost stands for. That write may lie anywhere after the ghost. */
  beyond(read: Event): Map<Event, Lit> {
    return remembered(this.ghosts, read, () => {
      const { encoding } = this;
      const { analysis, circuit } = encoding;
      const ghosts = analysis.ghostsOf(read.cell as Cell).filter((ghost) => !precedes(read, ghost));
      const selection = new Map(ghosts.map((ghost) => [ghost, circuit.fresh()]));
      circuit.later(() => {
        for (const [ghost, selected] of selection) {
          for (const needed of [encoding.writes(ghost), encoding.before(ghost, read)])
            circuit.clause(-selected, needed);
          if (ghost.among) circuit.clause(-selected, encoding.holds(isAmong(read, ghost.among)));
          circuit.clause(-(this.from(read).get(ghost) ?? NO), ...selection.values());
        }
      });
      return selection;
    });
  }

  isWild(read: Event): Lit {
    return this.encoding.circuit.any([...this.beyond(read).values()]);
  }

  /** Ties one channel of a read to the write that it reads. */
  carry(read: Event, channel: Channel, word: Word): void {
    const { encoding } = this;
    const { analysis, words } = encoding;
    const unbound = this.isWild(read);
    for (const [write, reads] of this.from(read)) {
      if (!write) {
        const initial = channel === "code" ? analysis.initialCode(read) : undefined;
        if (initial !== undefined) words.copy([-reads], word, words.constant(32, initial));
        continue;
      }
      const term = write.writing?.[channel];
      if (!term) continue;
      const carries = channel === "code" ? YES : encoding.holds(hasWord(write.written as Value, channel));
      words.copy([-reads, unbound, -carries], word, encoding.word(term));
    }
    if (channel === "code" && analysis.ranges.circular.has(((read.reading ?? read.replacing) as Channels).code))
      this.needAllocation(read, word);
  }

  /** A cycle may pass a pointer round, but cannot make up its block. */
  private needAllocation(read: Event, code: Word): void {
    const { encoding } = this;
    for (const [value, lit] of code.table ?? []) {
      for (const { guard } of blocksOf(just(read.codes?.get(value))))
        encoding.circuit.clause(-encoding.happens(read), -lit, encoding.holds(guard));
    }
  }

  /** The last write before `read` that is no update. */
  private headsOf(read: Event): Selection {
    return remembered(this.heads, read, () => {
      const { analysis, circuit } = this.encoding;
      if (analysis.sourcesOf(read).writes.every((write) => write.kind !== "update")) return this.from(read);
      const stores = analysis.writesOf(read.cell as Cell).filter((write) => write.kind !== "update");
      const heads = this.selectLast(read, analysis.lastAmong(read, stores));
      circuit.later(() => {
        for (const [store, reads] of this.sources.get(read) ?? []) {
          if (heads.has(store)) circuit.clause(-reads, heads.get(store) as Lit);
        }
      });
      return heads;
    });
  }

  private selectLast(read: Event, { writes, unwritten }: Sources): Selection {
    const { encoding } = this;
    const { circuit } = encoding;
    const candidates = unwritten ? [...writes, undefined] : writes;
    const happens = encoding.happens(read);
    const selection: Selection = new Map(
      candidates.map((write) => [write, candidates.length === 1 ? happens : circuit.fresh()]),
    );
    if (candidates.length === 1) return selection;
    circuit.someOf([-happens, ...selection.values()]);
    const earlier = writes.map((write) => [encoding.writes(write), encoding.before(write, read)]);
    for (const [index, [write, selected]] of [...selection].entries()) {
      for (const needed of [happens, ...(earlier[index] ?? [])]) circuit.clause(-selected, needed);
      for (const [position, rival] of writes.entries()) {
        if (rival === write) continue;
        const [written, isBefore] = earlier[position];
        circuit.clause(-selected, -written, -isBefore, write ? -encoding.before(write, rival) : NO);
      }
    }
    return selection;
  }

  /** Implied, but it saves the solver from finding out again for each load between a write and its reader. */
  private linkLoads(read: Event, selection: Selection): void {
    const { encoding } = this;
    if (selection.size === 1 || !encoding.uses("shared-sources")) return;
    for (const load of encoding.order.contested.get(read.cell as Cell) ?? []) {
      const theirs = load.kind === "read" && load !== read ? this.sources.get(load) : undefined;
      if (!theirs) continue;
      for (const [write, reads] of selection) {
        if (!write) continue;
        const between = [-encoding.before(write, load), -encoding.before(load, read)];
        encoding.circuit.clause(-reads, -encoding.happens(load), ...between, theirs.get(write) ?? NO);
      }
    }
  }
}

/** A constant that the read has no option for reaches it as `UNSEEN`. */
function isAmong({ read, replaced }: Event, constants: Value[]): Term {
  const value = (read ?? replaced) as Value;
  const isListed = ([{ atom }]: Value): boolean => value.some((option) => option.atom === atom);
  return any(constants.map((each) => (isListed(each) ? identical(value, each) : is(value, (atom) => atom === UNSEEN))));
}
