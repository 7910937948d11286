import { describe, expect, test } from "vitest";
import { verify } from "../../src/verify/index.js";
import { lowerFiles } from "../lower/scratch.js";
import { programOf } from "../lower/support.js";
import { outcomeOf, summary } from "../verify/prove.js";
import { inMain, outcomesOf } from "./engines.js";

/** An execution with a race may go on to a fault, and which of them an engine meets first is its own affair. */
const RACY = /^(race|assertion|uninitialized|invalid-access)$/;
const FLAG = `const flag = new Atomic(0), signal = () => flag.store(1, Release);
  const wait = () => { while (flag.load(Acquire) === 0); };`;

async function expectOutcome(module: string, wanted: string, onMachine: string = wanted): Promise<void> {
  const { solver, machine } = await outcomesOf(module);
  for (const [outcomes, outcome] of [
    [solver, wanted],
    [machine, onMachine],
  ] as const) {
    if (outcome !== "racy") expect(outcomes).toEqual([outcome]);
    else expect(outcomes.map((each) => RACY.test(each) || each)).toEqual(outcomes.map(() => true));
  }
}

/** `first` must happen before `then`. Each is tried in the parent, in a child and in a sibling unrolled before or after. */
describe.each([
  ["push, length", "const a = [1];", "a.push(2);", "assert(a.length === 2);"],
  ["length, push", "const a = [1];", "assert(a.length === 1);", "a.push(2);"],
  ["push, push", "const a: number[] = [];", "a.push(1);", "assert(a.push(2) === 2 && a[0] === 1);"],
  ["push, pop", "const a = [1];", "a.push(2);", "assert(a.pop() === 2);"],
  ["push, pop of all there is", "const a: number[] = [];", "a.push(2);", "assert(a.pop() === 2);"],
  ["pop, length", "const a = [1];", "a.pop();", "assert(a.length === 0);"],
  ["push, read", "const a = [1];", "a.push(2);", "assert(a[1] === 2);"],
  ["push, write", "const a = [1];", "a.push(2);", "a[1] = 3;"],
  ["read, pop", "const a = [1];", "assert(a[0] === 1);", "a.pop();"],
  ["push, any index", "const a = [1];", "a.push(2);", "assert(a[nondet(0, 1)] > 0);"],
  ["push, in", "const a = [1];", "a.push(2);", "assert(1 in a && !(2 in a));"],
  ["push, spread call", "const a = [1];", "a.push(2);", "assert(Math.max(...a) === 2);"],
  ["push, map", "const a = [1];", "a.push(2);", "assert(a.map((x) => x + 1)[1] === 3);"],
  ["push, for of", "const a = [1];", "a.push(2);", "let sum = 0; for (const x of a) sum += x; assert(sum === 3);"],
])("a length: %s", (_name, setup, first, then) => {
  const shapes = (before: string, after: string): string[] =>
    [
      `spawn(() => { ${after} }); ${before}`,
      `spawn(() => { ${before} }); ${after}`,
      `spawn(() => { ${after} }); spawn(() => { ${before} });`,
    ].map((threads) => inMain(`${FLAG} ${setup} ${threads}`));

  test("is right where atomics order the two", async () => {
    for (const module of shapes(`${first} signal();`, `wait(); ${then}`)) await expectOutcome(module, "safe");
  });
  test("is a violation where nothing does", async () => {
    for (const module of shapes(first, then)) await expectOutcome(module, "racy");
  });
});

const late = (declaration: string, use: string, ordered: boolean): string =>
  `${FLAG} spawn(() => { ${ordered ? "wait();" : ""} ${use} }); ${declaration} signal();`;

describe.each([
  ["a const", "", "const limit = 1;", "assert(limit === 1);"],
  ["a const that is only copied", "const x = new Atomic(0);", "const limit = 1;", "x.store(limit, Relaxed);"],
  ["a class", "", "class C { f = 1 }", "assert(new C().f === 1);"],
  ["an inline atomic", "class N { c!: Atomic } const n = new N();", "n.c = new Atomic(0);", "n.c.load(Relaxed);"],
  ["an inline element", "const a = new Array<Atomic>(1);", "a[0] = new Atomic(0);", "a[0].load(Relaxed);"],
  ["a key that is gained", "const o: { c?: Atomic } = {};", "o.c = new Atomic(0);", 'assert("c" in o);'],
  ["a plain key that is gained", "const o: { c?: number } = {};", "o.c = 1;", 'assert("c" in o);'],
])("set after its reader is spawned: %s", (_name, setup, declaration, use) => {
  test("is right where atomics order the two", () =>
    expectOutcome(inMain(setup + late(declaration, use, true)), "safe"));
  test("is a violation where nothing does", () => expectOutcome(inMain(setup + late(declaration, use, false)), "racy"));
});

const handOver = (make: string, after: string, use: string): string => `
  ${FLAG} const p = new Atomic<any>(null);
  spawn(() => { const o = p.load(Acquire); if (o) { ${use} } });
  spawn(() => { ${make} p.store(o, Release); ${after} });`;
const joined = (join: string): string => `
  const a: number[] = [], c = nondet(0, 1), t = spawn(() => { a.push(1); }); ${join} if (c) assert(a.length === 1);`;
const leftEarly = (use: string): string => `
  const make = (c: number) => { const f = () => x; if (c) return f; const x = 1; return f; };
  const c = nondet(0, 1), f = make(c); ${use}`;
const threads = (index: number): string => `
  const threads = [spawn(() => {})];
  threads.push(spawn(() => { threads[${index}].join(); })); threads.push(spawn(() => {}));`;

test.each([
  ["a length after a join on the same path", joined("if (c) t.join();"), "safe"],
  ["a length after a join on another", joined("if (!c) t.join();"), "racy"],
  ["an element that is there while others are pushed", threads(0), "safe"],
  ["an element that may not be", threads(2), "racy"],
  [
    "a length that is final when it is handed over",
    handOver("const o = [1]; o.push(2);", "", "assert(o.length === 2);"),
    "safe",
  ],
  ["one that is not", handOver("const o = [1];", "o.push(2);", "assert(o.length === 2);"), "racy"],
  [
    "a const set before its closure is handed over",
    handOver("const o = () => x; const x = 1;", "", "assert(o() === 1);"),
    "safe",
  ],
  ["one set after", handOver("const o = () => x;", "const x = 1;", "assert(o() === 1);"), "racy"],
  [
    "an atomic placed and then signalled",
    handOver("const o: any = {};", "o.c = new Atomic(0); signal();", "wait(); assert(o.c);"),
    "safe",
  ],
  ["one that is not waited for", handOver("const o: any = {};", "o.c = new Atomic(0);", "assert(o.c);"), "racy"],
  ["a const on the path that sets it", leftEarly("if (!c) assert(f() === 1);"), "safe"],
  ["a const on the path that skips it", leftEarly("assert(f() === 1);"), "uninitialized"],
  [
    "a handle that its thread never reads",
    "const t: { join(): void } = spawn(() => { if (nondet(0, 0)) t.join(); }); t.join();",
    "safe",
  ],
  ["a handle that it reads", "const t: object = spawn(() => { assert(t !== null); });", "racy"],
  [
    "a value from the future",
    "const x = new Atomic(0); spawn(() => x.store(seen + 1, Relaxed)); const seen: number = x.load(Relaxed);",
    "racy",
  ],
  ["a fault before a pop", "const a = [1]; assert(nondet(0, 1)); a.pop();", "assertion"],
  [
    "an atomic placed in what is freed",
    "class N { c!: Atomic } const n = new N(); free(n); n.c = new Atomic(0);",
    "use-after-free",
  ],
])("%s", (_name, body, outcome) => expectOutcome(inMain(body), outcome));

/** The reader is unrolled before the maker has done what it will do, with the block made before the spawn or after. */
describe.each([
  ["a push", "const o = [1];", "o.push(2);", "assert(o.length === 2);", "assertion"],
  ["a pop", "const o = [1, 2];", "o.pop();", "assert((o as number[]).push(3) === 2);", "assertion"],
  ["a const", "const o = () => x;", "const x = 1;", "assert(o() === 1);", "uninitialized"],
  ["an inline atomic", "const o: any = {};", "o.c = new Atomic(0);", "assert(o.c);", "assertion"],
])("%s by a thread that is unrolled later", (_name, make, change, use, fault) => {
  const reader = `const p = new Atomic<any>(null),
    t = spawn(() => { while (p.load(Acquire) === null); const o = p.load(Acquire); ${use} });`;
  const starts = use.includes("push") ? [make + reader] : [make + reader, reader + make];

  test.each(starts)("is seen if it comes before the hand-over: %#", (start) =>
    expectOutcome(inMain(`${start} ${change} p.store(o, Release);`), "safe"),
  );
  test.each(starts)("is not seen if it comes after the join: %#", (start) =>
    expectOutcome(inMain(`${start} p.store(o, Release); t.join(); ${change}`), fault),
  );
});

test("a thread that is joined before a const is set does not see it", async () => {
  const use = "spawn(() => { assert(limit() === 1); }).join();";
  await expectOutcome(inMain(`const limit = () => x; ${use} const x = 1;`), "uninitialized");
  await expectOutcome(inMain(`const limit = () => x; const x = 1; ${use}`), "safe");
});

test("a closure that is handed over without order still has what it captured", async () => {
  const body = (set: string, after: string): string => `const p = new Atomic<(() => number) | null>(null);
    spawn(() => { const f = () => x; ${set} p.store(f, Relaxed); ${after} }); assert((p.load(Relaxed)?.() ?? 1) === 1);`;
  await expectOutcome(inMain(body("const x = 1;", "")), "safe");
  await expectOutcome(inMain(body("", "const x = 1;")), "racy");
});

test("a write that races with placing an atomic", async () => {
  const body = `class N { c!: Atomic } const n = new N(), other = new Atomic(1);
    spawn(() => { n.c = other; }); n.c = new Atomic(0);`;
  expect(await outcomeOf(body)).toBe("race");
});

test.each([
  ["const", "const LIMIT = 1;", "new Atomic(0).store(LIMIT, Relaxed);"],
  ["class", "class C { static f = 1 }", "assert(C.f === 1);"],
  ["let", "let count = 0; const bump = () => count++;", "bump();"],
])("a top-level %s is refused where a thread may come to it first", async (_name, declaration, use) => {
  const thread = `const t = spawn(() => { ${use} });`;
  const main = inMain("t.join();");
  await expectOutcome(`${declaration} ${thread} ${main}`, "safe");
  await expectOutcome(`const t = spawn(() => { if (nondet(0, 0)) { ${use} } }); ${declaration} ${main}`, "safe");
  const { solver } = await outcomesOf(`${thread} ${declaration} ${main}`);
  expect(solver).toEqual(["refused"]);
});

test.each([
  ["before the spawn", "add(); spawn(use);", "safe"],
  ["after the spawn", "spawn(use); add();", "refused"],
  ["on the path that uses it", "if (nondet(0, 1)) { add(); use(); }", "safe"],
  ["on another path", "if (nondet(0, 1)) add(); use();", "refused"],
])("a member that a script adds to a function %s", async (_name, topLevel, outcome) => {
  const program = programOf(
    lowerFiles({
      "main.ts": `import { assert, nondet, spawn } from "wmbmc"; import { F, add } from "./script.js";
        const use = () => assert((F as any).x === 1); ${topLevel} ${inMain("")}`,
      "script.js": "export function F() {} export function add() { F.x = 1; }",
    }),
  );
  expect(summary(await verify(program, program.entries[0], { model: "xc20", bound: 4 }))).toBe(outcome);
});

test.each([
  ["Acquire", "log[0] + log[1] === 3", "safe"],
  ["Acquire", "log[0] === 1", "assertion"],
  ["Relaxed", "true", "race"],
])("pushes under a lock that is taken %s, and then %s: %s", async (order, claim, outcome) => {
  const body = `const lock = new Atomic(0), log: number[] = [];
    const add = (n: number) => spawn(() => { while (lock.swap(1, ${order})); log.push(n); lock.store(0, Release); });
    for (const t of [add(1), add(2)]) t.join();
    assert(${claim});`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["<= 2 +", "safe"],
  ["<=", "annotation"],
])("an annotation's function sees the length that an array has at the annotation: %s", async (relation, outcome) => {
  const body = `const x = new Atomic(0), threads: object[] = []; invariant(x, (v) => v ${relation} threads.length);
    for (let i = 0; i < 2; i++) threads.push(spawn(() => x.fetchAdd(1, Relaxed)));`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test("a node is not shared before it is made, though an earlier thread passes on a pointer to it", async () => {
  const body = (use: string): string => `class N { next = new Atomic(0) }
    const p = new Atomic(new N()), q = new Atomic(new N());
    spawn(() => { const n = p.load(Relaxed); q.store(n, Relaxed); ${use} });
    spawn(() => p.store(new N(), Relaxed));`;
  expect([await outcomeOf(body("assert(n.next);")), await outcomeOf(body("n.next.load(Relaxed);"))]).toEqual([
    "safe",
    "race",
  ]);
});

const SLOT = "const slot = new Atomic<number[] | null>(null);";
const FILLED = "const b = new Array<number>(1); b[0] = 1;";
const consumer = (use: string): string => `const a = slot.load(Acquire); if (a) { ${use} }`;

describe.each<[string, (use: string) => string]>([
  ["an earlier thread's", (use) => `${SLOT} spawn(() => slot.store([0], Release)); ${consumer(use)}`],
  ["a later thread's", (use) => `${SLOT} spawn(() => { ${consumer(use)} }); slot.store([0], Release);`],
  ["its parent's", (use) => `const a = [0]; spawn(() => { ${use} }).join();`],
])("a thread freezes %s array", (_name, program) => {
  test.each([
    ["Object.freeze(a); assert(a[0] === 1);", "assertion"],
    ["Object.freeze(a); assert(a[0] === 0);", "safe"],
    ["Object.freeze(a); a[0] = 1;", "refused"],
  ])("%s", (use, outcome) => expectOutcome(inMain(program(use)), outcome));
});

test.each([
  [
    "after its receiver's write",
    `${SLOT} spawn(() => slot.store([0], Release)); ${consumer("a[0] = 1; Object.freeze(a); assert(a[0] === 0);")}`,
    "assertion",
  ],
  [
    "after its joiner's write",
    "const b = spawn(() => [0]).join(); b[0] = 1; Object.freeze(b); assert(b[0] === 0);",
    "assertion",
  ],
  ["after its own write", "spawn(() => { a[0] = 1; Object.freeze(a); }).join(); assert(a[0] === 0);", "assertion"],
  ["after a joined write", "spawn(() => { a[0] = 1; }).join(); Object.freeze(a);", "safe"],
  ["beside a write", "spawn(() => { a[0] = 1; }); Object.freeze(a);", "refused"],
  ["beside a read and a freeze", "spawn(() => Object.freeze(a)[0]); Object.freeze(a);", "safe"],
  [
    "with its holes filled, beside a read",
    `${FILLED} spawn(() => b.forEach((n) => assert(n === 0))); Object.freeze(b);`,
    "assertion",
  ],
  [
    "with its holes filled, beside a right read",
    `${FILLED} spawn(() => b.forEach((n) => assert(n === 1))); Object.freeze(b);`,
    "safe",
  ],
  ["with its holes filled, then written", `${FILLED} Object.freeze(b); b[0] = 2;`, "refused"],
  ["beside a write that never runs", "spawn(() => { if (f.load(Relaxed)) a[0] = 1; }); Object.freeze(a);", "safe"],
  [
    "in a spin, then written",
    "spawn(() => f.store(1, Relaxed)); while (!f.load(Relaxed)) Object.freeze(a); a[0] = 1;",
    "refused",
  ],
  [
    "in a spin, then read",
    "spawn(() => f.store(1, Relaxed)); while (!f.load(Relaxed)) Object.freeze(a); a[0];",
    "safe",
  ],
  ["in a spin that makes it", "spawn(() => f.store(1, Relaxed)); while (!f.load(Relaxed)) Object.freeze([0]);", "safe"],
  [
    "before it is sent",
    `${SLOT} spawn(() => { ${consumer("a[0] = 1;")} }); slot.store(Object.freeze(a) as number[], Release);`,
    "refused",
  ],
  [
    "by its receiver, then written",
    `${SLOT} const t = spawn(() => { ${consumer("Object.freeze(a);")} }), b = [0]; slot.store(b, Release); t.join(); b[0] = 1;`,
    "refused",
  ],
])("an array is frozen %s", async (_name, body, outcome) => {
  expect(await outcomeOf(`const a = [0], f = new Atomic(0); { ${body} }`)).toBe(outcome);
});

test.each([
  ["between their joins", "t1.join(); Object.freeze(a); t2.join();", "refused"],
  ["between their joins, the second first", "t2.join(); Object.freeze(a); t1.join();", "refused"],
  ["after their joins", "t1.join(); t2.join(); Object.freeze(a);", "safe"],
])("twins write to an array that is frozen %s", async (_name, rest, outcome) => {
  const twins = `const a = [0], c = new Atomic(0), f = () => { if (c.fetchAdd(1, Relaxed) === 0) a[0] = 1; };
    const t1 = spawn(f), t2 = spawn(f);`;
  expect(await outcomeOf(`${twins} ${rest}`)).toBe(outcome);
});

describe("`in` on a built-in value", () => {
  const claim = (value: string, condition: string): Promise<string> =>
    outcomeOf(`class C { static m() {} } class D { static n = 1; } enum E { A }
      const x: object = ${value}; assert(${condition});`);

  test.each([
    ["spawn(() => {})", '"join"'],
    ["spawn(() => {})", '"result"'],
    ["spawn(() => {})", '(nondet(0, 1) ? "join" : "v")'],
    ["() => 1", '"call"'],
    ["() => 1", '"length"'],
    ["() => 1", "0"],
    ["C", '"name"'],
    ["D", '"call"'],
    ["borrow(lifetime(), { v: 1 })", '"object"'],
    ["new Int32Array(2)", "0"],
    ["[1]", '(nondet(0, 1) ? "push" : "map")'],
  ])("%s, %s is refused", async (value, key) => {
    expect(await claim(value, `!(${key} in x)`)).toBe("refused");
  });

  test.each([
    ["spawn(() => {})", '!("v" in x)'],
    ["() => 1", '!("v" in x)'],
    ["C", '"m" in x'],
    ["new (class { #p = 1; })()", '!("#p" in x)'],
    ["{ get g() { return 1; } }", '!("get g" in x)'],
    ["new D()", '!("call" in x)'],
    ["{ v: 1 }", '!("join" in x)'],
    ["{}", '"1" in [1, 2] && !("01" in [1, 2])'],
    ["{}", "0 in E && !(1 in E)"],
    ["new Atomic(0).compareExchange(0, 1, Relaxed, Relaxed)", '"ok" in x'],
  ])("%s, %s is answered", async (value, condition) => {
    expect([await claim(value, condition), await claim(value, `!(${condition})`)]).toEqual(["safe", "assertion"]);
  });
});
