/** Which cuts XC20 can come to through a write that lies beyond them. */
import { expect, test } from "vitest";
import { unroll } from "../../src/unroll/index.js";
import { endsAt } from "../../src/xmm/index.js";
import { promisedEnds } from "../../src/xmm/promises.js";
import { outcomeOf, programOf } from "../verify/prove.js";

/** Main loops only if both reads give 1, which takes its own write of `x`. It makes that write early or late. */
const lateWrite = ({ first = "Relaxed", write = "Relaxed", between = "" }) => `
  const x = new Atomic(0), y = new Atomic(0);
  spawn(() => { if (x.load(Relaxed) === 1) y.store(1, Relaxed); });
  const last = y.load(${first}) === 1 ? 6 : 0;
  ${between}
  let i = 0;
  for (; i < last; i++) y.load(Relaxed);
  x.store(1, ${write});
  assert(i === 0);`;

test("a write beyond the cut is committed to", async () => {
  expect(await outcomeOf(lateWrite({}))).toBe("bounded");
  expect(await outcomeOf(lateWrite({}), { bound: 8 })).toBe("assertion");
});

test("the write of an update that only acquires is committed to", async () => {
  const body = (order) => `const x = new Atomic(0), y = new Atomic(0);
    spawn(() => { if (x.load(Relaxed) === 1) y.store(3, Release); });
    const seen = y.load(Relaxed);
    if (seen === 0) x.swap(1, ${order});
    for (let i = 0; i < seen; i++) if (i === 2) { x.store(1, Relaxed); assert(false); }`;
  expect(await outcomeOf(body("Acquire"))).toBe("assertion");
  expect(await outcomeOf(body("AcqRel"))).toBe("safe");
});

test.each([{ first: "Acquire" }, { write: "Release" }, { between: "fence(Release);" }])(
  "no step runs a synchronising event again: %j",
  async (change) => {
    expect(await outcomeOf(lateWrite(change))).toBe("safe");
    expect(await outcomeOf(lateWrite(change), { without: ["barriers"] })).toBe("bounded");
    expect(await outcomeOf(lateWrite(change), { bound: 8, without: ["deepening"] })).toBe("safe load-buffering");
  },
);

test("a closure brings the value that its maker reads when it runs again", async () => {
  const body = (order) => `const w = new Atomic(0), q = new Atomic(0), v = new Atomic(0), x = new Atomic(0);
    const f = new Atomic<(() => number) | null>(null);
    spawn(() => { const r = w.load(Relaxed) === 1 ? 6 : 0; if (r === 0) q.store(1, Relaxed); f.store(() => r, Relaxed); });
    spawn(() => { if (x.load(Relaxed) === 1) w.store(1, Relaxed); });
    spawn(() => { if (q.load(Relaxed) + v.load(Relaxed) > 0) x.store(1, Relaxed); });
    spawn(() => {
      const last = f.load(Relaxed)?.() ?? 0;
      let sum = 0;
      for (let i = 0; i < last; i++) sum += i;
      if (sum === 15) v.store(1, ${order});
      assert(sum === 0);
    });`;
  expect(await outcomeOf(body("Relaxed"))).toBe("bounded");
  expect(await outcomeOf(body("Relaxed"), { bound: 8 })).toBe("assertion");
  expect(await outcomeOf(body("Release"))).toBe("safe");
});

/** The child's loop runs only if it reads `y = 1`, which takes its own last write. The survey is off, so ghosts prove nothing. */
const promised = (write: string, echo: string, before = "") => `
  const x = new Atomic(0), y = new Atomic(0), z = new Atomic(0), box = { on: false };
  spawn(() => {
    ${before}
    const last = y.load(Relaxed) === 1 ? 6 : 0;
    let i = 0;
    for (; i < last; i++) y.load(Relaxed);
    ${write};
    assert(i === 0);
  });
  ${echo}`;
const ECHO = "if (x.load(Relaxed) === 1) y.store(1, Relaxed);";

test.each([
  ["by the parent", "x.store(1, Relaxed)", ECHO, "bounded"],
  ["by a sibling", "x.store(1, Relaxed)", `spawn(() => { ${ECHO} });`, "bounded"],
  [
    "through a join",
    "x.store(1, Relaxed)",
    "if (spawn(() => x.load(Relaxed)).join() === 1) y.store(1, Relaxed);",
    "bounded",
  ],
  ["through a spawn", "x.store(1, Relaxed)", "if (x.load(Relaxed) === 1) spawn(() => y.store(1, Relaxed));", "bounded"],
  ["only after the write that matters", "z.store(1, Relaxed)", `${ECHO} z.load(Relaxed);`, "safe"],
  ["by nobody", "z.store(1, Relaxed)", `x.store(0, Relaxed); ${ECHO}`, "safe"],
])("a promise that is read %s", async (_name, write, echo, outcome) => {
  expect(await outcomeOf(promised(write, echo), { without: ["survey"] })).toBe(outcome);
});

test.each([
  ["z.store(1, Relaxed); fence(Release);", "safe"],
  ["fence(Release); z.store(1, Relaxed);", "bounded"],
])("a write before the last barrier is no promise: %s", async (before, outcome) => {
  const body = promised("", "if (z.load(Relaxed) === 2) y.store(1, Relaxed); z.store(0, Relaxed);", before);
  expect(await outcomeOf(body, { without: ["survey"] })).toBe(outcome);
});

test.each([
  ["y", "bounded"],
  ["z", "safe"],
])("a write of %s lies past a limit, on the way to a cut", async (cell, outcome) => {
  const body = `const x = new Atomic(0), y = new Atomic(0), z = new Atomic(0);
    spawn(() => {
      y.store(0, Relaxed);
      if (x.load(Acquire) === 7) { withinLimit(false, "Too many."); ${cell}.store(1, Relaxed); }
    });
    const last = y.load(Relaxed) === 1 ? 6 : 0;
    let i = 0;
    for (; i < last; i++) y.load(Relaxed);
    x.store(i + 1, Relaxed);`;
  expect(await outcomeOf(body)).toBe(outcome);
});

/** Whether, by the structure alone, a promise may lead to a cut. */
function isPromised(body: string, toleratesRaces = false): boolean {
  const program = programOf(`const x = new Atomic(0), y = new Atomic(0), box = { n: 0 }; ${body}`);
  const { structure } = unroll(program, program.entries[0], { model: "xc20", bound: 2 });
  const cuts = structure.events.filter(({ why }) => why === "cut");
  const ends = endsAt(cuts, structure.overruns);
  expect(ends).not.toEqual([]);
  return promisedEnds(structure, ends, toleratesRaces).length > 0;
}

test("a plain write is a promise only where its race is accepted", () => {
  const body = `spawn(() => { box.n = nondet(0, 9); x.store(1, Relaxed); });
    for (let i = 0, last = box.n; i < last; i++) y.load(Relaxed);`;
  expect([isPromised(body), isPromised(body, true)]).toEqual([false, true]);
});

test("what a store in a turn replaces may be a promise", () => {
  const body = (write) => `spawn(() => x.store(2, Relaxed)); while (nondet(0, 1)) ${write};`;
  expect([isPromised(body("x.store(1, Relaxed)")), isPromised(body("y.fetchAdd(1, Relaxed)"))]).toEqual([true, false]);
});
