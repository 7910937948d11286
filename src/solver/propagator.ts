/**
 * Clauses, a trail of assignments, and unit propagation with two watched literals. Here a literal is twice its
 * variable, plus one if negated. A clause is an offset into one array: a header, then its literals.
 */

import type { Activity } from "./activity.js";
import { grown } from "./arrays.js";
import type { Recency } from "./recency.js";
import type { Lit } from "./solver.js";

export const NONE = -1;
/** A header is the clause's size, and then these. */
export const GLUE = 1;
/** How many more reductions the clause outlives, if no conflict uses it. */
export const LIVES = 2;
/** Its number in the proof. */
export const ID = 3;
/** Where the last search for a literal to watch ended. */
const RESUME = 4;
export const HEADER = 5;
/** The glue of a clause that was given rather than learnt. */
export const GIVEN = 0;
/** The glue of a clause that the next reduction removes. */
export const DELETED = -1;

export const inward = (lit: Lit): number => (lit > 0 ? 2 * lit : 1 - 2 * lit);
export const outward = (lit: number): Lit => (lit & 1 ? -(lit >> 1) : lit >> 1);

/** A clause that has been derived under decisions, and waits to be stored once there are none. */
export interface Derived {
  lits: Int32Array;
  glue: number;
  id: number;
}

export class Propagator {
  variables = 0;
  arena = new Int32Array(256);
  used = 0;
  /** For each literal: 1 if true, -1 if false, 0 if neither. */
  values = new Int8Array(64);
  levels = new Int32Array(16);
  reasons = new Int32Array(16);
  /** Where on the trail each variable is. */
  positions = new Int32Array(16);
  /** The sign bit that each variable last had. */
  phases = new Int8Array(64);
  trail = new Int32Array(16);
  assigned = 0;
  level = 0;
  /** Where on the trail each decision level starts, from 1 on. */
  starts = new Int32Array(16);
  /** How many assignments have been undone, which measures time. */
  work = 0;
  private propagated = 0;
  /** Pairs of a watching clause and another of its literals. A binary clause is complemented. */
  private watches = new Int32Array(256);
  private watchesUsed = 0;
  /** At four times each literal: where its pairs begin, where they end, and how far they may grow. */
  private lists = new Int32Array(128);
  /** Clauses from here on are not watched yet. Watching many at once lays their lists out with no gaps. */
  private watched = 0;

  constructor(
    private readonly firstPhase: number,
    readonly activity: Activity | Recency,
  ) {}

  reserve(variable: number): void {
    if (variable <= this.variables) return;
    this.values = grown(this.values, 2 * variable + 2);
    this.lists = grown(this.lists, 8 * variable + 8);
    this.levels = grown(this.levels, variable + 1);
    this.reasons = grown(this.reasons, variable + 1);
    this.positions = grown(this.positions, variable + 1);
    this.phases = grown(this.phases, variable + 1);
    this.trail = grown(this.trail, variable + 1);
    while (this.variables < variable) {
      this.phases[++this.variables] = this.firstPhase;
      this.activity.addVariable(this.variables);
    }
  }

  /** The first two literals are the watched ones. `watchNew` must follow before anything is propagated. */
  store(lits: Int32Array, size: number, glue: number, id: number): number {
    const clause = this.used;
    this.used += HEADER + size;
    if (this.used > this.arena.length) this.arena = grown(this.arena, this.used);
    const { arena } = this;
    arena[clause] = size;
    arena[clause + GLUE] = glue;
    arena[clause + LIVES] = 1;
    arena[clause + ID] = id;
    arena[clause + RESUME] = 2;
    for (let index = 0; index < size; index++) arena[clause + HEADER + index] = lits[index];
    return clause;
  }

  watchNew(): void {
    const { arena, used, watched } = this;
    if (watched === 0) this.layOutLists();
    this.watched = used;
    for (let clause = watched; clause < used; clause += HEADER + arena[clause]) {
      const watcher = arena[clause] === 2 ? ~clause : clause;
      this.watch(arena[clause + HEADER], watcher, arena[clause + HEADER + 1]);
      this.watch(arena[clause + HEADER + 1], watcher, arena[clause + HEADER]);
    }
  }

  /** With no decision made: empties the arena, so that what is to be kept can be stored again. */
  clear(): void {
    this.used = this.watched = 0;
  }

  /** After `clear`, for the old clauses in their order: stores one again, unless a literal of it has a value. */
  keepIfOpen(clause: number): boolean {
    const { arena, values, used } = this;
    const length = HEADER + arena[clause];
    for (let at = HEADER; at < length; at++) if (values[arena[clause + at]] !== 0) return false;
    for (let at = 0; used < clause && at < length; at++) arena[used + at] = arena[clause + at];
    this.used += length;
    return true;
  }

  assign(lit: number, reason: number): void {
    const variable = lit >> 1;
    this.values[lit] = 1;
    this.values[lit ^ 1] = -1;
    this.levels[variable] = this.level;
    this.reasons[variable] = reason;
    this.positions[variable] = this.assigned;
    this.trail[this.assigned++] = lit;
  }

  /** Opens a level, which is empty if the literal holds already. */
  decide(lit: number): void {
    if (++this.level >= this.starts.length) this.starts = grown(this.starts, this.level + 1);
    this.starts[this.level] = this.assigned;
    if (this.values[lit] === 0) this.assign(lit, NONE);
  }

  /** What was only tried out, and not searched, leaves the phases as they were. */
  backtrack(level: number, wasSearched = true): void {
    if (this.level <= level) return;
    const { values, trail, phases, activity } = this;
    const start = this.starts[level + 1];
    for (let index = this.assigned - 1; index >= start; index--) {
      const lit = trail[index];
      values[lit] = values[lit ^ 1] = 0;
      if (wasSearched) phases[lit >> 1] = lit & 1;
      activity.insert(lit >> 1);
    }
    this.work += this.assigned - start;
    this.assigned = this.propagated = start;
    this.level = level;
  }

  /** Gives a clause that has become false, or `NONE`. `| 0` spares V8 its checks for overflow. */
  propagate(): number {
    const { values, arena, lists, trail } = this;
    let { watches } = this;
    let conflict = NONE;
    while (conflict === NONE && this.propagated < this.assigned) {
      const falsified = trail[this.propagated++] ^ 1;
      let index = lists[falsified << 2];
      let kept = index;
      const end = lists[(falsified << 2) + 1];
      while (index < end) {
        const watcher = watches[index];
        let other = watches[(index + 1) | 0];
        index = (index + 2) | 0;
        let value = values[other];
        if (value <= 0 && watcher >= 0) {
          const first = (watcher + HEADER) | 0;
          other = arena[first] ^ arena[(first + 1) | 0] ^ falsified;
          value = values[other];
          if (value <= 0) {
            const last = (first + arena[watcher]) | 0;
            const middle = (first + arena[(watcher + RESUME) | 0]) | 0;
            let at = middle;
            while (at < last && values[arena[at]] < 0) at++;
            if (at === last) {
              at = (first + 2) | 0;
              while (at < middle && values[arena[at]] < 0) at++;
              if (at === middle) at = NONE;
            }
            if (at !== NONE) {
              const replacement = arena[at];
              arena[(watcher + RESUME) | 0] = at - first;
              if (values[replacement] === 0) {
                arena[first] = other;
                arena[(first + 1) | 0] = replacement;
                arena[at] = falsified;
                this.watch(replacement, watcher, other);
                watches = this.watches;
                continue;
              }
              other = replacement;
              value = 1;
            }
          }
        }
        watches[kept] = watcher;
        watches[(kept + 1) | 0] = other;
        kept = (kept + 2) | 0;
        if (value > 0) continue;
        if (value < 0) {
          conflict = watcher < 0 ? ~watcher : watcher;
          break;
        }
        this.assign(other, watcher < 0 ? ~watcher : watcher);
      }
      if (kept === index) continue;
      while (index < end) watches[kept++] = watches[index++];
      lists[(falsified << 2) + 1] = kept;
    }
    return conflict;
  }

  private watch(lit: number, watcher: number, other: number): void {
    const { lists } = this;
    const list = lit << 2;
    if (lists[list + 1] === lists[list + 2]) this.moveList(list);
    const end = lists[list + 1];
    this.watches[end] = watcher;
    this.watches[end + 1] = other;
    lists[list + 1] = end + 2;
  }

  private moveList(list: number): void {
    const { lists } = this;
    const size = lists[list + 1] - lists[list];
    const begin = this.watchesUsed;
    this.watchesUsed += 2 * size + 4;
    this.watches = grown(this.watches, this.watchesUsed);
    const { watches } = this;
    for (let index = 0; index < size; index++) watches[begin + index] = watches[lists[list] + index];
    lists[list] = begin;
    lists[list + 1] = begin + size;
    lists[list + 2] = this.watchesUsed;
  }

  /** Gives each literal an empty list with room for the clauses that are about to watch it. */
  private layOutLists(): void {
    const { arena, lists, used } = this;
    lists.fill(0);
    for (let clause = 0; clause < used; clause += HEADER + arena[clause]) {
      lists[arena[clause + HEADER] << 2]++;
      lists[arena[clause + HEADER + 1] << 2]++;
    }
    let begin = 0;
    for (let list = 8; list < 8 * this.variables + 8; list += 4) {
      const pairs = lists[list];
      lists[list] = lists[list + 1] = begin;
      begin += 2 * (pairs + (pairs >> 1) + 1);
      lists[list + 2] = begin;
    }
    this.watchesUsed = begin;
    this.watches = grown(this.watches, begin);
  }
}
