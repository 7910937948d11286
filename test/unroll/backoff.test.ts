/** Counters that only pass time, and those that look so and do not. */
import { describe, expect, test } from "vitest";
import { withClang } from "../lower/llvm/clang.js";
import { outcomesOf, SOLVER } from "../lower/llvm/outcomes.js";
import { outcomeOf, prove } from "../verify/prove.js";

const waiting = (wait, set = "flag.store(1, Release);") => `const flag = new Atomic(0), other = new Atomic(0);
  class Backoff {
    step = 0;
    snooze() { for (let i = 0; i < 1 << Math.min(this.step, 6); i++) spinHint(); if (this.step <= 10) this.step++; }
  }
  spawn(() => { ${set} });
  ${wait}`;
const UNSET = "flag.load(Acquire) === 0";

test.each([
  ["saturates", `let n = 0; while (${UNSET}) if (n < 9) n++;`],
  ["never does", `for (let n = 0; ${UNSET}; n++) if (n % 64 === 0) spinHint();`],
  ["doubles a pause", `for (let n = 1; ${UNSET}; n = Math.min(2 * n, 1024)) for (let i = n; i > 0; i--) spinHint();`],
  ["lies in an object", `const b = new Backoff(); while (${UNSET}) b.snooze();`],
  [
    "serves two loops",
    `const b = new Backoff(); for (;;) { while (${UNSET}) b.snooze(); if (other.compareExchangeWeak(0, 1, Acquire, Relaxed).ok) break; b.snooze(); }`,
  ],
  [
    "is what is left to wait for",
    `for (let left = 0; (left = 1 - flag.load(Acquire)) > 0; ) for (let i = 0; i < 50 * left; i++) spinHint();`,
  ],
  [
    "ends tries of a weak exchange",
    `for (let n = 0; n < 30; n++) if (flag.compareExchangeWeak(1, 2, Acquire, Relaxed).ok) return; while (${UNSET});`,
  ],
  [
    "ends a hundred spins",
    `for (let n = 100; n > 0; n--) if (!(${UNSET})) return; other.store(1, Relaxed); while (${UNSET});`,
  ],
  [
    "ends them from an object",
    `const b = new Backoff(); while (${UNSET} && b.step <= 10) b.snooze(); while (${UNSET}) other.load(Relaxed);`,
  ],
  [
    "chooses between two ways to wait",
    `for (let n = 0; ; ) if (n < 50) { if (!(${UNSET})) break; n++; } else if (flag.load(SeqCst) === 1) break;`,
  ],
  [
    "ends spins that test and then exchange",
    `for (let n = 0; n < 40; n++) if (flag.load(Relaxed) > 0 && flag.compareExchange(1, 1, Acquire, Relaxed).ok) return; while (${UNSET});`,
  ],
])("a counter that %s costs neither a proof nor a deadlock", async (_name, wait) => {
  expect(await outcomeOf(waiting(wait))).toBe("safe");
  expect(await outcomeOf(waiting(wait, ""))).toBe("deadlock");
  expect(await outcomeOf(waiting(wait), { without: ["backoff"] })).toBe("bounded");
});

test.each([
  ["an assertion", `let n = 0; while (${UNSET}) if (n < 9) n++; assert(n < 7);`, "assertion"],
  [
    "a store",
    `let n = 0; while (${UNSET}) n++; other.store(n, Relaxed); assert(other.load(Relaxed) < 7);`,
    "assertion",
  ],
  [
    "another thread",
    `const b = new Backoff(); while (${UNSET}) b.snooze(); spawn(() => assert(b.step < 7));`,
    "assertion",
  ],
  ["an index", `const a = [0, 0, 0, 0, 0, 0]; for (let n = 0; ${UNSET}; n++) check(a[n] === 0);`, "invalid-access"],
  ["a pause that never ends", `for (let n = 0; ${UNSET}; n++) while (n === 6) spinHint();`, "deadlock"],
  [
    "a pause that steps over its end",
    `for (let n = 0; ${UNSET}; n++) if (n === 6) for (let i = 0; i !== 1; i = (i + 2) & 2) spinHint(); else assert(n < 6);`,
    "bounded",
  ],
  [
    "the next loop",
    `let n = 0; while (${UNSET}) n++; for (; other.load(Relaxed) === 0; n--) if (n === 0) return; else assert(n < 7);`,
    "assertion",
  ],
])("a counter that decides %s is state", async (_name, wait, outcome) => {
  expect(await outcomeOf(waiting(wait))).toMatch(new RegExp(`bounded|${outcome}`));
  expect(await outcomeOf(waiting(wait), { bound: 9 })).toBe(outcome);
});

test.each([
  [
    "another thread reads a constant that it is set to",
    `const s = { v: 0 }; spawn(() => { if (other.load(Acquire)) assert(s.v === 0); }); while (${UNSET}) s.v = 1; other.store(1, Release);`,
  ],
  [
    "it guards a write that would be scratch",
    `const s = { v: false }; for (let n = 0; ; n++) { if (n === 0) s.v = false; if (!(${UNSET})) break; s.v = true; } assert(!s.v);`,
  ],
  [
    "a pause counts up to it",
    `let n = 0, k = 0; while (${UNSET}) if (n < 9) n++; for (let i = 0; i < n; i++) k++; if (k === 3) other.store(1, Relaxed); assert(!other.load(Relaxed));`,
  ],
  [
    "a second run of its loop moves it on",
    `const b = new Backoff(), wait = () => { do if (b.step < 20) b.step++; while (${UNSET}); };
    wait(); wait(); if (b.step === 5) other.store(1, Relaxed); assert(!other.load(Relaxed));`,
  ],
])("a counter matters if %s", async (_name, wait) => expect(await outcomeOf(waiting(wait))).toBe("assertion"));

describe.each([
  ["two returns", "for (let i = 0; ; i++) { if (ready) return true; if (i >= 3) return false; }"],
  [
    "two ways to one return",
    `for (let i = 0; ; i++) {
      let answer = true;
      out: { if (ready) break out; answer = false; if (i >= 3) break out; continue; }
      return answer;
    }`,
  ],
])("a pause with %s", (_name, loop) => {
  const body = (claim) => `const x = new Atomic(false), wait = (ready: boolean): boolean => { ${loop} };
    spawn(() => x.store(true, Relaxed));
    const seen = x.load(Relaxed);
    assert(${claim});`;
  test("takes the later one too", async () => expect(await outcomeOf(body("wait(seen)"))).toBe("assertion"));
  test("gives what it should", async () => expect(await outcomeOf(body("wait(seen) === seen"))).toBe("safe"));
});

test("one run of a loop is a pause, and the next never ends", async () => {
  const body = (step) => `const delay = (n: number, step: number) => { for (let i = 0; i < n; i += step); };
    const n = nondet(0, 2);
    delay(n, 1);
    delay(n, ${step});`;
  expect(await outcomeOf(body(0))).toBe("deadlock");
  expect(await outcomeOf(body(1))).toBe("safe");
});

test("a race after a hundred spins is found, and its execution says how it came there", async () => {
  const body = (order) => `const data = { v: 0 }, flag = new Atomic(0);
    spawn(() => { data.v = 1; flag.store(1, Release); });
    let spins = 100;
    while (spins > 0 && flag.load(Acquire) === 0) spins--;
    if (spins === 0) while (flag.load(${order}) === 0);
    data.v = 2;`;
  expect(await outcomeOf(body("Acquire"))).toBe("safe");
  const { violation } = await prove(body("Relaxed"));
  expect(violation.kind).toBe("race");
  expect(violation.execution.events).toContainEqual(expect.objectContaining({ operation: "repeat", read: 99 }));
});

describe("a counter that only an annotation or another lane can notice", () => {
  const DATA = "const data = { v: 0 };";
  const COUNT = `let n = 0; while (${UNSET}) if (n < 5) n++; const k = n;`;

  test.each([
    ["an invariant", (at) => `${COUNT} invariant(other, () => k !== ${at});`, "annotation"],
    [
      "an invariant that reads its cell",
      (at) => `const b = { n: 0 }; while (${UNSET}) if (b.n < 5) b.n++; invariant(other, () => b.n !== ${at});`,
      "annotation",
    ],
    [
      "an invariant after a pause",
      (at) => `const m = nondet(0, 5); let i = 0; while (i < m) i++; const k = i; invariant(other, () => k !== ${at});`,
      "annotation",
    ],
    ["a protocol", (at) => `${COUNT} protocol(other, () => k !== ${at}); other.store(1, Relaxed);`, "annotation"],
    ["a history", (at) => `${COUNT} linearizable(() => ({})).call(() => true, () => k !== ${at});`, "annotation"],
    [
      "an atomic specification",
      (at) => `${COUNT} const load = { op: "load" as const, order: Relaxed, enabled: () => k !== ${at} };
        beginAtomic(other, { initial: 0, global: 0, operations: [load] }); other.load(Relaxed);`,
      "ungrounded",
    ],
    [
      "a location invariant",
      (at) => `${DATA} ${COUNT} locationInvariant(other, permission(data, 1), () => (k === ${at} ? 5 : 0));`,
      "annotation",
    ],
    [
      "a permission",
      (at) => `${DATA} permission(data, 1); spawn(() => { ${COUNT} if (k === ${at}) data.v; });`,
      "annotation",
    ],
    [
      "a borrow",
      (at) => `${DATA} useBorrow(borrow(lifetime(), data), (it) => { ${COUNT} if (k === ${at}) it.v = 1; });`,
      "annotation",
    ],
    [
      "a lane",
      (at) => `const buffer = new SharedArrayBuffer(8), a = new Int32Array(buffer), b = new Uint8Array(buffer);
        ${COUNT} if (k === ${at}) a[0] = 1; assert(b[0] === 0);`,
      "assertion",
    ],
  ])("%s", async (_name, wait, outcome) => {
    expect(await outcomeOf(waiting(wait(3)), { bound: 8 })).toBe(outcome);
    expect(await outcomeOf(waiting(wait(7)), { bound: 8 })).toBe("safe");
  });

  test("a cover", async () => {
    expect(await outcomeOf(waiting(`${COUNT} cover(k === 3);`), { bound: 8 })).toBe("safe");
    expect(await outcomeOf(waiting(`${COUNT} cover(k === 7);`), { bound: 8 })).toBe("unknown");
  });

  test("a counter uses the shares that a release fence has prepared", async () => {
    const wait = (order) => `${DATA} locationInvariant(other, permission(data, 1), (v) => v);
      fence(Release); while (${UNSET}) if (data.v < 2) data.v++; other.store(1, ${order});`;
    expect(await outcomeOf(waiting(wait("Relaxed")))).toBe("annotation");
    expect(await outcomeOf(waiting(wait("Release")))).toBe("safe");
  });

  test("an annotation that does not read it costs no proof", async () => {
    const wait = (most) => `invariant(flag, (v) => v <= ${most}); for (let n = 0; ${UNSET}; n++);`;
    expect(await outcomeOf(waiting(wait(1)))).toBe("safe");
    expect(await outcomeOf(waiting(wait(0)))).toBe("annotation");
  });
});

test.each([
  ["if (n < 5) n++;", "n < 50"],
  ["n = (n + 8) & 31;", "(n & 4) === 0"],
])("a counter whose phase remembers the read before a retry: %s", async (step, isFirst) => {
  const body = (forbidden) => `const x = new Atomic(0), out = new Atomic(0);
    spawn(() => x.store(1, Relaxed));
    let seen = x.load(Relaxed), n = seen === 0 ? 0 : 100;
    for (;;) {
      const result = x.compareExchange(seen, seen + 10, Relaxed, Relaxed);
      if (result.ok) break;
      seen = result.value;
      ${step}
    }
    if (${isFirst}) out.store(seen, Relaxed);
    assert(out.load(Relaxed) !== ${forbidden});`;
  expect(await outcomeOf(body(1))).toBe("assertion");
  expect(await outcomeOf(body(2))).toBe("safe");
});

withClang("in C", () => {
  const inC = (wait, value = 1) => `static _Atomic int flag;
    THREAD(run) { store(&flag, ${value}, REL); return 0; }
    static void pause_for(int *n) { for (int i = 0; i < 1 << *n; i++) __asm__ volatile(""); }
    int main(void) { pthread_t t = start(run, 0); ${wait} finish(t); }`;

  describe.each([
    "for (int n = 0; !load(&flag, ACQ); n++) if (n > 100) sched_yield();",
    "int n = 0; while (!load(&flag, ACQ)) { pause_for(&n); if (n < 6) n++; }",
    "for (unsigned n = 1; !load(&flag, ACQ); n = n < 1000 ? n * 2 : n) usleep(n);",
  ])("%s", (wait) => {
    test("is safe", async () => expect(await outcomesOf(inC(wait), SOLVER)).toEqual(["safe"]));
    test("hangs", async () => expect(await outcomesOf(inC(wait, 0), SOLVER)).toEqual(["deadlock"]));
  });

  test("a counter that starts at its limit overflows", async () => {
    expect(await outcomesOf(inC("int n = INT_MAX - 2; while (!load(&flag, ACQ)) n++;"), SOLVER)).toEqual([
      "invalid-access",
    ]);
  });

  test.each([
    ["for (int i = n; i != 0; i--);", "n > 0", "bounded"],
    ["for (int i = n; i != 0; i--);", "n > 1", "safe"],
    ["for (int i = 9; i < n; i++);", "n > 0", "safe"],
  ])("a pause must end before its counter overflows: %s, while %s", async (pause, shrinks, outcome) => {
    const wait = `int n = 21; while (!load(&flag, ACQ)) { ${pause} if (${shrinks}) n -= 2; }`;
    expect(await outcomesOf(inC(wait), [{ model: "rc11", bound: 1 }])).toEqual([outcome]);
  });

  test("a pause that grows without a limit comes to shift too far", async () => {
    expect(await outcomesOf(inC("for (int n = 0; !load(&flag, ACQ); n++) pause_for(&n);"), SOLVER)).toEqual([
      "bounded",
    ]);
  });
});

test.each([
  ["if (n === 0)", "assertion"],
  ["for (let i = 0; i < (n === 0 ? 1 : 0); i++)", "assertion"],
  ["", "safe"],
])("a counter decides whether cells are overwritten: %s", async (when, outcome) => {
  const wait = `const o = { a: false, b: false, c: false };
    for (let n = 0; ; n++) {
      ${when} o.a = o.b = o.c = false;
      assert(!o.c);
      o.c = o.b; o.b = o.a; o.a = true;
      if (flag.load(Acquire)) break;
    }`;
  expect(await outcomeOf(waiting(wait))).toBe(outcome);
});
