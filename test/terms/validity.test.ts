import fc from "fast-check";
import { expect, test } from "vitest";
import { and, constant, equal, evaluator, ite, not, or, Tautologies, variable } from "../../src/terms/index.js";

const atoms = [variable(1), variable(1), variable(1)];
const rows = [0, 1, 2, 3, 4, 5, 6, 7];
const MASK = 255;

/** A term as the constructors fold it, and the rows in which it should hold. */
const { formula } = fc.letrec((tie) => ({
  formula: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(...[0xaa, 0xcc, 0xf0].map((table, at) => ({ term: atoms[at], table }))),
    tie("formula").map((a) => ({ term: not(a.term), table: MASK ^ a.table })),
    fc.tuple(tie("formula"), tie("formula")).map(([a, b]) => ({ term: and(a.term, b.term), table: a.table & b.table })),
    fc.tuple(tie("formula"), tie("formula")).map(([a, b]) => ({ term: or(a.term, b.term), table: a.table | b.table })),
    fc.tuple(tie("formula"), tie("formula"), tie("formula")).map(([a, b, c]) => ({
      term: ite(a.term, b.term, c.term),
      table: (a.table & b.table) | (~a.table & c.table),
    })),
  ),
}));

test("folding keeps a term's meaning, and a term is valid exactly if it holds in every row", () => {
  const property = fc.property(formula, ({ term, table }) => {
    const values = rows.map((row) => Number(evaluator((atom) => BigInt((row >> atoms.indexOf(atom)) & 1))(term)));
    expect(values).toEqual(rows.map((row) => (table >> row) & 1));
    expect(new Tautologies().has(term)).toBe(table === MASK);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("a word equals one constant at most, and need equal none", () => {
  const [x, y] = [variable(32), variable(32)];
  const [a, b, c] = [0, 1, 2].map((value) => equal(x, constant(32, value)));
  const tautologies = new Tautologies();
  for (const both of [and(a, b), and(b, c), and(a, c)]) expect(tautologies.has(not(both))).toBe(true);
  for (const term of [not(a), not(b), not(c), or(a, b, c), not(and(a, equal(y, constant(32, 1))))])
    expect(tautologies.has(term)).toBe(false);
});
