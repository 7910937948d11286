/** Loops and indices are unrolled only as far as some execution goes. */
import { expect, test } from "vitest";
import { prove } from "./prove.js";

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
