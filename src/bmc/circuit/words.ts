/** A word in the circuit: one literal for each value while there are few, and bits otherwise. */
import { remembered } from "../../core/index.js";
import type { Lit } from "../../solver/index.js";
import { type Bits, compute, type WordOperator } from "../../terms/index.js";
import * as vectors from "./bits.js";
import { type Circuit, litOf, NO, YES } from "./circuit.js";
import type { Count } from "./count.js";

/** Exactly one of a table's literals holds. */
export type Table = ReadonlyMap<bigint, Lit>;
export interface Word {
  bits: Bits;
  table?: Table;
  vector?: vectors.Vector;
  count?: Count;
  /** Hear how a count is used: with all its values, or in a test for one. */
  onListed?: () => void;
  onTested?: (value: bigint) => void;
}

/** An operation on two tables lists at most this many pairs. */
const MAX_PAIRS = 1200;

const MAX_COUNTED = 200;

function onlyValue({ table }: Word): bigint | undefined {
  return table?.size === 1 ? [...table.keys()][0] : undefined;
}

export class Words {
  constructor(private readonly circuit: Circuit) {}

  constant(bits: Bits, value: bigint): Word {
    return { bits, table: new Map([[value, YES]]) };
  }

  /** Any of `values`, or any word at all. */
  fresh(bits: Bits, values?: readonly bigint[]): Word {
    if (!values) return { bits, vector: Array.from({ length: bits }, () => this.circuit.fresh()) };
    const lits = this.circuit.oneOf(values.length);
    return { bits, table: new Map(values.map((value, index) => [value, lits[index]])) };
  }

  /** Any word that one of these may be. */
  freshLike(words: readonly Word[]): Word {
    const tables = words.map((word) => this.table(word));
    const values = tables.includes(undefined)
      ? undefined
      : new Set(tables.flatMap((table) => [...(table as Table).keys()]));
    return this.fresh(words[0].bits, values && [...values]);
  }

  /** From cases of which exactly one holds. */
  tabulate(bits: Bits, cases: Iterable<readonly [bigint, Lit]>): Word {
    const groups = new Map<bigint, Lit[]>();
    for (const [value, lit] of cases) if (lit !== NO) remembered(groups, value, () => []).push(lit);
    const entries = [...groups].map(([value, lits]): [bigint, Lit] => [
      value,
      groups.size === 1 ? YES : this.circuit.any(lits),
    ]);
    if (entries.length === 2) entries[1][1] = -entries[0][1];
    return { bits, table: new Map(entries) };
  }

  read(word: Word, holds: (lit: Lit) => boolean): bigint {
    if (word.count) return word.count.valueUnder(holds);
    if (word.table) return [...word.table].find(([, lit]) => holds(lit))?.[0] ?? 0n;
    const unsigned = this.vector(word).reduce(
      (sum, bit, index) => (holds(bit) ? sum | (1n << BigInt(index)) : sum),
      0n,
    );
    return BigInt.asIntN(word.bits, unsigned);
  }

  choose(test: Lit, yes: Word, no: Word): Word {
    const { circuit } = this;
    if (Math.abs(test) === YES) return test === YES ? yes : no;
    const [first, second] = [this.table(yes), this.table(no)];
    if (!first || !second)
      return { bits: yes.bits, vector: vectors.choose(circuit, test, this.vector(yes), this.vector(no)) };
    const values = [...new Set([...first.keys(), ...second.keys()])];
    return this.tabulate(
      yes.bits,
      values.map((value) => [value, circuit.ite(test, first.get(value) ?? NO, second.get(value) ?? NO)]),
    );
  }

  equal(a: Word, b: Word): Lit {
    const value = onlyValue(b);
    if (a.count && value !== undefined) {
      a.onTested?.(value);
      return a.count.equals(value);
    }
    if (b.count && onlyValue(a) !== undefined) return this.equal(b, a);
    const { circuit } = this;
    const [first, second] = [this.table(a), this.table(b)];
    if (!first || !second) return vectors.equal(circuit, this.vector(a), this.vector(b));
    return circuit.any([...first].map(([value, lit]) => circuit.and(lit, second.get(value) ?? NO)));
  }

  /** Makes the words equal unless one of `unless` holds. */
  copy(unless: readonly Lit[], a: Word, b: Word): void {
    const pairs: [Lit, Lit][] = [];
    const [left, right] = [this.table(a), this.table(b)];
    if (left && right) {
      for (const value of new Set([...left.keys(), ...right.keys()]))
        pairs.push([left.get(value) ?? NO, right.get(value) ?? NO]);
    } else {
      const other = this.vector(b);
      pairs.push(...this.vector(a).map((bit, index): [Lit, Lit] => [bit, other[index]]));
    }
    // Against a constant, the one literal that must hold says it all.
    const fixed = left && right && pairs.find((pair) => pair.includes(YES));
    for (const [first, second] of fixed ? [fixed] : pairs) {
      this.circuit.clause(...unless, -first, second);
      this.circuit.clause(...unless, first, -second);
    }
  }

  less(a: Word, b: Word): Lit {
    const [left, right] = [onlyValue(a), onlyValue(b)];
    if (a.count && right !== undefined) return -a.count.atLeast(right);
    if (b.count && left !== undefined) return b.count.atLeast(left + 1n);
    const { circuit } = this;
    const [first, second] = [this.table(a), this.table(b)];
    if (!first || !second) return vectors.less(circuit, this.vector(a), this.vector(b));
    const among = (table: Table, test: (value: bigint) => boolean): Lit => {
      const passing = [...table].filter(([value]) => test(value));
      return passing.length === table.size ? YES : circuit.any(passing.map(([, lit]) => lit));
    };
    if (second.size === 1) return among(first, (value) => value < [...second.keys()][0]);
    return circuit.any(
      [...first].map(([value, lit]) =>
        circuit.and(
          lit,
          among(second, (other) => value < other),
        ),
      ),
    );
  }

  resize(a: Word, bits: Bits): Word {
    const table = this.table(a);
    if (!table) return { bits, vector: vectors.resize(this.vector(a), bits) };
    return this.tabulate(
      bits,
      [...table].map(([value, lit]) => [BigInt.asIntN(bits, value), lit]),
    );
  }

  operate(operator: WordOperator, a: Word, b: Word): Word {
    const { bits } = a;
    const first = this.table(a);
    const second = this.table(b);
    if (!first || !second || first.size * second.size > MAX_PAIRS) {
      return { bits, vector: vectors.operate(this.circuit, operator, this.vector(a), this.vector(b)) };
    }
    const cases = [...first].flatMap(([left, one]) =>
      [...second].map(
        ([right, other]) => [compute(operator, bits, [left, right]), this.circuit.and(one, other)] as const,
      ),
    );
    return this.tabulate(bits, cases);
  }

  private table(word: Word): Table | undefined {
    const { count } = word;
    const values = word.table || word.vector ? undefined : count?.values(MAX_COUNTED);
    if (count && values) {
      word.table = new Map(values.map((value) => [value, count.equals(value)]));
      count.stateLadder(values);
      word.onListed?.();
    }
    return word.table;
  }

  private vector(word: Word): vectors.Vector {
    const { bits, count } = word;
    if (count && !this.table(word)) {
      const vectorOf = (value: bigint, lit: Lit): vectors.Vector =>
        this.vector(this.constant(bits, value)).map((bit) => (bit === YES ? lit : NO));
      word.vector ??= count.terms.reduce(
        (sum, [lit, weight]) => vectors.operate(this.circuit, "add", sum, vectorOf(weight, lit)),
        vectorOf(count.least, YES),
      );
    }
    const entries = [...(this.table(word) ?? [])];
    word.vector ??= Array.from({ length: word.bits }, (_, index) => {
      const set = entries.filter(([value]) => (value >> BigInt(index)) & 1n);
      return set.length % entries.length === 0 ? litOf(set.length > 0) : this.circuit.any(set.map(([, lit]) => lit));
    });
    return word.vector;
  }
}
