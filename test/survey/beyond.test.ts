/** "For every bound" under cycles: each program's cut is reached only through a write that lies beyond it. */
import { expect, test } from "vitest";
import { mayCycleBeyond } from "../../src/unroll/index.js";
import { outcomeOf as outcomeUnder, programOf } from "../verify/prove.js";

/** XC20 can derive none of these cycles. Here it is not asked whether it can. */
const outcomeOf = (body, { without = [], ...options } = {}) =>
  outcomeUnder(body, { ...options, without: ["barriers", ...without] });

/** Main loops only if it has read its own later write of `x`. `beyond` makes that write, or with `z` does not. */
const cycle = (setUp, beyond, echo = "if (x.load(Relaxed)) y.store(1, Relaxed)") => `
  const x = new Atomic(0), y = new Atomic(0), z = new Atomic(0); ${setUp}
  spawn(() => { ${echo}; });
  if (y.load(Relaxed) === 0) return;
  let turns = 0;
  while (nondet(0, 1)) { turns++; ${beyond} }
  check(turns >= 0);`;

const late = (statement) => `if (turns === 9) { ${statement} }`;

test.each([
  [
    "a delay line of fresh objects",
    "type Job = { cell: Atomic } | null; let a: Job = null, b: Job = null, c: Job = null, d: Job = null, e: Job = null, f: Job = null;",
    "a?.cell.store(1, Relaxed); a = b; b = c; c = d; d = e; e = f; f = { cell: @ };",
  ],
  [
    "a list that grows",
    "type N = { next: N | null; cell: Atomic }; let head: N = { next: null, cell: @ };",
    "head = { next: head, cell: z }; head.next?.next?.next?.next?.next?.next?.cell.store(1, Relaxed);",
  ],
  [
    "closures that wrap each other",
    "let job = (depth: number): void => { if (depth > 8) @.store(1, Relaxed); };",
    "const inner = job; job = (depth) => inner(depth + 1); if (nondet(0, 1)) job(0);",
  ],
  ["a setter", "class Box { set v(n: number) { @.store(n, Relaxed); } } const box = new Box();", late("box.v = 1;")],
  [
    "an inherited getter",
    "class A { get v() { return @.swap(1, Relaxed); } } class B extends A {} const b = new B();",
    late("b.v;"),
  ],
  [
    "a rest argument",
    "const all = (...cells: Atomic[]) => cells.at(-1)?.store(1, Relaxed);",
    late("all(...[z, z, @]);"),
  ],
  ["a computed key", "const named = { ab: @, c: z };", late('named[("a" + "b") as "ab"].store(1, Relaxed);')],
  ["a thread's result", "", late("spawn(() => @).join().store(1, Relaxed);")],
  ["a child", "", late("spawn(() => @.store(1, Relaxed));")],
  [
    "a recursion",
    "const down = (n: number, c: Atomic): void => (n ? down(n - 1, @) : c.store(1, Relaxed));",
    late("down(7, z);"),
  ],
])("a write through %s", async (_name, setUp, beyond) => {
  const body = (cell) => cycle(setUp, beyond).replaceAll("@", cell);
  for (const model of ["xc20", "c20"]) {
    expect(await outcomeOf(body("x"), { model, bound: 2 })).toBe("bounded");
    expect(await outcomeOf(body("z"), { model, bound: 2 })).toBe("safe");
  }
});

test("without the survey, anything may be written", async () => {
  expect(await outcomeOf(cycle("", late("z.store(1, Relaxed);")), { without: ["survey"] })).toBe("bounded");
});

test("a plain write beyond the cut opens a branch of another thread", async () => {
  const body = (field) =>
    cycle(
      "const box = { on: false, other: false }; spawn(() => { if (z.load(Relaxed)) y.store(1, Relaxed); });",
      late(`box.${field} = true; x.store(1, Release);`),
      "if (x.load(Acquire) && box.on) z.store(1, Relaxed)",
    );
  expect(await outcomeOf(body("on"))).toBe("bounded");
  expect(await outcomeOf(body("other"))).toBe("safe");
});

test("a write beyond the cut stores another sort of value", async () => {
  const body = (value) =>
    cycle(
      "const w = new Atomic<number | null>(0);",
      late(`w.store(${value}, Relaxed);`),
      "if (w.load(Relaxed) === null) y.store(1, Relaxed)",
    );
  expect(await outcomeOf(body("null"))).toBe("bounded");
  expect(await outcomeOf(body("5"))).toBe("safe");
});

test("what a joiner writes depends on what the cut thread did beyond its cut", async () => {
  const body = (cell) => `const x = new Atomic(0), y = new Atomic(0), z = new Atomic(0), box = { on: false };
    spawn(() => { if (x.load(Relaxed)) y.store(1, Relaxed); });
    spawn(() => {
      if (y.load(Relaxed) === 0) return;
      for (let turns = 0; nondet(0, 1); turns++) if (turns === 9) box.on = true;
    }).join();
    if (box.on) ${cell}.store(1, Relaxed);`;
  expect(await outcomeOf(body("x"))).toBe("bounded");
  expect(await outcomeOf(body("z"))).toBe("safe");
});

test("two releases beyond a cut need not come in the order of their cells", async () => {
  const body = `const x = new Atomic(0), w = new Atomic(0), y = new Atomic(0), v = new Atomic(0), z = new Atomic(0);
    spawn(() => { if (x.load(Acquire) && !w.load(Acquire) && w.load(Acquire)) y.store(1, Relaxed); });
    spawn(() => { if (y.load(Relaxed)) v.store(1, Relaxed); });
    if (v.load(Relaxed) === 0) return;
    for (let turns = 0; nondet(0, 1); turns++) if (turns === 9) { FIRST.store(1, Release); SECOND.store(1, Release); }`;
  for (const [first, second] of ["xw", "wx"]) {
    const reading =
      first === "x" ? body : body.replace(/\b([xw])\.load/g, (_, name) => `${name === "x" ? "w" : "x"}.load`);
    expect(await outcomeOf(reading.replace("FIRST", first).replace("SECOND", second))).toBe("bounded");
  }
});

test("under C20 a race causes itself through a write that comes late", async () => {
  const body = (target) => `const a = { on: false }, b = { on: false }, c = { on: false };
    spawn(() => { if (a.on) b.on = true; });
    type Job = { box: { on: boolean } } | null;
    let p: Job = null, q: Job = null, r: Job = null;
    if (b.on) for (let i = 0; i < 4; i++) { if (p) p.box.on = true; p = q; q = r; r = { box: ${target} }; }`;
  expect(await outcomeOf(body("a"), { model: "c20" })).toBe("race");
  expect(await outcomeOf(body("c"), { model: "c20" })).toBe("safe");
});

test.each([
  ["x", "race"],
  ["other", "safe"],
])("under C20 a race causes itself through a pointer that is stored after the read: %s", async (field, wanted) => {
  const body = `type Slot = Atomic<{ x: number; other: number } | null>;
    const p: Slot = new Atomic(null), q: Slot = new Atomic(null);
    const run = (mine: Slot, theirs: Slot) => {
      const own = { x: 0, other: 0 }, seen = own.x;
      mine.store(own, Relaxed);
      if (seen === 0) return;
      const found = theirs.load(Relaxed);
      if (found) found.${field} = 1;
    };
    spawn(() => run(p, q));
    run(q, p);`;
  expect(await outcomeOf(body, { model: "c20" })).toBe(wanted);
});

test.each([
  ["a refusal", "list.push(1)", "unknown"],
  ["a result that is not Node's", "check(((nondet(-2, -1) >>> 0) + 1) / 2 >= 0)", "unknown"],
  ["a limit", 'withinLimit(false, "Too many.")', "bounded"],
  ["a refusal beside a limit", '{ withinLimit(nondet(0, 9) === 0, "Too many."); list.push(1); }', "unknown"],
])("a write after %s leads there", async (_name, obstacle, outcome) => {
  const body = (cell) => `const x = new Atomic(0), y = new Atomic(0), z = new Atomic(0), list: number[] = [];
    spawn(() => y.store(x.load(Relaxed), Relaxed));
    if (y.load(Relaxed) === 1) ${obstacle};
    ${cell}.store(1, Relaxed);`;
  for (const model of ["xc20", "c20"]) {
    expect(await outcomeUnder(body("x"), { model })).toBe(outcome);
    expect(await outcomeUnder(body("z"), { model })).toBe("safe");
  }
  expect(await outcomeUnder(body("x"), { model: "rc11" })).toBe("safe");
});

test.each([
  ["a", "unknown"],
  ["c", "safe"],
])("under C20 a length leads to the push that gives it: %s", async (target, wanted) => {
  const body = `const a: number[] = [], b: number[] = [], c: number[] = [];
    spawn(() => { if (a.length > 0) b.push(1); });
    if (b.length > 0) ${target}.push(1);`;
  expect(await outcomeOf(body, { model: "c20" })).toBe(wanted);
});

test.each([
  "load(@)",
  "store(1, @)",
  "fetchAdd(1, @)",
  "modify((n) => n + 1, @)",
  "compareExchange(0, 1, @, SeqCst)",
  "compareExchange(0, 1, SeqCst, @)",
])("only a program that is all SeqCst goes without a survey: %s", (access) => {
  const mayCycle = (order) => {
    const program = programOf(`for (const x of [new Atomic(0), new Atomic(0)]) x.${access.replace("@", order)};`);
    return mayCycleBeyond(program, program.entries[0], { model: "xc20", bound: 1 });
  };
  expect(["SeqCst", "Relaxed", "[Relaxed][0]"].map(mayCycle)).toEqual([false, true, true]);
});
