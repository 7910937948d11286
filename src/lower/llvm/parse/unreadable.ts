import type { Diagnostic } from "../../../core/index.js";

/** Parsing is on demand, so any use of a module may find its text faulty. Whoever lowers it catches this once. */
export class Unreadable extends Error {
  constructor(readonly diagnostic: Diagnostic) {
    super(diagnostic.message);
  }
}
