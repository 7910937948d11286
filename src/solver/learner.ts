/** From a conflict to a short clause that rules it out. */
import { grown } from "./arrays.js";
import { GIVEN, GLUE, HEADER, LIVES, NONE, type Propagator } from "./propagator.js";

const MINIMISING_DEPTH = 100;
/** A clause with no more glue than this outlives two reductions after each use, and any other one. */
const USEFUL_GLUE = 6;
const UNSEEN = 0;
/** In the clause, or implied by it. */
const IMPLIED = 1;
const NEEDED = 2;

export class Learner {
  /** The clause: first the literal that it asserts, then the others from the latest to the earliest. */
  lits = new Int32Array(16);
  size = 0;
  /** How many decision levels it spans. Those of the assumptions count as one. */
  glue = 0;
  /** How many levels are those of assumptions. */
  private assumed = 0;
  private marks = new Int8Array(64);
  private marked = new Int32Array(16);
  private markedCount = 0;
  /** For each level: the earliest position on the trail that the clause has of it, plus one. */
  private earliest = new Int32Array(16);
  /** For each variable, and for each level: the last `stamp` at which it was met. */
  private variableStamps = new Float64Array(8);
  private levelStamps = new Float64Array(8);
  private stamp = 0;

  constructor(private readonly state: Propagator) {}

  prepare(assumed: number): void {
    const length = this.state.variables + 1;
    this.assumed = assumed;
    this.lits = grown(this.lits, length);
    this.marks = grown(this.marks, length);
    this.marked = grown(this.marked, length);
    this.variableStamps = grown(this.variableStamps, length);
    this.earliest = grown(this.earliest, length + assumed);
    this.levelStamps = grown(this.levelStamps, length + assumed);
  }

  analyse(conflict: number): void {
    this.resolve(conflict);
    this.state.activity.bumpAll(this.marked, this.markedCount);
    this.shorten();
    this.glue = this.glueOf(this.lits, 0, this.size);
    this.clearMarks();
  }

  /** The clause that denies a false assumption together with the assumptions that have made it false. */
  blame(assumption: number): void {
    this.lits[0] = assumption ^ 1;
    this.size = 1;
    if (this.state.levels[assumption >> 1] > 0) this.mark(assumption >> 1, IMPLIED);
    this.denyDecisions();
  }

  /** The clause that denies the decisions which have led to a conflict. */
  blameConflict(conflict: number): void {
    this.size = 0;
    this.markAll(conflict);
    this.denyDecisions();
  }

  private denyDecisions(): void {
    const { trail, reasons, positions } = this.state;
    for (let at = 0; at < this.markedCount; at++) {
      const variable = this.marked[at];
      if (reasons[variable] === NONE) this.lits[this.size++] = trail[positions[variable]] ^ 1;
      else this.markAll(reasons[variable]);
    }
    this.clearMarks();
  }

  private markAll(clause: number): void {
    const { arena, levels } = this.state;
    for (let at = clause + HEADER, end = at + arena[clause]; at < end; at++) {
      const variable = arena[at] >> 1;
      if (levels[variable] > 0 && this.marks[variable] === UNSEEN) this.mark(variable, IMPLIED);
    }
  }

  /** Resolves back to the first unique implication point. The other literals are left as positions on the trail. */
  private resolve(conflict: number): void {
    const { marks, lits } = this;
    const { arena, levels, trail, reasons, positions, level } = this.state;
    let size = 1;
    let open = 0;
    let index = this.state.assigned;
    let clause = conflict;
    do {
      const end = clause + HEADER + arena[clause];
      if (arena[clause + GLUE] !== GIVEN) this.noteUse(clause);
      for (let at = clause + HEADER; at < end; at++) {
        const variable = arena[at] >> 1;
        if (marks[variable] !== UNSEEN || levels[variable] === 0) continue;
        this.mark(variable, IMPLIED);
        if (levels[variable] === level) open++;
        else lits[size++] = positions[variable];
      }
      do index--;
      while (marks[trail[index] >> 1] === UNSEEN);
      clause = reasons[trail[index] >> 1];
    } while (--open > 0);
    lits[0] = trail[index] ^ 1;
    this.size = size;
  }

  private noteUse(clause: number): void {
    const { arena } = this.state;
    if (arena[clause + GLUE] > 2)
      arena[clause + GLUE] = Math.min(arena[clause + GLUE], this.glueOf(arena, clause + HEADER, arena[clause]));
    arena[clause + LIVES] = arena[clause + GLUE] <= USEFUL_GLUE ? 2 : 1;
  }

  private glueOf(lits: Int32Array, begin: number, size: number): number {
    const { levelStamps, assumed } = this;
    const { levels } = this.state;
    const stamp = ++this.stamp;
    let glue = 0;
    for (let at = begin; at < begin + size; at++) {
      const level = Math.max(levels[lits[at] >> 1], assumed);
      if (levelStamps[level] !== stamp) glue++;
      levelStamps[level] = stamp;
    }
    return glue;
  }

  /** Replaces the literals of each level by one that implies them all or, failing that, drops those that the rest imply. */
  private shorten(): void {
    const { lits, size, earliest, levelStamps } = this;
    const { trail, levels } = this.state;
    sortDescending(lits, 1, size);
    const stamp = ++this.stamp;
    for (let at = 1; at < size; at++) {
      const level = levels[trail[lits[at]] >> 1];
      earliest[level] = lits[at];
      levelStamps[level] = stamp;
    }
    let kept = 1;
    for (let begin = 1, end = 2; begin < size; begin = end++) {
      const level = levels[trail[lits[begin]] >> 1];
      while (end < size && lits[end] >= earliest[level]) end++;
      const point = end - begin === 1 ? lits[begin] : this.implicationPoint(begin, end, level, stamp);
      if (point !== NONE) lits[kept++] = trail[point] ^ 1;
      for (let at = begin; point === NONE && at < end; at++) {
        const lit = trail[lits[at]];
        if (at === end - 1 || !this.reasonIsImplied(lit >> 1, 0, stamp)) lits[kept++] = lit ^ 1;
      }
    }
    this.size = kept;
  }

  /** The position of a literal that implies these of its level, with no help but from the clause's earlier levels. */
  private implicationPoint(begin: number, end: number, level: number, clauseStamp: number): number {
    const { lits, variableStamps } = this;
    const { arena, trail, levels, reasons } = this.state;
    const stamp = ++this.stamp;
    for (let at = begin; at < end; at++) variableStamps[trail[lits[at]] >> 1] = stamp;
    let open = end - begin;
    for (let index = lits[begin]; ; index--) {
      if (variableStamps[trail[index] >> 1] !== stamp) continue;
      if (--open === 0) return index;
      const clause = reasons[trail[index] >> 1];
      for (let at = clause + HEADER, last = at + arena[clause]; at < last; at++) {
        const variable = arena[at] >> 1;
        if (levels[variable] !== level) {
          if (!this.isImplied(variable, 1, clauseStamp)) return NONE;
        } else if (variableStamps[variable] !== stamp) {
          variableStamps[variable] = stamp;
          open++;
        }
      }
    }
  }

  private isImplied(variable: number, depth: number, stamp: number): boolean {
    if (this.marks[variable] !== UNSEEN) return this.marks[variable] === IMPLIED;
    const level = this.state.levels[variable];
    if (level === 0) return true;
    // What the clause implies on a level comes after a literal that it has of that level.
    if (this.levelStamps[level] !== stamp || this.state.positions[variable] < this.earliest[level]) return false;
    const implied = depth < MINIMISING_DEPTH && this.reasonIsImplied(variable, depth, stamp);
    this.mark(variable, implied ? IMPLIED : NEEDED);
    return implied;
  }

  private reasonIsImplied(variable: number, depth: number, stamp: number): boolean {
    const { arena, reasons } = this.state;
    const clause = reasons[variable];
    for (let at = clause + HEADER, end = at + arena[clause]; at < end; at++) {
      const other = arena[at] >> 1;
      if (other !== variable && !this.isImplied(other, depth + 1, stamp)) return false;
    }
    return true;
  }

  private mark(variable: number, mark: number): void {
    this.marks[variable] = mark;
    this.marked[this.markedCount++] = variable;
  }

  private clearMarks(): void {
    const { marks, marked } = this;
    for (let at = 0; at < this.markedCount; at++) marks[marked[at]] = UNSEEN;
    this.markedCount = 0;
  }
}

function sortDescending(numbers: Int32Array, begin: number, end: number): void {
  if (end - begin > 48) {
    numbers.subarray(begin, end).sort().reverse();
    return;
  }
  for (let next = begin + 1; next < end; next++) {
    const number = numbers[next];
    let at = next;
    for (; at > begin && numbers[at - 1] < number; at--) numbers[at] = numbers[at - 1];
    numbers[at] = number;
  }
}
