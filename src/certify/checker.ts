/**
 * Checks an LRAT proof as it is made. A lemma is accepted if, with its literals taken as false, each hinted clause in
 * turn has one literal left, until one has none. This file is all that must be trusted, so it imports nothing.
 * The nth premise has the number 2n, and the nth lemma 2n + 1.
 */
export class BadProof extends Error {}

const codeOf = (lit: number): number => (lit < 0 ? -2 * lit + 1 : 2 * lit);

function widened(array: Int32Array, index: number): Int32Array {
  if (index < array.length) return array;
  const wider = new Int32Array(2 * index);
  wider.set(array);
  return wider;
}

export class Checker {
  lemmas = 0;
  private premises = 0;
  /** Each clause is its number, its size and the codes of its literals. Nothing starts at 0. */
  private clauses: Int32Array = new Int32Array(16);
  private end = 1;
  private waste = 0;
  /** Where each clause starts, by its number, or 0. */
  private places: Int32Array = new Int32Array(16);
  /** For each code, the last lemma in whose check it was false. */
  private falseIn: Int32Array = new Int32Array(16);
  private hasEmptyLemma = false;

  assume(lits: readonly number[]): void {
    const place = this.write(2 * ++this.premises, lits, lits.length);
    this.places[2 * this.premises] = place;
  }

  derive(id: number, lits: ArrayLike<number>, size: number, hints: ArrayLike<number>, hinted: number): void {
    if (id !== 2 * ++this.lemmas + 1) throw new BadProof(`lemma ${id} is out of turn`);
    const place = this.write(id, lits, size);
    if (!this.follows(place, hints, hinted)) throw new BadProof(`the hints of lemma ${id} end in no conflict`);
    this.places[id] = place;
    this.hasEmptyLemma ||= size === 0;
  }

  forget(id: number): void {
    const place = this.places[id];
    if (!place) return;
    this.places[id] = 0;
    this.waste += this.clauses[place + 1] + 2;
    if (this.waste > 4096 && 2 * this.waste > this.end) this.compact();
  }

  /** Throws unless it has been shown that the premises and these literals cannot all hold. */
  conclude(assumptions: readonly number[]): void {
    if (this.hasEmptyLemma) return;
    const place = this.places[2 * this.lemmas + 1];
    const denials = new Set(assumptions.map((lit) => codeOf(-lit)));
    const last = place && this.clauses.subarray(place + 2, place + 2 + this.clauses[place + 1]);
    if (!last || last.some((code) => !denials.has(code))) throw new BadProof("its last lemma does not deny the query");
  }

  private follows(lemma: number, hints: ArrayLike<number>, hinted: number): boolean {
    const { clauses, places, falseIn, lemmas: now } = this;
    for (let at = lemma + 2, end = at + clauses[lemma + 1]; at < end; at++) {
      if (falseIn[clauses[at] ^ 1] === now) return true;
      falseIn[clauses[at]] = now;
    }
    for (let step = 0; step < hinted; step++) {
      const place = places[hints[step]];
      if (!place) throw new BadProof(`lemma ${clauses[lemma]} cites ${hints[step]}, which is no clause`);
      let left = 0;
      for (let at = place + 2, end = at + clauses[place + 1]; at < end; at++) {
        const code = clauses[at];
        if (falseIn[code] === now || code === left) continue;
        if (left !== 0) throw new BadProof(`lemma ${clauses[lemma]} cites ${hints[step]}, which is not unit`);
        left = code;
      }
      if (left === 0) return true;
      falseIn[left ^ 1] = now;
    }
    return false;
  }

  /** Stores a clause, which cannot be cited until it has its entry in `places`. */
  private write(id: number, lits: ArrayLike<number>, size: number): number {
    const place = this.end;
    this.end += size + 2;
    this.clauses = widened(this.clauses, this.end);
    this.places = widened(this.places, id);
    this.clauses[place] = id;
    this.clauses[place + 1] = size;
    for (let at = 0; at < size; at++) {
      const code = codeOf(lits[at]);
      if (!(code >= 2 && code < 2 ** 30)) throw new BadProof(`clause ${id} has ${lits[at]} for a literal`);
      this.falseIn = widened(this.falseIn, code | 1);
      this.clauses[place + 2 + at] = code;
    }
    return place;
  }

  private compact(): void {
    const { clauses, places, end } = this;
    this.end = 1;
    this.waste = 0;
    for (let place = 1, next = 1; place < end; place = next) {
      const id = clauses[place];
      next = place + clauses[place + 1] + 2;
      if (places[id] !== place) continue;
      places[id] = this.end;
      clauses.copyWithin(this.end, place, next);
      this.end += next - place;
    }
  }
}
