import { expect, test } from "vitest";
import { Analysis } from "../../src/bmc/index.js";
import { MODELS } from "../../src/models/index.js";
import { unroll } from "../../src/unroll/index.js";
import { outcomeOf, programOf } from "../verify/prove.js";

/** The low byte counts puts, and the next one takes. */
const packed = ({ puts = 2, takes = "(old >> 8) < (old & 255)", last = "", check }) => `
  const word = new Atomic(0);
  const change = (may: (old: number) => boolean, by: number) => {
    let old = word.load(Relaxed);
    while (may(old)) {
      const { ok, value } = word.compareExchange(old, old + by, Relaxed, Relaxed);
      if (ok) return;
      old = value;
    }
  };
  for (let i = 0; i < ${puts}; i++) spawn(() => change(() => true, 1));
  for (let i = 0; i < 3; i++) spawn(() => change((old) => ${takes}, 256));
  ${last}
  const first = word.load(Relaxed), second = word.load(Relaxed);
  assert(${check});`;

test("an orbit has just the values that the tests and the number of loops allow", () => {
  const program = programOf(packed({ check: "true" }));
  const analysis = new Analysis(
    unroll(program, program.entries[0], { bound: 4, model: "xc20" }).structure,
    MODELS.xc20,
  );
  const { cell } = analysis.events.find(({ kind }) => kind === "update");
  expect([...analysis.orbitOf(cell).next.keys()].map(Number).sort((a, b) => a - b)).toEqual([0, 1, 2, 257, 258, 514]);
});

test.each([
  ["takes never pass puts", { check: "(second >> 8) <= (second & 255)" }, "safe"],
  ["takes that do not look", { takes: "old >= 0", check: "(second >> 8) <= (second & 255)" }, "assertion"],
  ["the greatest value", { check: "second !== 514" }, "assertion"],
  ["one put more", { puts: 3, check: "second !== 771" }, "assertion"],
  [
    "the same step in another place",
    { last: "spawn(() => word.fetchAdd(1, Relaxed));", check: "second !== 771" },
    "assertion",
  ],
  ["and no further", { last: "spawn(() => word.fetchAdd(1, Relaxed));", check: "(second & 255) <= 3" }, "safe"],
  ["the word never falls", { check: "first <= second" }, "safe"],
  ["but may stay", { check: "first !== 1 || second > 1" }, "assertion"],
  ["a store takes it back", { last: "spawn(() => word.store(0, Relaxed));", check: "first <= second" }, "assertion"],
  [
    "a store of an old value takes it back",
    {
      last: "spawn(() => word.store(word.load(Relaxed) | 0x10000, Relaxed));",
      check: "(first & 255) <= (second & 255)",
    },
    "assertion",
  ],
  [
    "an update takes it back",
    { last: "spawn(() => word.fetchAnd(255, Relaxed));", check: "first <= second" },
    "assertion",
  ],
])("a packed word: %s", async (_name, parts, outcome) => {
  for (const without of [["sums"], ["sums", "orbits"]])
    expect(await outcomeOf(packed(parts), { without })).toBe(outcome);
});
