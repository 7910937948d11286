import { expect, test } from "vitest";
import { Analysis, Session } from "../../src/bmc/index.js";
import { MODELS } from "../../src/models/index.js";
import { Cdcl } from "../../src/solver/index.js";
import { unroll } from "../../src/unroll/index.js";
import { programOf } from "../verify/prove.js";

test.each([
  [2, false],
  [1, true],
])("under rc11, %i of two copies that no question needs may read the other: %s", (count, isPossible) => {
  const program = programOf(`const x = new Atomic(0), y = new Atomic(5);
    const copy = (from: Atomic, to: Atomic) => {
      const value = from.load(Relaxed), own = { seen: 0 };
      to.store(value, Relaxed);
      if (value === 5) own.seen = 1;
    };
    spawn(() => copy(x, y));
    spawn(() => copy(y, x));`);
  const { structure } = unroll(program, program.entries[0], { bound: 4, model: "rc11" });
  const tally = { variables: 0, clauses: 0, queries: 0, solving: 0 };
  const { search, encoding } = new Session(new Analysis(structure, MODELS.rc11), { solver: () => new Cdcl(), tally });
  const [loadX, storeY, loadY, storeX] = structure.events.filter(({ order, thread }) => order && thread > 0);
  const edges = [encoding.before(storeX, loadX), encoding.before(storeY, loadY)];
  expect(search.satisfiable(edges.slice(0, count), [{ encoding }])).toBe(isPossible);
});
