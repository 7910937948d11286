/** Loops and indices are unrolled only as far as some execution goes. */
import { expect, onTestFinished, test, vi } from "vitest";
import { DeadlinePassed, unroll } from "../../src/unroll/index.js";
import { Inquiry } from "../../src/verify/inquiry.js";
import { Stopwatch } from "../../src/verify/stopwatch.js";
import { outcomeOf, programOf, prove } from "./prove.js";

const eventsOf = async (body, options) => {
  const { verdict, complete, stats } = await prove(body, options);
  expect([verdict, complete]).toEqual(["safe", true]);
  return stats.events;
};

const slots = (last) => `const slots = Array.from({ length: 40 }, () => new Atomic(0)), next = new Atomic(7);
  const put = () => slots[next.fetchAdd(9, Relaxed)].fetchAdd(1, Relaxed);
  for (const thread of [spawn(put), spawn(put)]) thread.join();
  assert(slots[${last}].load(Relaxed) === 1);`;

test("an index gets an arm for each place that it reaches", async () => {
  expect((await prove(slots(25))).violation.kind).toBe("assertion");
  expect(await eventsOf(slots(16))).toBeLessThanOrEqual(await eventsOf(slots(16), { without: ["deepening"] }));
});

test.each([
  [19, "safe"],
  [20, "violation"],
])("an index that takes every value up to %i is %s", async (last, verdict) => {
  const body = `const a = new Array<number>(20).fill(0); a[nondet(0, ${last})] = 1; assert(a.includes(1));`;
  expect((await prove(body, { bound: 32 })).verdict).toBe(verdict);
});

const loops = (limit) => `const x = new Atomic(0), y = new Atomic(0);
  spawn(() => { x.fetchAdd(0, Relaxed); y.fetchAdd(0, Relaxed); });
  while (x.fetchAdd(1, Relaxed) < 5) while (y.fetchAdd(1, Relaxed) < 0);
  assert(x.load(Relaxed) < ${limit});`;

test("each loop gets the turns that it needs", async () => {
  expect((await prove(loops(6), { bound: 8 })).violation.kind).toBe("assertion");
  expect(await prove(loops(6))).toMatchObject({ verdict: "unknown", cut: { site: { line: 5 } } });
  expect(await eventsOf(loops(7), { bound: 8 })).toBeLessThan(
    await eventsOf(loops(7), { bound: 8, without: ["deepening"] }),
  );
});

test("a first look for a violation that runs out of time decides nothing", async () => {
  const racy = `const box = { n: 0 }; spawn(() => { box.n = 1; }); box.n = 2; ${slots(16)}`;
  const look = vi.spyOn(Inquiry.prototype, "quickViolation");
  onTestFinished(() => void vi.restoreAllMocks());
  const outcomes = async (body) => {
    const outcome = await outcomeOf(body, { model: "rc11" });
    return [look.mock.results.at(-1)?.value?.verdict, outcome];
  };
  expect(await outcomes(racy)).toEqual(["violation", "race"]);
  vi.spyOn(Stopwatch.prototype, "share").mockReturnValue(0);
  expect(await outcomes(racy)).toEqual(["unknown", "race"]);
  expect((await outcomes(slots(16)))[1]).toBe("safe");
});

test("unrolling stops at its deadline", () => {
  const program = programOf(loops(7));
  const until = (deadline) => () => unroll(program, program.entries[0], { model: "rc11", bound: 4, deadline });
  expect(until(0)).toThrow(DeadlinePassed);
  expect(until(Number.POSITIVE_INFINITY)).not.toThrow();
});

test.each([
  ["", "race"],
  ["t.join();", "refused"],
])("a race is reported ahead of the refusal that follows it: %s", async (join, outcome) => {
  const body = `const box = { on: false }, list: number[] = [];
    const t = spawn(() => { box.on = nondet(0, 1) === 1; }); ${join}
    if (box.on) list.push(1);`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  [4, "safe"],
  [3, "assertion"],
])("a list of the runtime's is walked past the bound: fewer than %i keys is %s", async (limit, outcome) => {
  const body = `const keys = new Set<number>(); for (let i = 0; i < 3; i++) if (nondet(0, 1)) keys.add(i);
    let count = 0; keys.forEach(() => count++); assert(count < ${limit});`;
  for (const without of [[], ["deepening"]]) expect(await outcomeOf(body, { bound: 1, without })).toBe(outcome);
});
