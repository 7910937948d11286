import { describe, expect, test } from "vitest";
import { lower } from "../../src/lower/typescript/index.js";
import { verify } from "../../src/verify/index.js";
import { outcomeOf, prove, summary } from "./prove.js";

const lock = (acquire, release, fences = ["", ""]) => `
  const data = { value: 0 }, locked = new Atomic(false), p = permission(data, 2);
  locationInvariant(locked, p, (held) => (held ? 0 : 2));
  for (let i = 0; i < 2; i++) spawn(() => {
    while (!locked.compareExchange(false, true, ${acquire}, Relaxed).ok) spinHint();
    ${fences[0]} requires(p, 2); ${fences[1]}
    locked.store(false, ${release});
  });`;

const message = (readers, load = "Acquire") => `
  const data = { value: 0 }, flag = new Atomic(0), p = permission(data, 1);
  locationInvariant(flag, p, (value) => value);
  for (let i = 0; i < ${readers}; i++) spawn(() => { if (flag.load(${load}) === 1) { claim(flag, p); requires(p, 1); } });
  data.value = 1;
  flag.store(1, Release);`;

const lending = (shares, use, joins = true) => `
  const data = { value: 0 }, p = permission(data, 2);
  lend(p, ${shares});
  const child = spawn(() => { ${use} });
  ${joins ? "child.join();" : ""}
  ensures(p, 2);`;

const borrowing = (store, load) => `
  const x = { value: 0 }, done = new Atomic(0), l = lifetime(), b = borrowMut(l, x);
  spawn(() => { useBorrow(b, (it) => { it.value = 42; }); done.store(1, ${store}); });
  if (done.load(${load}) !== 0) endLifetime(l);`;

const counter = (increment) => `
  const count = new Atomic(0), history = linearizable(() => ({ count: 0 }));
  const increment = () => { ${increment} };
  for (let i = 0; i < 2; i++) spawn(() => history.call(increment, (spec) => spec.count++));`;

const register = (flag) => `
  const cell = new Atomic(0), other = new Atomic(0), sent = new Atomic(0), history = linearizable(() => ({ value: 0 }));
  spawn(() => { history.call(() => other.store(1, Relaxed), (spec) => { spec.value = 1; }); sent.store(1, ${flag}); });
  if (sent.load(Acquire)) history.call(() => cell.load(Relaxed), (spec) => spec.value);`;

const arcSpec = (decrement) => `sufficient({ initial: 1, global: 1, operations: [
  { op: "fetchAdd", operand: 1, order: Relaxed, enabled: (n) => n >= 1, consumes: { global: 1 }, produces: () => ({ global: 2 }) },
  { op: "fetchSub", operand: 1, order: ${decrement}, enabled: (n) => n >= 1, consumes: { global: 1 }, produces: (n) => ({ local: n === 1 ? 1 : 0 }) },
  { op: "fence", order: Acquire, consumes: { local: 1 }, produces: () => ({ local: 1 }) },
] }, 4);`;

const tied = (order, consume) => `
  const cell = new Atomic(0);
  beginAtomic(cell, { initial: 0, global: 0, operations: [
    { op: "store", order: Relaxed, produces: () => ({ global: 1 }) },
    { op: "load", order: Relaxed },
    { op: "fetchAdd", operand: 1, order: Relaxed, enabled: (n) => n === 1, consumes: { global: 1 } },
  ] });
  spawn(() => cell.store(1, ${order}));
  if (cell.load(Acquire) === 1) ${consume};`;

const spinning = (resources) => `
  const c = new Atomic(0);
  beginAtomic(c, { initial: 0, global: 1, operations: [{ op: "load", order: Relaxed, ${resources} }, { op: "store", order: Relaxed }] });
  spawn(() => c.store(1, Relaxed));
  while (c.load(Relaxed) === 0);`;

const steps = (first) => `
  const cell = new Atomic(0);
  protocol(cell, (from, to) => to > from);
  spawn(() => ${first});
  cell.fetchAdd(2, Relaxed);`;

describe.each([
  ["a lock hands over its shares", lock("Acquire", "Release"), "safe"],
  ["a relaxed lock takes nothing", lock("Relaxed", "Release"), "annotation"],
  ["a relaxed unlock gives nothing", lock("Acquire", "Relaxed"), "annotation"],
  ["fences stand in for orders", lock("Relaxed", "Relaxed", ["fence(Acquire);", "fence(Release);"]), "safe"],
  ["shares used after the release fence", lock("Acquire", "Relaxed", ["fence(Release);", ""]), "annotation"],
  ["one reader claims a message", message(1), "safe"],
  ["two readers claim one message", message(2), "annotation"],
  ["a relaxed claim", message(1, "Relaxed"), "annotation"],
  ["one share reads", lending(1, "return data.value;"), "safe"],
  ["one share does not write", lending(1, "data.value = 1;"), "annotation"],
  ["no share does not read", lending(0, "return data.value;"), "annotation"],
  ["shares come back only by a join", lending(1, "", false), "annotation"],
  ["a lifetime ends after its use is acquired", borrowing("Release", "Acquire"), "safe"],
  ["a lifetime ends after a relaxed message", borrowing("Relaxed", "Relaxed"), "annotation"],
  ["borrows in turn", "const x = {}, a = lifetime(); borrowMut(a, x); endLifetime(a); borrow(lifetime(), x);", "safe"],
  ["a unique borrow beside another", "const x = {}; borrowMut(lifetime(), x); borrow(lifetime(), x);", "annotation"],
  ["a read through a shared borrow", "useBorrow(borrow(lifetime(), { n: 0 }), (x) => x.n);", "safe"],
  ["a write through a shared borrow", "useBorrow(borrow(lifetime(), { n: 0 }), (x) => x.n++);", "annotation"],
  ["a counter by fetchAdd", counter("return count.fetchAdd(1, Relaxed);"), "safe"],
  [
    "a counter by load and store",
    counter("const n = count.load(Relaxed); count.store(n + 1, Relaxed); return n;"),
    "annotation",
  ],
  ["a stale read of an unordered call", register("Relaxed"), "safe"],
  ["a stale read of a call that happens before", register("Release"), "annotation"],
  ["Core Arc's specification", arcSpec("Release"), "safe"],
  ["that specification with a relaxed decrement", arcSpec("Relaxed"), "annotation"],
  ["a resource that happens before its use", tied("Release", "cell.fetchAdd(1, Relaxed)"), "safe"],
  ["a resource that does not", tied("Relaxed", "cell.fetchAdd(1, Relaxed)"), "annotation"],
  ["an operand that is not listed", tied("Release", "cell.fetchAdd(2, Relaxed)"), "ungrounded"],
  ["a protocol that rises", steps("cell.fetchAdd(1, Relaxed)"), "safe"],
  ["a store that may step back", steps("cell.store(1, Relaxed)"), "annotation"],
  ["values before an invariant", "const c = new Atomic(9); c.store(1, Relaxed); invariant(c, (n) => n < 5);", "safe"],
  [
    "the value at an invariant",
    "const c = new Atomic(1); c.store(9, Relaxed); invariant(c, (n) => n < 5);",
    "annotation",
  ],
  ["a spin that uses up a resource", spinning("consumes: { global: 1 }"), "annotation"],
  ["a spin that gives it back", spinning("consumes: { global: 1 }, produces: () => ({ global: 1 })"), "safe"],
  ["an endAtomic after the free", "const o = { c: new Atomic(0) }; free(o); endAtomic(o.c);", "use-after-free"],
  ["a block that is freed", "const x = {}; mustFree(x); spawn(() => free(x));", "safe"],
  ["a block that may be kept", "const x = {}; mustFree(x); spawn(() => { if (nondet(0, 1)) free(x); });", "leak"],
])("%s", (_name, body, outcome) => {
  test.each(["rc11", "xc20"])(`${outcome} under %s`, async (model) => {
    expect(await outcomeOf(body, { model })).toBe(outcome);
  });
});

test("a shortage shows its arithmetic", async () => {
  const { violation } = await prove(tied("Relaxed", "cell.fetchAdd(1, Relaxed)"));
  expect(violation.message).toMatch(/needs 1 global unit; 0 are left/);
});

const claiming = (read) => `
  const f = new Atomic(0), p = permission({ v: 0 }, 1);
  locationInvariant(f, p, (v) => (v === 1 ? 1 : 0));
  spawn(() => { if (${read} === 1) { claim(f, p); requires(p, 1); } });
  f.store(1, Release);`;

const SHARES = "const data = { v: 0, part: inline({ v: 0 }) }, f = new Atomic(0);";
const PERMISSION = `${SHARES} const p = permission(data, 1);`;
const HISTORY = "const x = new Atomic(0), h = linearizable(() => ({ v: 0 }));";
const shared = (use) =>
  `${SHARES} const b = borrow(lifetime(), data); if (nondet(0, 1)) useBorrow(b, (it) => { ${use} });`;

const specOf = (operations) => `{ initial: 0, global: 0, operations: [${operations}] }`;
const specified = (operations) => `const c = new Atomic(0); beginAtomic(c, ${specOf(operations)});`;
const sufficing = (operations) => `sufficient(${specOf(operations)}, 3);`;

/** Each row has a program, what breaks it, and what does not. */
describe.each<[string, (part: string) => string, string, string]>([
  [
    "a history reads a captured let as each call has it",
    (second) => `${HISTORY} let n = 1; h.call(() => x.store(n, Relaxed), (s) => { s.v = n; });
      n = 2; h.call(() => { ${second} }, (s) => { s.v = n; }); h.call(() => x.load(Relaxed), (s) => s.v);`,
    "",
    "x.store(n, Relaxed);",
  ],
  [
    "a captured let that the specification writes carries over",
    (step) => `${HISTORY} let n = 0; for (const _ of [0, 1]) h.call(() => x.fetchAdd(${step}, Relaxed), () => n++);`,
    "2",
    "1",
  ],
  [
    "each order starts with the program's array as it was",
    (first) => `const x = new Atomic(${first}), log: number[] = [], h = linearizable(() => log);
      for (const _ of [0, 1]) spawn(() => h.call(() => x.fetchAdd(1, Relaxed), (s) => s.push(0)));`,
    "3",
    "1",
  ],
  [
    "a failed exchange has its failure order",
    (order) => claiming(`f.compareExchange(7, 8, Acquire, ${order}).value`),
    "Relaxed",
    "Acquire",
  ],
  [
    "each branch has its location invariant",
    (shares) => `${PERMISSION}
      if (nondet(0, 1)) { locationInvariant(f, p, (v) => v * ${shares}); f.store(1, Release); }
      else locationInvariant(f, p, () => 0);`,
    "-1",
    "1",
  ],
  [
    "two location invariants add up",
    (shares) =>
      `${PERMISSION} locationInvariant(f, p, (v) => v); locationInvariant(f, p, (v) => v * ${shares}); f.store(1, Release);`,
    "1",
    "0",
  ],
  [
    "a location invariant binds the chosen cell",
    (cell) => `${PERMISSION} const g = new Atomic(0), c = nondet(0, 1);
      locationInvariant(c ? f : g, p, (v) => -v); if (c) ${cell}.store(1, Release);`,
    "f",
    "g",
  ],
  [
    "a location invariant is about the chosen permission",
    (test) => `${PERMISSION} const q = permission({}, 1), c = nondet(0, 1);
      locationInvariant(f, c ? p : q, (v) => v); f.store(1, Release); if (${test}) requires(p, 1);`,
    "c",
    "!c",
  ],
  [
    "only the chosen lifetime ends",
    (lifetime) => `const x = {}, a = lifetime(), b = lifetime(), c = nondet(0, 1);
      borrowMut(${lifetime}, x); endLifetime(c ? a : b); borrowMut(lifetime(), x);`,
    "a",
    "c ? a : b",
  ],
  ["a shared use that never ends", (use) => shared(`${use}; assume(false);`), "it.v = 1", "it.v"],
  ["a thread inside a shared use", (use) => shared(`spawn(() => ${use}).join();`), "it.v++", "it.v"],
  [
    "a thread that outlives a shared use",
    (order) => `${shared("spawn(() => { if (f.load(Acquire)) it.v = 1; });")} f.store(1, ${order});`,
    "Relaxed",
    "Release",
  ],
  ["an inline part in a shared use", shared, "it.part.v = 1;", "it.part.v;"],
  [
    "a free of a shared part's owner",
    (freed) => `${SHARES} useBorrow(borrow(lifetime(), data.part), () => free(${freed}));`,
    "data",
    "f",
  ],
  [
    "an inline part needs shares",
    (lend) => `${PERMISSION} ${lend} spawn(() => { data.part.v = 1; }).join();`,
    "",
    "lend(p, 1);",
  ],
  [
    "so does a free of its owner",
    (lend) => `${SHARES} const p = permission(data.part, 1); ${lend} spawn(() => free(data)).join();`,
    "",
    "lend(p, 1);",
  ],
  ["a negative loan", (shares) => `${PERMISSION} lend(p, ${shares}); spawn(() => {});`, "-1", "0"],
  [
    "loans that overflow",
    (shares) => `${PERMISSION} lend(p, ${shares}); lend(p, ${shares}); spawn(() => {});`,
    "2147483647",
    "0",
  ],
  ["a negative need", (shares) => `${PERMISSION} requires(p, ${shares});`, "-1", "0"],
  ["a negative total", (shares) => `permission({}, ${shares});`, "-1", "1"],
  ["a negative resource", (units) => spinning(`consumes: { local: ${units} }`), "-1", "0"],
  [
    "a permission made in a child",
    (use) => `spawn(() => { ${PERMISSION} ${use} }).join();`,
    "requires(p, 2);",
    "data.v = 1;",
  ],
  [
    "a permission after a joined access",
    (join) => `${SHARES} const t = spawn(() => data.v); ${join} permission(data, 1);`,
    "",
    "t.join();",
  ],
  [
    "a permission after an acquired access",
    (order) =>
      `${SHARES} spawn(() => { data.v = 1; f.store(1, ${order}); }); if (f.load(Acquire)) permission(data, 1);`,
    "Relaxed",
    "Release",
  ],
  ["a write with a total of no shares", (shares) => `${SHARES} permission(data, ${shares}); data.v = 1;`, "0", "1"],
  [
    "a claim has only the invariants before its load",
    (shares) => `const c = new Atomic(1), p = permission({}, 2);
      locationInvariant(c, p, (v) => v); c.load(Acquire); c.store(0, Release);
      locationInvariant(c, p, (v) => v); claim(c, p); requires(p, ${shares});`,
    "3",
    "2",
  ],
  [
    "a location invariant that is published",
    (shares) => `${PERMISSION} const ready = new Atomic(0);
      spawn(() => { if (ready.load(Acquire)) f.store(1, Release); });
      locationInvariant(f, p, (v) => v * ${shares}); ready.store(1, Release);`,
    "-1",
    "0",
  ],
  [
    "a join of a thread that starts later",
    (lend) => `${PERMISSION} const slot = new Atomic<{ join(): void } | null>(null);
      spawn(() => { const h = slot.load(Acquire); if (h) { h.join(); lend(p, 1); spawn(() => data.v++); } });
      ${lend} slot.store(spawn(() => {}), Release);`,
    "",
    "lend(p, 1);",
  ],
  [
    "a unique borrow beside one of a part",
    (other) => `${SHARES} borrowMut(lifetime(), data); borrow(lifetime(), ${other});`,
    "data.part",
    "f",
  ],
  [
    "a tagged borrow",
    (other) => `const x = {}; borrowMut(lifetime(), x); borrow(lifetime(), withTag(${other}, 1));`,
    "x",
    "{}",
  ],
  [
    "a lifetime ended through a tagged pointer",
    (ended) => `const l = lifetime(), b = borrow(l, {}); endLifetime(withTag(${ended}, 1)); useBorrow(b, () => 0);`,
    "l",
    "lifetime()",
  ],
  [
    "unique borrows of two parts",
    (other) =>
      `const x = { a: new Atomic(0), b: new Atomic(0) }; borrowMut(lifetime(), x.a); borrow(lifetime(), ${other});`,
    "x",
    "x.b",
  ],
  [
    "unique borrows of one block",
    (other) => `const p = alloc(2); borrowMut(lifetime(), p); borrowMut(lifetime(), ${other});`,
    "p.offset(1)",
    "alloc(2)",
  ],
  [
    "nested uses of a borrow",
    (kind) => `const b = ${kind}(lifetime(), {}); useBorrow(b, () => useBorrow(b, () => 0));`,
    "borrowMut",
    "borrow",
  ],
  [
    "a negative product",
    (units) => `${specified(`{ op: "load", order: Relaxed, produces: () => ({ local: ${units} }) }`)} c.load(Relaxed);`,
    "-1",
    "1",
  ],
  [
    "a produces that fails",
    (most) => `${specified(`{ op: "fetchAdd", order: Relaxed, produces: (n) => { check(n <= ${most}); return {}; } }`)}
      for (const _ of [0, 1]) spawn(() => c.fetchAdd(1, Relaxed));`,
    "0",
    "1",
  ],
  [
    "sufficiency with an exchange that fails",
    (op) =>
      sufficing(`{ op: "${op}", operand: 1, order: AcqRel, produces: () => ({ global: 1 }) },
        { op: "fetchOr", operand: 0, order: Release, enabled: (n) => n === 1, consumes: { global: 1 } }`),
    "compareExchange",
    "swap",
  ],
  [
    "sufficiency with a negative price",
    (n) => sufficing(`{ op: "load", order: Relaxed, consumes: { local: ${n} } }`),
    "-1",
    "1",
  ],
  [
    "sufficiency with a negative product",
    (n) => sufficing(`{ op: "load", order: Relaxed, produces: () => ({ local: ${n} }) }`),
    "-1",
    "1",
  ],
  [
    "sufficiency with two entries for one operation",
    (n) =>
      sufficing(
        `{ op: "load", order: Relaxed, enabled: (n) => n > 0 }, { op: "load", order: Relaxed, enabled: (n) => n === ${n} }`,
      ),
    "1",
    "0",
  ],
  [
    "a history with poison",
    (value) => `${HISTORY} const v = ${value}; h.call(() => v, () => v);`,
    "alloc(1).cell().read()",
    "0",
  ],
])("%s", (_name, program, broken, sound) => {
  test("broken", async () => expect(await outcomeOf(program(broken))).toBe("annotation"));
  test("sound", async () => expect(await outcomeOf(program(sound))).toBe("safe"));
});

/** As above, where the outcome is not a broken annotation. */
describe.each<[string, (part: string) => string, string, string, string]>([
  [
    "a failed exchange is specified by its failure order",
    (order) => `${specified('{ op: "compareExchange", order: AcqRel }')} c.compareExchange(5, 6, AcqRel, ${order});`,
    "Relaxed",
    "ungrounded",
    "Acquire",
  ],
  [
    "a location invariant beside a store",
    (join) =>
      `${PERMISSION} const t = spawn(() => { f.store(1, Release); f.store(0, Release); }); ${join} locationInvariant(f, p, (v) => -v);`,
    "",
    "unknown",
    "t.join();",
  ],
  [
    "a location invariant beside a load",
    (claim) => `${PERMISSION} spawn(() => { f.load(Acquire); ${claim} }); locationInvariant(f, p, () => 1);`,
    "claim(f, p); requires(p, 1);",
    "unknown",
    "",
  ],
  [
    "two threads join one",
    (use) => `${PERMISSION} lend(p, 1); const t = spawn(() => {}); spawn(() => t.join()); t.join(); ${use}`,
    "data.v = 2;",
    "refused",
    "",
  ],
  ["a permission of a typed array", (array) => `permission(${array}, 1);`, "new Int32Array(2)", "refused", "[0, 0]"],
  ["a borrow of a buffer", (array) => `borrow(lifetime(), ${array});`, "new ArrayBuffer(2)", "refused", "[0, 0]"],
  [
    "sufficiency that run time decides",
    (least) => `const k = ${least}; ${sufficing('{ op: "load", order: Relaxed, enabled: (n) => n + 5 >= k }')}`,
    "nondet(0, 1)",
    "refused",
    "1",
  ],
  [
    "an entry that cannot be judged, before one that is enabled",
    (test) =>
      `${specified(`{ op: "load", order: Relaxed, enabled: ${test} }, { op: "load", order: Relaxed }`)} c.load(Relaxed);`,
    "() => spawn(() => true).join()",
    "refused",
    "() => false",
  ],
])("%s", (_name, program, part, outcome, sound) => {
  test(outcome, async () => expect(await outcomeOf(program(part))).toBe(outcome));
  test("sound", async () => expect(await outcomeOf(program(sound))).toBe("safe"));
});

test.each([
  ['h.call(() => "id" + k, () => "id" + (k + 5));', "unknown"],
  ['h.call(() => "id" + x.fetchAdd(k, Relaxed) + k, (s) => "id" + s.v++ + k);', "unknown"],
  ['h.call(() => "id" + 1, () => "id" + 2);', "annotation"],
  ['h.call(() => "id" + 1, () => "id1");', "safe"],
  ['const text = "id" + k; h.call(() => text, () => text);', "safe"],
  ["x.fetchAdd(k, Relaxed); x.fetchAdd(1, Relaxed); locationInvariant(x, permission({}, 1), () => 0);", "unknown"],
])("what an annotation cannot tell is unknown: %s", async (body, outcome) => {
  const { verdict, violation } = await prove(`${HISTORY} const k = nondet(1, 2); ${body}`);
  expect(violation?.kind ?? verdict).toBe(outcome);
});

describe("state that has no events", () => {
  const PRELUDE = `import { Atomic, borrow, invariant, lifetime, linearizable, spawn, useBorrow } from "wmbmc";
  const o: { p?: Atomic<number> } = {}, c = new Atomic(0);`;
  const SET = "o.p = new Atomic(0);";
  const HAS = "invariant(c, () => o.p !== undefined);";
  const LACKS = "invariant(c, () => o.p === undefined);";
  const CALL = "linearizable(() => ({})).call(() => true, () => o.p !== undefined);";
  const BELOW = "invariant(c, (n) => n < limit);";

  async function outcomeWith(top: string, body: string): Promise<string> {
    const { program, errors } = lower("example.ts", { source: `${PRELUDE} ${top} export function main() { ${body} }` });
    if (!program) return errors[0].message;
    return summary(await verify(program, program.entries[0], { model: "xc20", bound: 4 }));
  }

  test.each([
    ["an earlier field", SET + HAS, "safe"],
    ["an earlier field, denied", SET + LACKS, "annotation"],
    ["a later field", HAS + SET, "refused"],
    ["a later field, denied", LACKS + SET, "refused"],
    ["a field set before the spawn", `${SET} spawn(() => { ${HAS} });`, "safe"],
    ["a field set after the spawn", `spawn(() => { ${HAS} }); ${SET}`, "refused"],
    ["a field set before a call", SET + CALL, "safe"],
    ["a field set after a call", CALL + SET, "refused"],
    ["an earlier constant", `const limit = 5; ${BELOW}`, "safe"],
    ["a later constant", `${BELOW} const limit = 5;`, "refused"],
    ["a field that another sets", `invariant(c, () => { ${SET} return true; }); ${HAS}`, "refused"],
  ])("an annotation's function that reads %s", async (_name, body, outcome) => {
    expect(await outcomeWith("", body)).toBe(outcome);
  });

  test.each([
    [`const limit = 5; ${BELOW}`, "safe"],
    [`const limit = 0; ${BELOW}`, "annotation"],
    [`${BELOW} const limit = 5;`, "refused"],
  ])("at the top level, %s", async (top, outcome) => {
    expect(await outcomeWith(top, "")).toBe(outcome);
  });

  test.each([
    [`${SET} useBorrow(borrow(lifetime(), o), (it) => it.p);`, "safe"],
    [`useBorrow(borrow(lifetime(), o), () => { ${SET} });`, "annotation"],
  ])("placing a part is a write to a borrow: %s", async (body, outcome) => {
    expect(await outcomeWith("", body)).toBe(outcome);
  });
});

test.each([
  ["a.push(7)", 3],
  ["a.pop()", 1],
])("an annotation's function starts %s from the length at the annotation", async (change, length) => {
  const body = (test) => `const a = [1, 2];
    invariant(new Atomic(0), () => { ${change}; return a.length ${test}; });
    a.push(3);`;
  expect(await outcomeOf(body(`=== ${length}`))).toBe("safe");
  expect(await outcomeOf(body("=== 2"))).toBe("annotation");
});
