/** Clauses on their way from one built-in solver to another: for each its size, its glue and its inward literals. */
import { grown } from "./arrays.js";
import { GIVEN, inward } from "./propagator.js";
import type { Lit } from "./solver.js";

export type Parcel = Int32Array;

export class Packer {
  private buffer = new Int32Array(16);
  private used = 0;

  add(lits: Int32Array, begin: number, size: number, glue: number): void {
    this.buffer = grown(this.buffer, this.used + size + 2);
    this.buffer[this.used++] = size;
    this.buffer[this.used++] = glue;
    for (let at = begin; at < begin + size; at++) this.buffer[this.used++] = lits[at];
  }

  /** The receiver keeps it for good. */
  addClause(clause: readonly Lit[]): void {
    this.add(Int32Array.from(clause, inward), 0, clause.length, GIVEN);
  }

  /** What has been added since the last time. */
  take(): Parcel {
    const parcel = this.buffer.slice(0, this.used);
    this.used = 0;
    return parcel;
  }
}

export function unpack(parcel: Parcel, visit: (begin: number, size: number, glue: number) => void): void {
  for (let at = 0; at < parcel.length; at += parcel[at] + 2) visit(at + 2, parcel[at], parcel[at + 1]);
}
