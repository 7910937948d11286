import { expect, test } from "vitest";
import { outcomeOf } from "../verify/prove.js";

const maybeInline = (use) =>
  `class N { c!: Atomic } const n = new N(), set = nondet(0, 1); if (set) n.c = new Atomic(0); ${use}`;
const lazily = (order) => `
  class N { c = new Atomic(1) }
  const first = new N(), p = new Atomic(first);
  const meet = () => { p.compareExchange(first, new N(), ${order}, Acquire).value.c.fetchSub(1, Acquire); };
  spawn(meet); spawn(meet);`;
const grown = (claim) => `
  const p = new Atomic([1]); spawn(() => p.store([1, 1], Release));
  const doubled = new Array<number>(p.load(Acquire).length * 2); assert(${claim});`;
const chained = (claim) => `
  const p = new Atomic<() => number>(() => 0), k = p.load(Acquire)();
  p.store(() => k + 1, Release); assert(p.load(Acquire)() === ${claim});`;

test.each([
  ["an inline atomic that is set where it is used", maybeInline("if (set) n.c.load(Relaxed);"), "safe"],
  ["one that may not be set", maybeInline("n.c.load(Relaxed);"), "uninitialized"],
  ["one that another thread may find unset", maybeInline("spawn(() => n.c.load(Relaxed));"), "uninitialized"],
  [
    "one at a run-time index",
    "const a = new Array<Atomic>(2), i = nondet(0, 1); a[i] = new Atomic(0); a[i].load(Relaxed);",
    "safe",
  ],
  [
    "another index",
    "const a = new Array<Atomic>(2); a[nondet(0, 1)] = new Atomic(0); a[0].load(Relaxed);",
    "uninitialized",
  ],
  [
    "one that is set after its reader is spawned",
    "class N { c!: Atomic } const n = new N(); spawn(() => n.c.load(Relaxed)); n.c = new Atomic(0);",
    "race",
  ],
  ["twins that publish to each other", lazily("AcqRel"), "safe"],
  ["twins that do not release", lazily("Acquire"), "race"],
  [
    "an offset that is checked after it is added",
    "const i = nondet(0, 99), p = alloc(2).offset(i); if (i < 2) p.cell().write(1);",
    "safe",
  ],
  ["an offset that is not", "alloc(2).offset(nondet(-1, 1)).cell().write(1);", "invalid-access"],
  ["a length that is one of two", grown("doubled.length <= 4"), "safe"],
  ["and may be either", grown("doubled.length === 2"), "assertion"],
  ["a closure that captures what its predecessor gave", chained(1), "safe"],
  ["and is the one that is called", chained(0), "assertion"],
])("%s", async (_name, body, outcome) => {
  expect(await outcomeOf(body)).toBe(outcome);
});

test("an index may be written as a name", async () => {
  const body = (value) => `const { 0: x } = [1, 2], a = [3, 4]; assert(x + a["1"] === ${value});`;
  expect([await outcomeOf(body(5)), await outcomeOf(body(6))]).toEqual(["safe", "assertion"]);
});
