/** Gates as clauses. Equal gates are shared and constants fold, so what is known statically costs nothing. */
import type { Lit } from "../../solver/index.js";
import { LimitReached } from "../../unroll/index.js";

export const YES: Lit = 1;
export const NO: Lit = -1;

export function litOf(holds: boolean): Lit {
  return holds ? YES : NO;
}

/** Up to here, "at most one" is a clause for each pair. */
const PAIRWISE = 12;

const MAX_CLAUSES = 15_000_000;

export class Circuit {
  variables = 1;
  clauses = 0;
  /** Whether what was left for later has ever been stated. */
  isBegun = false;
  private readonly urgent: (() => void)[] = [];
  private readonly gates = new Map<string | number, Lit>();
  private readonly pending: (() => void)[] = [];

  constructor(private readonly emit: (clause: readonly Lit[]) => void) {
    emit([YES]);
  }

  fresh(): Lit {
    return ++this.variables;
  }

  clause(...lits: Lit[]): void {
    this.someOf(lits);
  }

  someOf(lits: readonly Lit[]): void {
    if (lits.includes(YES)) return;
    const rest = lits.includes(NO) ? lits.filter((lit) => lit !== NO) : lits;
    if (++this.clauses > MAX_CLAUSES) throw new LimitReached(`a formula of more than ${MAX_CLAUSES} clauses`);
    this.emit(rest.length > 0 ? rest : [NO]);
  }

  /** Defers the constraints of a fresh variable, so that definitions may depend on each other in cycles. */
  later(constrain: () => void): void {
    this.pending.push(constrain);
  }

  /** The same for a constraint that is small, and is about one thread. */
  soon(constrain: () => void): void {
    this.urgent.push(constrain);
  }

  settleLocally(): void {
    for (const constrain of this.urgent) constrain();
    this.urgent.length = 0;
  }

  settle(): void {
    this.isBegun = true;
    while (this.urgent.length + this.pending.length > 0) {
      this.settleLocally();
      for (const constrain of this.pending) constrain();
      this.pending.length = 0;
    }
  }

  and(...lits: Lit[]): Lit {
    return this.all(lits);
  }

  or(...lits: Lit[]): Lit {
    return this.any(lits);
  }

  all(lits: readonly Lit[]): Lit {
    if (lits.includes(NO)) return NO;
    const sorted = lits.filter((lit) => lit !== YES).sort((a, b) => Math.abs(a) - Math.abs(b));
    const inputs: Lit[] = [];
    for (const lit of sorted) {
      const last = inputs[inputs.length - 1];
      if (lit === -last) return NO;
      if (lit !== last) inputs.push(lit);
    }
    if (inputs.length <= 1) return inputs[0] ?? YES;
    // Most gates have two inputs, and a number is a far cheaper key than a string.
    const key = inputs.length === 2 ? inputs[0] * 2 ** 26 + inputs[1] : inputs.join();
    return this.gate(key, (out) => {
      for (const input of inputs) this.clause(-out, input);
      this.someOf([out, ...inputs.map((input) => -input)]);
    });
  }

  any(lits: readonly Lit[]): Lit {
    return -this.all(lits.map((lit) => -lit));
  }

  ite(test: Lit, yes: Lit, no: Lit): Lit {
    if (test === YES || yes === no) return yes;
    if (test < 0) return this.ite(-test, no, yes);
    if (Math.abs(yes) === YES || Math.abs(yes) === test) return yes > 0 ? this.or(test, no) : this.and(-test, no);
    if (no === YES || no === -test) return this.or(-test, yes);
    if (no === NO || no === test) return this.and(test, yes);
    if (yes < 0) return -this.ite(test, -yes, -no);
    return this.gate(`${test}?${yes}:${no}`, (out) => {
      this.clause(-test, -yes, out);
      this.clause(-test, yes, -out);
      this.clause(test, -no, out);
      this.clause(test, no, -out);
    });
  }

  xor(a: Lit, b: Lit): Lit {
    return Math.abs(a) < Math.abs(b) ? this.ite(a, -b, b) : this.ite(b, -a, a);
  }

  /** Fresh literals of which exactly one holds. */
  oneOf(count: number): Lit[] {
    if (count <= 1) return count === 1 ? [YES] : [];
    const first = this.fresh();
    if (count === 2) return [first, -first];
    const lits = [first, ...Array.from({ length: count - 1 }, () => this.fresh())];
    this.someOf(lits);
    this.atMostOne(lits);
    return lits;
  }

  atMostOne(lits: readonly Lit[]): void {
    if (lits.length > PAIRWISE) {
      const rest = this.fresh();
      this.atMostOne([...lits.slice(0, PAIRWISE / 2), rest]);
      this.atMostOne([...lits.slice(PAIRWISE / 2), -rest]);
      return;
    }
    for (const [index, lit] of lits.entries()) for (const other of lits.slice(index + 1)) this.clause(-lit, -other);
  }

  private gate(key: string | number, define: (out: Lit) => void): Lit {
    let out = this.gates.get(key);
    if (out === undefined) {
      out = this.fresh();
      this.gates.set(key, out);
      define(out);
    }
    return out;
  }
}
