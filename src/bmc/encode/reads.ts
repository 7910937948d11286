/** Reads-from, release sequences and the values that they carry, each built only when something asks for it. */
import { groupBy, remembered } from "../../core/index.js";
import {
  blocksOf,
  type Cell,
  type Channel,
  type Channels,
  type Event,
  hasWord,
  identical,
  is,
  isWrite,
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

/** Which slot the reads of one slot read, by its leader. */
interface Choice {
  /** When one of those reads happens. */
  happens: Lit;
  lits: Selection;
}

/** A word, which means something only where it `applies`. */
interface Carried {
  word: Word;
  applies: Lit;
}

export class Reads {
  private readonly sourceChoices = new Map<Event, Choice>();
  private readonly sources = new Map<Event, Selection>();
  private readonly heads = new Map<Event, Selection>();
  private readonly ghosts = new Map<Event, Map<Event, Lit>>();
  private readonly reaches = new Map<Event, Map<Event, Lit>>();
  private readonly slotWords = new Map<string, Carried | undefined>();

  constructor(private readonly encoding: Encoding) {}

  /** When `read` happens and reads each write. */
  from(read: Event): Selection {
    return remembered(this.sources, read, () => this.ownPart(read));
  }

  /** True at least when the slot of `read` reads from the release sequence that the slot of `write` heads. */
  reach(write: Event, read: Event): Lit {
    const { encoding } = this;
    const { circuit, analysis } = encoding;
    const [from, to] = [analysis.slots.leaderOf(write), analysis.slots.leaderOf(read)];
    if (from === to || analysis.surelyBefore(to, from)) return NO;
    const heads = this.headsOf(read);
    const updates = this.writesBeside(write).filter(({ kind }) => kind === "update");
    if (updates.length === 0) return heads.get(from) ?? NO;
    const known = remembered(this.reaches, to, () => new Map<Event, Lit>());
    return remembered(known, from, () => {
      const after = [...heads].filter(([head]) => !head || !analysis.surelyBefore(from, head));
      if (after.length === 0) return NO;
      const reach = circuit.fresh();
      const comesBefore = [circuit.any(updates.map((update) => encoding.writes(update))), encoding.before(from, to)];
      encoding.derive(
        reach,
        after.map(([head, isHead]) =>
          head === from ? [isHead] : [isHead, head ? encoding.before(head, from) : YES, ...comesBefore],
        ),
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
    const unless = [this.isWild(read), this.readsBeside(read).length > 1 ? -encoding.happens(read) : NO];
    for (const carried of this.offeredTo(read, channel)) words.copy([...unless, -carried.applies], word, carried.word);
    const initial = channel === "code" ? analysis.initialCode(read) : undefined;
    const unwritten = this.sourceChoice(read).lits.get(undefined) ?? NO;
    if (initial !== undefined) words.copy([unless[1], -unwritten], word, words.constant(32, initial));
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

  /** The words that the slot of `read` may read. */
  private offeredTo(read: Event, channel: Channel): Carried[] {
    const offers = (): Carried[] =>
      [...this.sourceChoice(read).lits].flatMap(([leader, reads]) => {
        const carried = leader && this.writtenIn(leader, channel);
        return carried ? { word: carried.word, applies: this.encoding.circuit.and(reads, carried.applies) } : [];
      });
    if (this.readsBeside(read).length === 1) return offers();
    const { id } = this.encoding.analysis.slots.leaderOf(read);
    const shared = remembered(this.slotWords, `read ${id} ${channel}`, () => this.merged(offers()));
    return shared ? [shared] : [];
  }

  /** What a slot writes, given that it does. */
  private writtenIn(leader: Event, channel: Channel): Carried | undefined {
    const { encoding } = this;
    return remembered(this.slotWords, `write ${leader.id} ${channel}`, () => {
      const writes = this.writesBeside(leader);
      const offers = writes.flatMap((write) => {
        const term = write.writing?.[channel];
        if (!term) return [];
        const carries = channel === "code" ? YES : encoding.holds(hasWord(write.written as Value, channel));
        const applies = encoding.circuit.and(carries, writes.length > 1 ? encoding.writes(write) : YES);
        return { word: encoding.word(term), applies };
      });
      return this.merged(offers);
    });
  }

  /** At most one of the offers applies. */
  private merged(offers: Carried[]): Carried | undefined {
    if (offers.length <= 1) return offers[0];
    const { words, circuit } = this.encoding;
    const word = words.freshLike(offers.map((offer) => offer.word));
    for (const offer of offers) words.copy([-offer.applies], word, offer.word);
    return { word, applies: circuit.any(offers.map(({ applies }) => applies)) };
  }

  private readsBeside(read: Event): Event[] {
    const members = this.encoding.analysis.slots.membersOf(read);
    return members.filter((member) => member === read || member.reading || member.replacing);
  }

  private writesBeside(access: Event): Event[] {
    return this.encoding.analysis.slots.membersOf(access).filter((member) => isWrite(member) && member.written);
  }

  private sourceChoice(read: Event): Choice {
    const { analysis, circuit } = this.encoding;
    return remembered(this.sourceChoices, analysis.slots.leaderOf(read), () => {
      const choice = this.selectLast(read, (each) => analysis.sourcesOf(each));
      circuit.later(() => this.linkLoads(read, choice.lits));
      return choice;
    });
  }

  /** The slot of the last write before that of `read` that is no update. */
  private headsOf(read: Event): Selection {
    const { analysis, circuit } = this.encoding;
    const leader = analysis.slots.leaderOf(read);
    return remembered(this.heads, leader, () => {
      const isStore = ({ kind }: Event): boolean => kind !== "update";
      if (this.readsBeside(read).every((each) => analysis.sourcesOf(each).writes.every(isStore)))
        return this.sourceChoice(read).lits;
      const stores = analysis.writesOf(read.cell as Cell).filter(isStore);
      const heads = this.selectLast(read, (each) => analysis.lastAmong(each, stores)).lits;
      circuit.later(() => {
        for (const [slot, reads] of this.sourceChoices.get(leader)?.lits ?? []) {
          if (heads.has(slot) && (!slot || this.writesBeside(slot).every(isStore)))
            circuit.clause(-reads, heads.get(slot) as Lit);
        }
      });
      return heads;
    });
  }

  /** What a slot's choice means for one of its reads. */
  private ownPart(read: Event): Selection {
    const { encoding } = this;
    const { analysis, circuit } = encoding;
    const [{ writes, unwritten }, { lits }] = [analysis.sourcesOf(read), this.sourceChoice(read)];
    const happens = this.readsBeside(read).length > 1 ? encoding.happens(read) : YES;
    const selected = (write: Event | undefined): Lit => {
      const isWriter = write && this.writesBeside(write).length > 1 ? encoding.writes(write) : YES;
      return circuit.and(lits.get(write && analysis.slots.leaderOf(write)) ?? NO, happens, isWriter);
    };
    return new Map((unwritten ? [...writes, undefined] : writes).map((write) => [write, selected(write)]));
  }

  private selectLast(read: Event, sourcesOf: (read: Event) => Sources): Choice {
    const { encoding } = this;
    const { circuit, analysis } = encoding;
    const reads = this.readsBeside(read);
    const sources = reads.map(sourcesOf);
    const slots = groupBy(new Set(sources.flatMap(({ writes }) => writes)), (write) => analysis.slots.leaderOf(write));
    slots.delete(analysis.slots.leaderOf(read));
    const leaders = [...slots.keys()];
    const candidates = sources.some(({ unwritten }) => unwritten) ? [...leaders, undefined] : leaders;
    const happens = circuit.any(reads.map((each) => encoding.happens(each)));
    const lits: Selection = new Map(
      candidates.map((slot) => [slot, candidates.length === 1 ? happens : circuit.fresh()]),
    );
    if (candidates.length === 1) return { happens, lits };
    circuit.someOf([-happens, ...lits.values()]);
    const earlier = [...slots].map(([leader, writes]) => [
      circuit.any(writes.map((write) => encoding.writes(write))),
      encoding.before(leader, read),
    ]);
    for (const [index, [slot, selected]] of [...lits].entries()) {
      for (const needed of [happens, ...(earlier[index] ?? [])]) circuit.clause(-selected, needed);
      for (const [position, rival] of leaders.entries()) {
        if (rival === slot) continue;
        const [written, isBefore] = earlier[position];
        circuit.clause(-selected, -written, -isBefore, slot ? -encoding.before(slot, rival) : NO);
      }
    }
    return { happens, lits };
  }

  /** Implied, but it saves the solver from finding out again for each load between a write and its reader. */
  private linkLoads(read: Event, selection: Selection): void {
    const { encoding } = this;
    if (selection.size === 1 || !encoding.uses("shared-sources")) return;
    const { slots } = encoding.analysis;
    const loads = (encoding.order.contested.get(read.cell as Cell) ?? []).filter(({ kind }) => kind === "read");
    for (const load of new Set(loads.map((each) => slots.leaderOf(each)))) {
      const theirs = load === slots.leaderOf(read) ? undefined : this.sourceChoices.get(load);
      if (!theirs) continue;
      for (const [slot, reads] of selection) {
        if (!slot) continue;
        const between = [-encoding.before(slot, load), -encoding.before(load, read)];
        encoding.circuit.clause(-reads, -theirs.happens, ...between, theirs.lits.get(slot) ?? NO);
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
