import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readLitmus } from "../../src/lower/litmus/index.js";
import { outcomes } from "../../src/verify/index.js";
import { derivationFault } from "../../src/xmm/index.js";
import { outcomeOf, prove } from "../verify/prove.js";

/** Two threads that each load one cell and then store to the other. */
const buffering = (between, claim = "left.join() + right.join() < 2") => `
  const x = new Atomic(0), y = new Atomic(0);
  const pass = (from: Atomic, to: Atomic) => { const seen = from.load(Relaxed); ${between}; return seen; };
  const left = spawn(() => pass(x, y)), right = spawn(() => pass(y, x));
  assert(${claim});`;

const LB = buffering("to.store(1, Relaxed)");
const LBD = buffering("to.store(seen, Relaxed)");
const LBf = buffering("fence(Acquire); to.store(1, Relaxed)");

const pointer = (order) => `
  const slot = new Atomic<{ n: number } | null>(null), taken = new Atomic(false), box = { n: 1 };
  spawn(() => { const seen = slot.load(Relaxed); taken.store(true, ${order}); assert(seen === null); });
  spawn(() => { if (taken.load(Acquire)) slot.store(box, Relaxed); });`;

test.each([
  ["LB", LB, { rc20: "safe", xc20: "assertion", c20: "assertion" }],
  ["LBD", LBD, { rc20: "safe", xc20: "safe thin-air", c20: "assertion" }],
  ["LBf", LBf, { rc20: "safe", xc20: "safe load-buffering", c20: "assertion" }],
  ["harmless thin air", buffering("to.store(seen, Relaxed)", "true"), { xc20: "safe thin-air", c20: "safe" }],
  ["a harmless cycle", buffering("to.store(1, Relaxed)", "true"), { xc20: "safe" }],
  [
    "branches that fulfil themselves",
    buffering("if (seen === 1) to.store(1, Relaxed)"),
    { xc20: "safe thin-air", c20: "assertion" },
  ],
  ["LB by updates", buffering("to.fetchAdd(1, Relaxed)"), { rc20: "safe", xc20: "assertion" }],
  ["LB by exchanges", buffering("to.compareExchangeWeak(0, 1, Relaxed, Relaxed)"), { xc20: "assertion" }],
  ["LB in a loop", buffering("for (let n = nondet(1, 2); n > 0; n--) to.store(1, Relaxed)"), { xc20: "assertion" }],
  ["a pointer through a cycle", pointer("Relaxed"), { rc20: "safe", xc20: "assertion" }],
  ["a pointer behind a release", pointer("Release"), { xc20: "safe", c20: "safe" }],
  [
    "pointers that only a cycle stores",
    `const x = new Atomic<object | null>(null), y = new Atomic<object | null>(null), o = {};
     spawn(() => { if (x.load(Relaxed) !== null) y.store(o, Relaxed); });
     if (y.load(Relaxed) !== null) { x.store(o, Relaxed); assert(false); }`,
    { rc20: "safe", xc20: "safe thin-air", c20: "assertion" },
  ],
  [
    "a race that causes itself",
    `const a = { on: false }, b = { on: false };
     spawn(() => { if (a.on) b.on = true; });
     spawn(() => { if (b.on) a.on = true; });`,
    { rc20: "safe", xc20: "safe", c20: "race" },
  ],
  [
    "a cut that its own future could cause",
    `const x = new Atomic(0), y = new Atomic(0);
     spawn(() => x.store(y.load(Relaxed), Relaxed));
     const turns = x.load(Relaxed);
     for (let i = 0; i < turns; i++) if (i === 7) y.store(9, Relaxed);`,
    { rc20: "safe", xc20: "bounded", c20: "bounded" },
  ],
  [
    "a cycle through the end of a list beyond the cut",
    `type N = { c: Atomic; n: N | null };
     const node = (n: N | null): N => ({ c: new Atomic(0), n }), y = new Atomic(0), last = node(null), head = node(node(node(last)));
     spawn(() => { if (last.c.load(Relaxed) === 1) y.store(3, Relaxed); });
     const turns = y.load(Relaxed);
     for (let i = 0; i < turns; i++) spinHint();
     for (let p: N | null = head; p; p = p.n) p.c.store(1, Relaxed);
     assert(turns < 3);`,
    { rc20: "safe", xc20: "assertion", c20: "assertion" },
  ],
  [
    "a cycle beyond the cut, between threads that a loop spawns",
    `const x = new Atomic(0), y = new Atomic(0);
     const answer = () => { if (x.load(Relaxed) === 1) y.store(3, Relaxed); };
     const ask = () => {
       const turns = y.load(Relaxed);
       for (let i = 0; i < turns; i++) spinHint();
       x.store(1, Relaxed);
       assert(turns < 3);
     };
     for (const job of [() => {}, () => {}, () => {}, answer, ask]) spawn(job);`,
    { rc20: "safe", xc20: "assertion", c20: "assertion" },
  ],
  [
    "retry loops that no cycle can prolong",
    `const cells = [new Atomic(0), new Atomic(0)];
     for (const cell of cells) for (let i = 0; i < 2; i++) spawn(() => {
       for (;;) { const n = cell.load(Relaxed); if (cell.compareExchange(n, n + 1, Relaxed, Relaxed).ok) return; }
     });`,
    { xc20: "safe", c20: "safe" },
  ],
])("%s", async (_name, body, expected) => {
  const outcomes = {};
  for (const model of Object.keys(expected)) outcomes[model] = await outcomeOf(body, { model });
  expect(outcomes).toEqual(expected);
});

test.each([
  [LBD, "thin-air", 4],
  [LBf, "load-buffering", 3],
])("a denied warning is a violation with its cycle (%#)", async (body, kind, stage) => {
  const result = await prove(body, { deny: [kind] });
  expect(result).toMatchObject({ verdict: "violation", stage, violation: { kind } });
  expect(result.violation.cycle).toHaveLength(4);
});

test("a cycle that cannot be decided in time is unknown", async () => {
  expect(await outcomeOf(LB, { seconds: 0 })).toBe("unknown");
});

test("a proof is not complete if time runs out before a cycle through the cut is ruled out", async () => {
  const body = `const x = new Atomic(0), y = new Atomic(0);
    spawn(() => x.store(y.load(Relaxed), Relaxed));
    const turns = x.load(Relaxed);
    for (let i = 0; i < turns; i++) if (i === 7) y.store(9, Relaxed);`;
  expect(await prove(body, { complete: true, seconds: 0 })).toMatchObject({
    verdict: "unknown",
    cut: { onCycle: true },
  });
});

test("the checker accepts the solver's derivation, and none that is tampered with", async () => {
  const { derivation } = (await prove(LB)).violation;
  const [step] = derivation.steps;
  const tampered = (change) => derivationFault({ ...derivation, steps: [{ ...step, ...change }] });
  expect(derivationFault(derivation)).toBeUndefined();
  expect(derivationFault({ first: step.graph, steps: [] })).toMatch(/cycle/);
  expect(tampered({ kept: [], determined: [] })).toMatch(/Execute steps/);
  expect(tampered({ determined: step.kept })).toMatch(/rule 1/);
  expect(tampered({ determined: [] })).toMatch(/rule 3/);
  expect(tampered({ committed: [] })).toMatch(/rule 4/);
});

test.each([
  ["shared-cell", "c20", true],
  ["shared-cell", "xc20", false],
  ["cut-short", "xc20", true],
  ["cut-short", "rc20", false],
])("%s.litmus under %s: reachable is %s", async (name, model, reachable) => {
  const { program } = readLitmus(name, readFileSync(`test/xmm/${name}.litmus`, "utf8"), {}).test;
  expect(await outcomes(program, program.entries[0], { model, bound: 2 })).toMatchObject({ reachable });
});
