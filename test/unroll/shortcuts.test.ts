/** Programs at the edge of what a shortcut may assume, each beside one on the other side. */
import { describe, expect, test } from "vitest";
import { lower } from "../../src/lower/typescript/index.js";
import { verify } from "../../src/verify/index.js";
import { outcomeOf, summary } from "../verify/prove.js";
import { inMain, outcomesOf } from "./engines.js";

const FLAG = `const flag = new Atomic(0), signal = () => flag.store(1, Release);
  const wait = () => { while (flag.load(Acquire) === 0); };`;

async function expectOnBothEngines(body: string, wanted: string): Promise<void> {
  expect(await outcomesOf(inMain(`${FLAG} ${body}`))).toEqual({ solver: [wanted], machine: [wanted] });
}

test.each([
  [2, "assertion"],
  [3, "safe"],
])("a private block gets an inline field on both sides of a spawn: not %i is %s", (number, wanted) =>
  expectOnBothEngines(
    `type Box = { a?: Atomic<number> };
    const slot = new Atomic<Box | null>(null), early = nondet(0, 1) === 1, box: Box = {};
    if (early) box.a = new Atomic(1);
    spawn(() => { const p = slot.load(Acquire); if (p?.a) assert(p.a.load(Relaxed) !== ${number}); });
    if (!early) box.a = new Atomic(2);
    slot.store(box, Release);`,
    wanted,
  ),
);

describe("exposed state is still no access of a freed block", () => {
  test.each([
    ["a.length === 2", "safe"],
    ["a.length === 3", "assertion"],
    ["a[1] === 2", "use-after-free"],
    ["a.pop() === 2", "use-after-free"],
  ])("%s: %s", (claim, wanted) =>
    expectOnBothEngines(
      `const a = [1]; spawn(() => { a.push(2); signal(); }); wait(); free(a); assert(${claim});`,
      wanted,
    ),
  );

  test.each([
    ["o.a", "safe"],
    ["o.a?.load(Relaxed) === 1", "use-after-free"],
  ])("%s: %s", (claim, wanted) =>
    expectOnBothEngines(
      `const o: { a?: Atomic<number> } = {};
      spawn(() => { wait(); free(o); assert(${claim}); });
      o.a = new Atomic(1); signal();`,
      wanted,
    ),
  );
});

describe("an annotation's function", () => {
  const limited = (limit: string): string => `invariant(x, (v) => v < ${limit}); x.store(1, Relaxed);`;
  const setup = `${FLAG} const x = new Atomic(0), a = [1, 2], o = { max: 2 };`;

  test.each([
    [`spawn(() => { o.max = 1; }).join(); ${limited("o.max")}`, "annotation"],
    [`spawn(() => { o.max = 3; }).join(); ${limited("o.max")}`, "safe"],
    [`spawn(() => { a.push(3); }); ${limited("a[1]")}`, "safe"],
  ])("sees the state at the annotation: %s", async (body, wanted) => {
    expect(await outcomeOf(`${setup} ${body}`)).toBe(wanted);
  });

  test.each([
    `spawn(() => { o.max = 1; signal(); }); wait(); ${limited("o.max")}`,
    `spawn(() => { wait(); ${limited("o.max")} }); o.max = 1; signal();`,
    limited("flag.load(Relaxed) + 2"),
  ])("is refused if it reads what another thread changes: %s", async (body) => {
    expect(await outcomeOf(`${setup} ${body}`)).toBe("refused");
  });
});

describe("twins", () => {
  test.each([
    ["this.x.store(this.x.load(Relaxed) + 1, Relaxed)", "assertion"],
    ["this.x.fetchAdd(1, Relaxed)", "safe"],
  ])("that call a getter on each other's blocks: %s", async (increment, wanted) => {
    const body = `class Job { constructor(readonly x: Atomic<number>) {} get run() { ${increment}; return 0; } }
      const x = new Atomic(0), slot = spawn(() => new Atomic<Job | null>(null)).join();
      const work = () => {
        const mine = new Job(x);
        slot.store(mine, Release);
        const job = slot.load(Acquire);
        assume(job === mine);
        job.run;
      };
      const a = spawn(work), b = spawn(work);
      a.join(); b.join();
      assert(x.load(Relaxed) === 2);`;
    expect(await outcomeOf(body)).toBe(wanted);
  });

  test.each([
    ["a.join(); p.cell().write(1); b.join();", "race"],
    ["a.join(); p.cell().read(); b.join();", "race"],
    ["a.join(); b.join(); p.cell().write(1);", "safe"],
  ])("of which only one sees an allocation: %s", async (end, wanted) => {
    const body = `const slot = new Atomic<ReturnType<typeof alloc> | null>(null), made = new Atomic(false), x = new Atomic(0);
      spawn(() => { slot.store(alloc(1), Relaxed); made.store(true, Release); });
      const found = slot.load(Relaxed);
      assume(found !== null);
      const p = found.offset(0);
      const work = () => { if (x.fetchAdd(1, Relaxed) === 0) assume(made.load(Acquire)); };
      const a = spawn(work), b = spawn(work);
      ${end}`;
    expect(await outcomeOf(body)).toBe(wanted);
  });

  test.each([
    [1, "annotation"],
    [0, "safe"],
  ])("whose joins have an annotated write of %i between them", async (number, wanted) => {
    const body = `const x = new Atomic(0), y = new Atomic(0);
      invariant(y, (v) => v === 0);
      const work = () => { if (x.fetchAdd(1, Relaxed) === 0) assume(isLucky); };
      const a = spawn(work), b = spawn(work);
      a.join(); y.write(isLucky ? 0 : ${number}); b.join();`;
    expect(await outcomeOf(`const isLucky = nondet(0, 1) === 1; ${body}`)).toBe(wanted);
  });
});

describe.each([
  ["null", "v === undefined", "undefined"],
  ["undefined", "v === null", "null"],
  ["0", "v === null", "null"],
  ["false", "v === null", "null"],
  ["null", "v !== null && (v as number) > 0", "1"],
  ["null", 'typeof v === "number"', "1"],
  ["base", "v instanceof Derived", "new Derived()"],
  ["base", "Array.isArray(v)", "[1]"],
  ["base", "tagOf(v as object) === 1", "withTag(base, 1)"],
  ["base", "withTag(v as object, 0) === other", "other"],
])("under c20, a cell that starts as %s and is tested for %s", (first, condition, stored) => {
  async function outcome(load: string, store: string): Promise<string> {
    const source = `import { Acquire, Atomic, Relaxed, Release, type Scalar, assert, spawn, tagOf, withTag } from "wmbmc";
      class Derived {}
      export function main() {
        const base = {}, other = {}, wanted = ${stored}, holds = (v: Scalar) => ${condition};
        const x = new Atomic<Scalar>(${first}), y = new Atomic<Scalar>(${first});
        spawn(() => { if (holds(x.load(${load}))) y.store(wanted, ${store}); });
        if (holds(y.load(${load}))) { x.store(wanted, ${store}); assert(false); }
      }`;
    const { program, errors } = lower("example.ts", { source });
    if (!program) throw new Error(errors[0].message);
    return summary(await verify(program, program.entries[0], { model: "c20", bound: 2 }));
  }

  test("may pass the test through a cycle", async () => expect(await outcome("Relaxed", "Relaxed")).toBe("assertion"));
  test("cannot if it synchronises", async () => expect(await outcome("Acquire", "Release")).toBe("safe"));
});

test("a cycle of branches on a number that has one value is a warning", async () => {
  const body = `const x = new Atomic<number | null>(null), y = new Atomic<number | null>(null);
    const isSet = (v: number | null) => v !== null && v > 0;
    spawn(() => { if (isSet(x.load(Relaxed))) y.store(1, Relaxed); });
    if (isSet(y.load(Relaxed))) { x.store(1, Relaxed); assert(false); }`;
  expect(await outcomeOf(body)).toBe("safe thin-air");
});
