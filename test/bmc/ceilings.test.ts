import { expect, test } from "vitest";
import { Analysis } from "../../src/bmc/index.js";
import { MODELS } from "../../src/models/index.js";
import { unroll } from "../../src/unroll/index.js";
import { outcomeOf, programOf } from "../verify/prove.js";

/** Twins arrive, and the one that finds `last` resets the count. */
const barrier = ({ twins = 3, last = twins - 1, reset = 0, other = "", check = "true" }) => `
  const count = new Atomic(0);
  const arrive = () => {
    const found = count.fetchAdd(1, Relaxed);
    if (found === ${last}) count.store(${reset}, Relaxed);
    assert(${check});
  };
  for (let i = 0; i < ${twins}; i++) spawn(arrive);
  ${other}`;

test("beside a thread that is no twin, only the last twin may reset the count", () => {
  const program = programOf(barrier({ twins: 6, last: 6, other: "spawn(() => arrive());" }));
  const { structure } = unroll(program, program.entries[0], { bound: 4, model: "xc20" });
  const resets = (without) =>
    new Analysis(structure, MODELS.xc20, without).events.filter(
      ({ kind, thread }) => kind === "write" && thread > 0 && thread <= 6,
    ).length;
  expect(resets([])).toBe(1);
  expect(resets(["ceilings"])).toBeGreaterThan(1);
});

test.each([
  ["no twin finds more than the others add", { check: "found <= 2" }, "safe"],
  ["the last finds that much", { check: "found < 2" }, "assertion"],
  ["an early reset to a greater value", { last: 0, reset: 7, check: "found !== 8" }, "assertion"],
  ["and no greater", { last: 0, reset: 7, check: "found <= 8" }, "safe"],
  ["another thread adds", { other: "spawn(() => count.fetchAdd(5, Relaxed));", check: "found !== 7" }, "assertion"],
  ["another subtracts", { other: "spawn(() => count.fetchSub(5, Relaxed));", check: "found !== -5" }, "assertion"],
  ["another swaps", { other: "spawn(() => count.swap(9, Relaxed));", check: "found !== 11" }, "assertion"],
  [
    "another doubles",
    { other: "spawn(() => count.store(count.load(Relaxed) * 2, Relaxed));", check: "found !== 4" },
    "assertion",
  ],
  ["the sum wraps", { last: 0, reset: 0x7fffffff, check: "found >= 0" }, "assertion"],
])("a counter that is reset: %s", async (_name, parts, outcome) => {
  for (const without of [[], ["ceilings"]]) expect(await outcomeOf(barrier(parts), { without })).toBe(outcome);
});
