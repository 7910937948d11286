import fc from "fast-check";
import { expect, test } from "vitest";
import { Circuit } from "../../src/bmc/circuit/circuit.js";
import { Count } from "../../src/bmc/circuit/count.js";
import { Words } from "../../src/bmc/circuit/words.js";
import { Cdcl } from "../../src/solver/cdcl.js";
import { compute } from "../../src/terms/index.js";

const OPERATORS = ["add", "sub", "mul", "div", "rem", "and", "or", "xor", "shl", "shr", "ushr", "less", "equal"];
const EDGES = [0n, 1n, -1n, 2n ** 31n, 2n ** 63n, 31n, 32n, 64n];

function bench() {
  const solver = new Cdcl();
  const circuit = new Circuit((clause) => solver.add(clause));
  return { solver, circuit, words: new Words(circuit), holds: (lit) => solver.holds(lit) };
}

test.each(OPERATORS)("the circuit for %s computes what the term means, on bits and on tables", (operator) => {
  const operand = fc.record({ value: fc.oneof(fc.constantFrom(...EDGES), fc.bigInt()), listed: fc.boolean() });
  fc.assert(
    fc.property(fc.constantFrom(32, 64), operand, operand, (bits, ...operands) => {
      const { solver, words, holds } = bench();
      const values = operands.map(({ value }) => BigInt.asIntN(bits, value));
      const [a, b] = operands.map(({ listed }, index) => {
        const word = words.fresh(bits, listed ? [...new Set([7n, values[index], -3n])] : undefined);
        words.copy([], word, words.constant(bits, values[index]));
        return word;
      });
      const result =
        operator === "less" || operator === "equal" ? words[operator](a, b) : words.operate(operator, a, b);
      expect(solver.solve([])).toBe("sat");
      expect(typeof result === "number" ? BigInt(holds(result)) : words.read(result, holds)).toBe(
        compute(operator, bits, values),
      );
    }),
    { seed: 1, numRuns: 25 },
  );
});

test("a count's thresholds and bits agree with its sum", () => {
  const term = fc.record({
    on: fc.boolean(),
    weight: fc.oneof(fc.integer({ min: -2, max: 2 }), fc.integer({ min: -9999, max: 9999 })),
  });
  fc.assert(
    fc.property(fc.array(term, { maxLength: 12, size: "max" }), fc.integer({ min: -1, max: 1 }), (terms, miss) => {
      const { solver, circuit, words, holds } = bench();
      const lits = terms.map(() => circuit.fresh());
      const count = new Count(
        circuit,
        5n,
        terms.map(({ weight }, index) => [lits[index], BigInt(weight)]),
      );
      const sum = terms.reduce((total, { on, weight }) => total + BigInt(on ? weight : 0), 5n);
      const asked = [count.atLeast(sum + BigInt(miss)), count.equals(sum + BigInt(miss))];
      const doubled = words.operate("mul", { bits: 32, count }, words.constant(32, 2n));
      expect(solver.solve(lits.map((lit, index) => (terms[index].on ? lit : -lit)))).toBe("sat");
      expect([...asked.map(holds), words.read(doubled, holds)]).toEqual([miss <= 0, miss === 0, 2n * sum]);
    }),
    { seed: 1, numRuns: 100 },
  );
});
