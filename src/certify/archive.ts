/** Writes each unsatisfiable query as a DIMACS file, and the part of the proof that it needs as an LRAT file. */
import { createHash } from "node:crypto";
import { appendFileSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { dimacsText, type Lit } from "../solver/index.js";

const LINES_AT_ONCE = 10_000;

class CannotArchive extends Error {
  override name = "CannotArchive";
}

interface Lemma {
  size: number;
  /** Its literals, then its hints. */
  numbers: Int32Array;
}

const lemmaIndex = (id: number): number => (id - 3) / 2;

export class Archive {
  private readonly premises: Lit[][] = [];
  private readonly lemmas: Lemma[] = [];
  private variables = 0;

  constructor(private readonly folder: string) {}

  /** Some checkers would count a repeated literal twice. */
  assume(clause: readonly Lit[]): void {
    this.premises.push([...new Set(clause)]);
    for (const lit of clause) this.variables = Math.max(this.variables, Math.abs(lit));
  }

  derive(lits: Int32Array, size: number, hints: Int32Array, hinted: number): void {
    const numbers = new Int32Array(size + hinted);
    numbers.set(lits.subarray(0, size));
    numbers.set(hints.subarray(0, hinted), size);
    this.lemmas.push({ size, numbers });
  }

  /** The last lemma must deny the assumptions, which become unit clauses. Files are named after the formula. */
  write(assumptions: readonly Lit[]): void {
    const units = [...new Set(assumptions)];
    const variables = units.reduce((most, lit) => Math.max(most, Math.abs(lit)), this.variables);
    const formula = dimacsText(variables, [...this.premises, ...units.map((lit) => [lit])]);
    const name = createHash("sha256").update(formula).digest("hex").slice(0, 16);
    // A check may be stopped at any time, and must leave no formula without its whole proof.
    this.save(`${name}.lrat`, this.proofLines(units));
    this.save(`${name}.cnf`, [formula]);
  }

  private *proofLines(units: Lit[]): Generator<string> {
    const { premises, lemmas } = this;
    const unitIds = new Map(units.map((lit, at) => [lit, premises.length + at + 1]));
    const last = lemmas[lemmas.length - 1];
    // Only two assumptions that contradict each other give a lemma with no hint.
    const isClash = last.numbers.length === last.size;
    const needed = this.neededByLast();
    const renumbered = new Int32Array(lemmas.length);
    let next = premises.length + units.length;
    for (const [index, { size, numbers }] of lemmas.entries()) {
      if (isClash || !needed[index]) continue;
      renumbered[index] = ++next;
      const hints = numbers.subarray(size).map((id) => (id % 2 === 0 ? id / 2 : renumbered[lemmaIndex(id)]));
      yield `${[next, ...numbers.subarray(0, size), 0, hints.join(" "), 0].join(" ")}\n`;
    }
    const denied = [...last.numbers.subarray(0, last.size)].map((lit) => unitIds.get(-lit));
    if (denied.length > 0) yield `${[next + 1, 0, ...denied, ...(isClash ? [] : [next]), 0].join(" ")}\n`;
  }

  private neededByLast(): Uint8Array {
    const { lemmas } = this;
    const needed = new Uint8Array(lemmas.length);
    needed[lemmas.length - 1] = 1;
    for (let index = lemmas.length - 1; index >= 0; index--) {
      if (!needed[index]) continue;
      for (const id of lemmas[index].numbers.subarray(lemmas[index].size)) if (id % 2 === 1) needed[lemmaIndex(id)] = 1;
    }
    return needed;
  }

  private save(name: string, lines: Iterable<string>): void {
    const file = join(this.folder, name);
    const temporary = `${file}.${process.pid}.tmp`;
    try {
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(temporary, "");
      const batch: string[] = [];
      for (const line of lines) {
        if (batch.push(line) === LINES_AT_ONCE) appendFileSync(temporary, batch.splice(0).join(""));
      }
      appendFileSync(temporary, batch.join(""));
      renameSync(temporary, file);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw code ? new CannotArchive(`Cannot write the proof ${file} (${code}).`) : error;
    }
  }
}
