import { grown } from "./arrays.js";

/** The variables in order of how often recent conflicts have involved them: a binary heap, whose root is at 1. */
export class Activity {
  scores = new Float64Array(8);
  private heap = new Int32Array(16);
  private size = 0;
  /** Each variable's index in the heap, or 0. */
  private positions = new Int32Array(16);
  private increment = 1;

  constructor(private readonly decay: number) {}

  addVariable(variable: number): void {
    this.scores = grown(this.scores, variable + 1);
    this.heap = grown(this.heap, variable + 1);
    this.positions = grown(this.positions, variable + 1);
    this.insert(variable);
  }

  insert(variable: number): void {
    if (this.positions[variable] === 0) this.raise(variable, ++this.size);
  }

  /** The most active variable that has no value. There must be one. */
  next(values: Int8Array): number {
    while (values[2 * this.heap[1]] !== 0) this.pop();
    return this.heap[1];
  }

  bumpAll(variables: Int32Array, count: number): void {
    const { scores, positions, increment } = this;
    for (let at = 0; at < count; at++) {
      const variable = variables[at];
      scores[variable] += increment;
      if (positions[variable] > 1) this.raise(variable, positions[variable]);
    }
    this.increment /= this.decay;
    if (this.increment < 1e150) return;
    for (let variable = 0; variable < this.scores.length; variable++) this.scores[variable] *= 1e-150;
    this.increment *= 1e-150;
  }

  private pop(): void {
    const { heap, scores, positions } = this;
    positions[heap[1]] = 0;
    const moved = heap[this.size];
    const size = --this.size;
    if (size === 0) return;
    const score = scores[moved];
    let at = 1;
    for (let child = 2; child <= size; child = 2 * at) {
      if (child < size && scores[heap[child + 1]] > scores[heap[child]]) child++;
      const variable = heap[child];
      if (scores[variable] <= score) break;
      heap[at] = variable;
      positions[variable] = at;
      at = child;
    }
    heap[at] = moved;
    positions[moved] = at;
  }

  private raise(variable: number, from: number): void {
    const { heap, scores, positions } = this;
    const score = scores[variable];
    let at = from;
    for (; at > 1 && scores[heap[at >> 1]] < score; at >>= 1) {
      heap[at] = heap[at >> 1];
      positions[heap[at]] = at;
    }
    heap[at] = variable;
    positions[variable] = at;
  }
}
