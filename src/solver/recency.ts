import { grown } from "./arrays.js";

/** The variables in order of when a conflict last involved them. One that moves to the end leaves a gap. */
export class Recency {
  /** Each variable's place. */
  scores = new Int32Array(16);
  private places = new Int32Array(16);
  private end = 1;
  /** Every variable after this place has a value. */
  private cursor = 0;
  private variables = 0;
  private moving = new Int32Array(16);

  addVariable(variable: number): void {
    this.variables = variable;
    this.scores = grown(this.scores, variable + 1);
    this.moving = grown(this.moving, variable + 1);
    this.places = grown(this.places, this.end + 1);
    this.places[this.end] = variable;
    this.scores[variable] = this.cursor = this.end++;
  }

  insert(variable: number): void {
    if (this.scores[variable] > this.cursor) this.cursor = this.scores[variable];
  }

  next(values: Int8Array): number {
    const { places } = this;
    let at = this.cursor;
    while (places[at] === 0 || values[2 * places[at]] !== 0) at--;
    this.cursor = at;
    return places[at];
  }

  /** The variables all have values, and keep their order among themselves. */
  bumpAll(variables: Int32Array, count: number): void {
    if (this.end > 2 * this.variables) this.closeGaps();
    this.places = grown(this.places, this.end + count);
    const { scores, places, moving } = this;
    for (let at = 0; at < count; at++) moving[at] = scores[variables[at]];
    moving.subarray(0, count).sort();
    for (let at = 0; at < count; at++) {
      const variable = places[moving[at]];
      places[moving[at]] = 0;
      places[this.end] = variable;
      scores[variable] = this.end++;
    }
  }

  private closeGaps(): void {
    const { scores, places, end } = this;
    let kept = 1;
    for (let at = 1; at < end; at++) {
      const variable = places[at];
      if (variable === 0) continue;
      places[kept] = variable;
      scores[variable] = kept++;
    }
    this.end = kept;
    this.cursor = kept - 1;
  }
}
