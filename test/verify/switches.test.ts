import { expect, test } from "vitest";
import { printStructure } from "../../src/events/index.js";
import { unroll } from "../../src/unroll/index.js";
import { outcomeOf, programOf, prove, summary } from "./prove.js";

/** Each body is safe if `@` is the first text, and fails if it is the second. */
test.each([
  [
    "settled-reads",
    "const box = { n: 0 }, x = new Atomic(0); box.n = 1; spawn(() => { if (box.n !== 1) x.store(2, Relaxed); }); @; check(x.load(Relaxed) < 2);",
    ["spinHint()", "box.n = 2"],
    "race",
  ],
  [
    "frozen-fields",
    "const list: number[] = [], first = spawn(() => { list.push(1); }); @; spawn(() => check(list.length < 2));",
    ["first.join()", "spinHint()"],
    "race",
  ],
  [
    "value-sets",
    "const x = new Atomic(1); spawn(() => x.store(x.load(Relaxed) * 3, Relaxed)); check(x.load(Relaxed) !== @);",
    ["2", "3"],
    "assertion",
  ],
])("without %s the query differs and the answers do not", async (name, body, [right, wrong], kind) => {
  const [on, off] = [await prove(body.replace("@", right)), await prove(body.replace("@", right), { without: [name] })];
  expect([on, off].map(summary)).toEqual(["safe", "safe"]);
  const queries = [[], [name]].map((without) => {
    const program = programOf(body.replace("@", right));
    return printStructure(unroll(program, program.entries[0], { bound: 1, model: "xc20", without }).structure);
  });
  expect([queries[1], off.stats.clauses]).not.toEqual([queries[0], on.stats.clauses]);
  for (const without of [[], [name]]) expect(summary(await prove(body.replace("@", wrong), { without }))).toBe(kind);
});

test("without intervals a branch on a buffer is unrolled, and the answers are the same", async () => {
  const body = (stored) => `const view = new Int32Array(new SharedArrayBuffer(4));
    spawn(() => { Atomics.store(view, 0, ${stored}); });
    if (Atomics.load(view, 0) > 5) check(false);`;
  const eventsOf = (without) => {
    const program = programOf(body(1));
    return unroll(program, program.entries[0], { bound: 1, model: "xc20", without }).structure.events.length;
  };
  expect(eventsOf(["intervals"])).toBeGreaterThan(eventsOf([]));
  for (const without of [[], ["intervals"]]) {
    expect(summary(await prove(body(1), { without }))).toBe("safe");
    expect(summary(await prove(body(6), { without }))).toBe("assertion");
  }
});

test.each([
  ["alone", "x.store(6, Relaxed); @"],
  ["beside a thread that only reads", "x.store(6, Relaxed); spawn(() => x.load(Relaxed)); @"],
])("an atomic that nobody contends for folds: %s", async (_name, frame) => {
  const body = (sum) =>
    `const x = new Atomic(0), y = new Atomic(0); ${frame.replace("@", `for (let i = 0; i < x.load(Relaxed); i++) y.fetchAdd(1, Relaxed); assert(y.load(Relaxed) === ${sum});`)}`;
  expect(await outcomeOf(body(6))).toBe("safe");
  expect(await outcomeOf(body(5))).toBe("assertion");
  expect(await outcomeOf(body(6), { without: ["settled-atomics"] })).toBe("unknown");
});

test("an atomic does not fold beside a write that only a folded loop leads to", async () => {
  const body = `const n = new Atomic(6), x = new Atomic(0);
    spawn(() => { for (let i = 0; i < n.load(Relaxed); i++) if (i === 5) x.store(1, Relaxed); });
    assert(x.load(Relaxed) === 0);`;
  expect(await outcomeOf(body)).toBe("assertion");
});
