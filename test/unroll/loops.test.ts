import { expect, test } from "vitest";
import { outcomeOf, prove } from "../verify/prove.js";

const flagged = (waiter, setter = "flag.store(1, Release)") => `
  const flag = new Atomic(0), other = new Atomic(0), box = { n: 0 };
  spawn(() => { ${setter}; });
  ${waiter}`;

const afterLoop = (order) =>
  flagged(
    `while (flag.load(Relaxed) === 0) check(box.n < 9); other.store(1, ${order});`,
    "flag.store(1, Relaxed); if (other.load(Acquire)) box.n = 1",
  );

test.each([
  ["static turns are free", "let n = 0; for (let i = 0; i < 50; i++) n++; assert(n === 50);", 1, "safe"],
  ["and are all run", "for (let i = 0; i < 50; i++) assert(i < 49);", 1, "assertion"],
  ["a last failing condition is no turn", "for (let n = nondet(0, 3); n > 0; n--);", 3, "safe"],
  ["one turn too many is cut", "for (let n = nondet(0, 4); n > 0; n >>= 1);", 2, "bounded"],
  [
    "an atomic load is never static",
    "const a = new Atomic(0); while (a.load(Relaxed) < 5) a.fetchAdd(1, Relaxed);",
    4,
    "unknown",
  ],
  ["recursion within the bound", "const f = (n: number): number => (n ? f(n - 1) : 0); f(nondet(0, 2));", 3, "safe"],
  ["recursion past it", "const f = (n: number): number => (n ? f(n - 1) : 0); f(nondet(0, 3));", 3, "bounded"],
  [
    "static recursion is free",
    "const f = (n: number): number => (n ? 1 + f(n - 1) : 0); assert(f(40) === 40);",
    1,
    "safe",
  ],
  ["a spin is idle", flagged("while (flag.load(Acquire) === 0) spinHint();"), 0, "safe"],
  [
    "a spin that counts is not",
    flagged("let n = 0; while (flag.load(Acquire) === 0) n++; assert(n < 9);"),
    4,
    "bounded",
  ],
  [
    "an undone increment is not idle",
    flagged("while (!flag.load(Acquire)) { other.fetchAdd(1, Relaxed); other.fetchSub(1, Relaxed); }"),
    2,
    "bounded",
  ],
  [
    "a spurious failure is idle",
    "const a = new Atomic(0); while (!a.compareExchangeWeak(0, 1, Relaxed, Relaxed).ok);",
    1,
    "safe",
  ],
  [
    "a kept result is a value",
    "const a = new Atomic(0); let r = a.compareExchangeWeak(0, 1, Relaxed, Relaxed); while (!r.ok) r = a.compareExchangeWeak(r.value, 1, Relaxed, Relaxed);",
    1,
    "safe",
  ],
  ["an idle read races with what follows the loop", afterLoop("Relaxed"), 2, "race"],
  ["unless that is released", afterLoop("Release"), 2, "safe"],
  [
    "an idle turn that reads racily",
    flagged("let r = 0; while (flag.load(Relaxed) === 0) r = box.n; assert(r < 2);", "box.n = 1"),
    2,
    "race",
  ],
  ["a flag that is never set", flagged("while (flag.load(Acquire) === 0) spinHint();", ""), 4, "deadlock"],
  [
    "a turn that puts back what it found",
    flagged("while (flag.load(Relaxed) === 0) box.n = 0;", "flag.store(0, Relaxed)"),
    2,
    "deadlock",
  ],
  ["a nondet is no deadlock", "while (nondet(0, 1)) spinHint();", 4, "safe"],
  [
    "a nondet that cannot help is one",
    flagged("while (!(nondet(0, 1) ? flag : other).load(Acquire));", ""),
    4,
    "deadlock",
  ],
  ["a nondet that can help", flagged("while (!(nondet(0, 1) ? flag : other).load(Acquire));"), 4, "safe"],
  [
    "a thread that waits while another is cut",
    flagged("while (!flag.load(Acquire));", "for (let n = nondet(0, 9); n > 0; n >>= 1); flag.store(1, Release)"),
    2,
    "bounded",
  ],
  [
    "a store beside another thread's is idle too",
    flagged("const wait = () => { while (!flag.load(Acquire)) other.store(1, Relaxed); }; spawn(wait); wait();"),
    2,
    "safe",
  ],
  [
    "a lost wake-up behind such a store",
    flagged("while (!flag.load(SeqCst)) other.store(1, SeqCst);", "if (other.swap(0, SeqCst)) flag.store(1, SeqCst)"),
    2,
    "deadlock",
  ],
  [
    "an idle turn just past the bound",
    "const x = new Atomic(0); while (true) if (x.swap(1, Acquire) === 2) break;",
    1,
    "deadlock",
  ],
  [
    "a free turn just past the bound",
    flagged("let n = 0; for (let i = 0; i < 4; i++) { if (i < 1 && flag.load(Acquire)) break; n++; } assert(n < 4);"),
    1,
    "assertion",
  ],
  [
    "a failure just past the bound",
    "const n = nondet(1, 3); let i = 0; do assert(++i < 3); while (i < n);",
    2,
    "bounded",
  ],
  [
    "no turn at bound 0",
    "const x = new Atomic(nondet(0, 1)); for (;;) if (x.fetchAdd(1, Relaxed) < 2) break;",
    0,
    "unknown",
  ],
  [
    "a test that an earlier turn has decided",
    "const c = nondet(0, 1); let n = 0; for (let i = 0; i < 6; i++) { if (c) break; n++; } assert(n < 6);",
    2,
    "bounded",
  ],
  [
    "a search of an array is no loop of the user's",
    "const c = nondet(0, 5); assert([0, 1, 2, 3, 4, 5].indexOf(c) === c);",
    1,
    "safe",
  ],
  [
    "a thread has its own stack",
    "const c = new Atomic(0), via = (f: () => void) => { if (c.load(Relaxed) >= 0) f(); }; via(() => spawn(() => via(() => {})).join());",
    1,
    "safe",
  ],
  ["a cover that is met", flagged("cover(flag.load(Relaxed) === 1);"), 4, "safe"],
  ["a cover that is not", flagged("cover(flag.load(Relaxed) === 2);"), 4, "unknown"],
  ["a cover in dead code", "for (let i = 0; i < 2; i++) if (i === 5) cover(true);", 4, "unknown"],
])("%s", async (_name, body, bound, outcome) => {
  for (const model of ["rc11", "c20"]) expect(await outcomeOf(body, { bound, model })).toBe(outcome);
});

test("an automatic bound deepens until the proof is complete, or a violation appears", async () => {
  const counting = (limit) => `let n = 0; for (let i = nondet(0, 8); i > 0; i--) n++; assert(n <= ${limit});`;
  expect(await prove(counting(8), { bound: "auto" })).toMatchObject({ verdict: "safe", complete: true });
  expect(await outcomeOf(counting(7), { bound: "auto" })).toBe("assertion");
});

test("a bounded result names its loop", async () => {
  const { cut } = await prove("spinHint();\nfor (let n = nondet(0, 99); n > 0; n >>= 1);");
  expect(cut).toMatchObject({ onCycle: false, site: { line: 4 } });
});

test.each([
  ["a billion turns", "for (let i = 0; i < 1e9; i++);", /vacuous/],
  ["endless recursion", "const f = (): number => f() + 1; f();", /vacuous/],
  ["a thread that spawns itself", "const f = (): void => void spawn(f); f();", /vacuous|too large/],
  ["a huge array", "new Array(1e8).fill(0);", /too large/],
])("%s gets a clear answer", async (_name, body, reason) => {
  expect(await prove(body)).toMatchObject({ verdict: "unknown", reason: expect.stringMatching(reason) });
});

/** With `last`, main overwrites the value that the thread waits for. */
const rewriting = (setUp, write, later, last = "") => `
  const gate = new Atomic(0); ${setUp}
  spawn(() => { while (gate.load(Acquire) !== 1) ${write}; gate.store(3, Release); });
  gate.store(1, Release); ${last}
  if (gate.load(Acquire) === 3) ${later};`;

test.each([
  ["a field that another thread writes later", "const o = { on: false };", "o.on = true", "o.on = false"],
  ["a captured variable", "let on = false;", "on = true", "on = false"],
  ["a raw cell", "const on = alloc(1).cell(); on.store(0, Relaxed);", "on.store(1, Relaxed)", "on.store(0, Relaxed)"],
  ["a raw cell that starts unwritten", "const on = alloc(1).cell();", "on.store(1, Relaxed)", "on.store(0, Relaxed)"],
])("a turn that writes the same value again to %s is idle", async (_name, ...parts) => {
  expect(await outcomeOf(rewriting(...parts))).toBe("safe");
  expect(await outcomeOf(rewriting(...parts, "gate.compareExchange(1, 2, Relaxed, Relaxed);"))).toBe("deadlock");
});

test("the machine does not call safe a loop that it cuts at a store of the same value", async () => {
  const body =
    "const gate = new Atomic(0), on = new Atomic(0); spawn(() => { while (!gate.load(Relaxed)) on.store(1, Relaxed); }); if (nondet(0, 1)) gate.store(1, Relaxed);";
  expect(await outcomeOf(body, { model: "orc11", bound: 1 })).toBe("deadlock");
  expect(await outcomeOf(body, { model: "orc11", bound: 1, engine: "machine" })).toBe("unknown");
});

test.each([
  ["a plain write", "const o = { n: 0 }; while (nondet(0, 1)) o.n++; assert(o.n < 3);"],
  [
    "a store",
    "const a = new Atomic(0); while (nondet(0, 1)) a.store(a.load(Relaxed) + 1, Relaxed); assert(a.load(Relaxed) < 3);",
  ],
])("a turn whose only change is %s is not idle", async (_name, body) => {
  expect(await outcomeOf(body)).toBe("assertion");
});
