/** Turns that only reload, and programs that are written against the argument for leaving them out. */
import { expect, test } from "vitest";
import { outcomeOf } from "../verify/prove.js";

const thrice = (work, end = "") => `const x = new Atomic(0), y = new Atomic(0);
  const work = () => { ${work} };
  for (const thread of [spawn(work), spawn(work), spawn(work)]) thread.join();
  ${end}`;
const WEAK = "x.compareExchangeWeak(p, p + 1, Relaxed, Relaxed)";
const COUNTED = "assert(x.load(Relaxed) === 3);";

test.each([
  [
    "the value of a failed exchange",
    `let p = x.load(Relaxed); for (;;) { const r = ${WEAK}; if (r.ok) break; p = r.value; }`,
  ],
  ["a second load", `let p = x.load(Relaxed); while (!${WEAK}.ok) p = x.load(Acquire);`],
  [
    "a value that is computed from the load",
    "let next = x.load(Relaxed) + 1; while (!x.compareExchange(next - 1, next, Relaxed, Relaxed).ok) next = x.load(Relaxed) + 1;",
  ],
  [
    "two cells",
    `let p = x.load(Acquire), q = y.load(Acquire); while (q > 0 || !${WEAK}.ok) { p = x.load(Acquire); q = y.load(Acquire); }`,
  ],
  [
    "a field",
    `const at = { p: x.load(Relaxed) }; for (;;) { const { p } = at, r = ${WEAK}; if (r.ok) break; at.p = r.value; }`,
  ],
])("a retry carries %s", async (_name, work) => {
  expect(await outcomeOf(thrice(work, COUNTED), { bound: 1 })).toBe("safe");
  expect(await outcomeOf(thrice(work, COUNTED), { bound: 1, without: ["retries"] })).toBe("bounded");
  expect(await outcomeOf(thrice(work, COUNTED.replace("3", "2")), { bound: 1 })).toBe("assertion");
});

test.each([
  ["a variable", "const first = p;", "first"],
  ["a field", "const box = { first: p };", "box.first"],
  ["a closure", "const first = p, get = () => first;", "get()"],
  ["another cell", "const mine = new Atomic(p);", "mine.load(Relaxed)"],
  [
    "the branch that was taken",
    "let first = 1; if (p === 0) first = 0;",
    "(p === 0 ? first : 1) * p + 0 * first + (first === 0 && p > 0 ? 9 : 0)",
  ],
])("the first value is kept in %s", async (_name, keep, first) => {
  const work = `let p = x.load(Relaxed); ${keep} while (!${WEAK}.ok) p = x.load(Relaxed); assert(${first} === p);`;
  expect(await outcomeOf(thrice(work))).toBe("assertion");
});

test("the caller keeps the first value", async () => {
  const work = `const add = (p: number) => { while (!${WEAK}.ok) p = x.load(Relaxed); return p; };
    const first = x.load(Relaxed); assert(add(first) === first);`;
  expect(await outcomeOf(thrice(work))).toBe("assertion");
});

test.each([
  ["Relaxed", "race"],
  ["Acquire", "safe"],
])("a reload that is %s follows a first load that acquires", async (order, outcome) => {
  const body = `const data = { v: 0 }, flag = new Atomic(0);
    spawn(() => { data.v = 1; flag.store(1, Release); });
    let seen = flag.load(Acquire);
    while (seen === 0) seen = flag.load(${order});
    data.v = 2;`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["fence(Acquire);", "", "race"],
  ["", "fence(Acquire);", "safe"],
])("a fence before the loop does not cover the reload: %s %s", async (before, after, outcome) => {
  const body = `const data = { v: 0 }, flag = new Atomic(0);
    spawn(() => { data.v = 1; flag.store(1, Release); });
    let seen = flag.load(Relaxed); ${before}
    while (seen === 0) seen = flag.load(Relaxed);
    ${after} data.v = 2;`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["", "assertion"],
  ["old = y.load(Relaxed);", "safe"],
])("a second read stays behind unless it is made again: %s", async (again, outcome) => {
  const body = `const x = new Atomic(0), y = new Atomic(0);
    spawn(() => { y.store(1, Relaxed); x.store(1, Release); });
    let seen = x.load(Acquire), old = y.load(Relaxed);
    while (seen === 0) { seen = x.load(Acquire); ${again} }
    assert(old === 1);`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["", "assertion"],
  ["&& false", "safe"],
])("a write between the load and the loop is the cause of the reload %s", async (never, outcome) => {
  const body = `const x = new Atomic(0), y = new Atomic(0);
    spawn(() => { if (y.load(Relaxed) === 1 ${never}) x.store(1, Relaxed); });
    let seen = x.load(Relaxed);
    y.store(1, Relaxed);
    for (; seen === 0; seen = x.load(Relaxed)) if (nondet(0, 1)) return;
    assert(false);`;
  expect(await outcomeOf(body, { model: "rc11" })).toBe(outcome);
});

test.each([
  ["Relaxed", "race"],
  ["Release", "safe"],
])("an access of a retry races with what follows the loop: %s", async (order, outcome) => {
  const body = `const slots = [0, 0], at = new Atomic(0), done = new Atomic(0);
    spawn(() => { at.store(1, Relaxed); at.store(2, Relaxed); if (done.load(Acquire)) slots[1] = 1; });
    for (let p = at.load(Relaxed); p < 2; p = at.load(Relaxed)) check(slots[p] < 9);
    done.store(1, ${order});`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  [1, "deadlock"],
  [2, "safe"],
])("a thread comes to rest after retries, if the last value is %i", async (last, outcome) => {
  const body = `const x = new Atomic(0);
    spawn(() => { x.store(3, Relaxed); x.store(${last}, Relaxed); });
    for (let p = x.load(Relaxed); p !== 2; ) p = x.load(Relaxed);`;
  expect(await outcomeOf(body, { bound: 1 })).toBe(outcome);
});

const stack = (
  link,
  order,
  next,
) => `class Node { plain: Node | null = null; readonly next = new Atomic<Node | null>(null); }
  const top = new Atomic<Node | null>(null);
  const push = () => {
    const node = new Node();
    for (let seen = top.load(Relaxed); ; ) {
      ${link};
      const r = top.compareExchangeWeak(seen, node, ${order}, Relaxed);
      if (r.ok) return;
      seen = r.value;
    }
  };
  spawn(push); spawn(push);
  const first = top.load(Acquire);
  if (first) check(${next} !== first);`;

test.each([
  ["node.plain = seen", "first.plain"],
  ["node.next.store(seen, Relaxed)", "first.next.load(Relaxed)"],
])("%s is scratch", async (link, next) => {
  expect(await outcomeOf(stack(link, "Release", next), { bound: 1 })).toBe("safe");
  expect(await outcomeOf(stack(link, "Relaxed", next), { bound: 1 })).toBe("race");
});

test("a scratch write may lie behind a test of the reloaded value", async () => {
  const work = (claim) => `const node = { seen: -1 };
    for (let p = x.load(Relaxed); p !== 9; ) {
      node.seen = p;
      const r = ${WEAK};
      if (r.ok) { assert(node.seen ${claim}); break; }
      p = r.value;
    }`;
  expect(await outcomeOf(thrice(work("=== p"), COUNTED), { bound: 1 })).toBe("safe");
  expect(await outcomeOf(thrice(work("=== p"), COUNTED), { bound: 1, without: ["retries"] })).toBe("bounded");
  expect(await outcomeOf(thrice(work("< 2"), COUNTED), { bound: 1 })).toBe("assertion");
});

test.each([
  ["0", "assertion"],
  ["1", "assertion"],
  ["2", "safe"],
])("the write before the test that ends the loop stays: it is not %s", async (value, outcome) => {
  const body = `const x = new Atomic(0), node = { seen: -1 };
    spawn(() => { x.store(1, Relaxed); x.store(2, Relaxed); });
    for (let p = x.load(Relaxed); p !== 2; p = x.load(Relaxed)) node.seen = p;
    assert(node.seen !== ${value});`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["Relaxed", "race"],
  ["Release", "safe"],
])("the write before the test that ends the loop may race: %s", async (order, outcome) => {
  const body = `const x = new Atomic(0), done = new Atomic(false), node = { seen: 0 };
    spawn(() => { x.store(1, Relaxed); if (done.load(Acquire)) assert(node.seen === 0); });
    for (let p = x.load(Relaxed); p !== 1; p = x.load(Relaxed)) node.seen = p;
    done.store(true, ${order});`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["y.load(Relaxed) === 0", "assertion"],
  ["y.load(Relaxed) < 2", "safe"],
])("a cell is not overwritten by a write that every turn skips: %s", async (test, outcome) => {
  const start = `const x = new Atomic(0), y = new Atomic(0), node = { seen: 0 };
    spawn(() => { y.store(1, Relaxed); x.store(1, Relaxed); });
    const resets = ${test};`;
  const idle = `for (;;) {
      if (resets) node.seen = 0;
      assert(node.seen === 0);
      node.seen = 1;
      if (x.load(Relaxed) === 1) break;
    }`;
  const retry = `let p = x.load(Relaxed);
    node.seen = p;
    for (;;) {
      if (resets) node.seen = p;
      const q = x.load(Relaxed);
      if (p === 1) break;
      p = q;
    }
    assert(node.seen === 1);`;
  expect([await outcomeOf(start + idle), await outcomeOf(start + retry)]).toEqual([outcome, outcome]);
});

test.each([
  ["shown.store(p, Relaxed);", "assertion"],
  ["", "safe"],
])("a store that others may see is no scratch: %s", async (show, outcome) => {
  const body = `const x = new Atomic(1), shown = new Atomic(0), done = new Atomic(0);
    spawn(() => { x.store(2, Relaxed); if (done.load(Relaxed)) assert(shown.load(Relaxed) !== 1); });
    for (let p = x.load(Relaxed); ; p = x.load(Relaxed)) { ${show} if (p === 2) break; }
    done.store(1, Relaxed);`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["", "assertion"],
  ["b = y.load(Relaxed);", "safe"],
])("under sc no read passes another: %s", async (again, outcome) => {
  const body = `const x = new Atomic(0), y = new Atomic(0);
    spawn(() => { y.store(1, Relaxed); x.store(1, Relaxed); });
    let a = x.load(Relaxed), b = y.load(Relaxed);
    while (a === 0) { a = x.load(Relaxed); ${again} }
    assert(b === 1);`;
  expect(await outcomeOf(body, { model: "sc" })).toBe(outcome);
});

test.each([
  ["true", "assertion"],
  ["false", "safe"],
])("the last turn reads what the others overwrite with %s", async (value, outcome) => {
  const body = `const flag = new Atomic(0), s = { dirty: false };
    spawn(() => flag.store(1, Release));
    for (;;) { const last = flag.load(Acquire) === 1; if (last) assert(!s.dirty); s.dirty = ${value}; if (last) break; }`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["Relaxed", "race"],
  ["Release", "safe"],
])("a write is not carried past a release: %s", async (order, outcome) => {
  const body = `const a = new Atomic(0), ready = new Atomic(0), done = new Atomic(0), s = { x: 0 };
    spawn(() => { a.store(1, Relaxed); if (ready.load(Acquire) && done.load(Acquire)) check(s.x < 9); });
    const old = a.load(Relaxed);
    s.x = old;
    ready.store(1, Release);
    while (a.load(Relaxed) === 0) s.x = old;
    done.store(1, ${order});`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  [1, "refused"],
  [2, "safe"],
])("an array's mark remembers the read before a retry, which then gives %i", async (value, outcome) => {
  const body = `const x = new Atomic(0), a = [0];
    spawn(() => x.store(1, Relaxed));
    let seen = x.load(Relaxed);
    if (seen === 0) Object.freeze(a);
    for (;;) { const r = x.compareExchange(seen, seen + 10, Relaxed, Relaxed); if (r.ok) break; seen = r.value; }
    if (seen === ${value}) a[0] = 1;`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["invariant(c, () => o.v === 0)", 1, "annotation"],
  ["invariant(c, () => o.v === 0)", 0, "safe"],
  ["invariant(new Atomic(0), () => o.v === 0)", 1, "annotation"],
  ["invariant(new Atomic(0), () => o.v === 0)", 0, "safe"],
  ["h.call(() => 0, () => o.v)", 1, "annotation"],
])("%s reads what the others overwrite with %s", async (annotation, value, outcome) => {
  const body = `const flag = new Atomic(0), c = new Atomic(0), o = { v: 0 }, h = linearizable(() => ({}));
    spawn(() => flag.store(1, Release));
    for (;;) { const f = flag.load(Acquire); if (f) ${annotation}; o.v = ${value}; if (f) break; }`;
  expect(await outcomeOf(body)).toBe(outcome);
});

test.each([
  ["an atomic", (value) => `mine.store(${value}, Relaxed)`, "mine.load(Relaxed)"],
  [
    "a failed exchange",
    (value) => `mine.store(${value}, Relaxed)`,
    "mine.compareExchange(8, 9, Relaxed, Relaxed).value",
  ],
  ["a field that another thread writes later", (value) => `o.v = ${value}`, "o.v"],
])("the first value is read back from %s", async (_name, put, get) => {
  const body = (value) => `const x = new Atomic(0), mine = new Atomic(0), done = new Atomic(0), o = { v: 0 };
    const one = nondet(1, 2);
    spawn(() => { x.store(1, Relaxed); if (done.load(Acquire)) o.v = 7; });
    let p = x.load(Relaxed);
    ${put(value)};
    const first = ${get};
    ${put(0)};
    while (p === 0) p = x.load(Relaxed);
    assert(first > 0);
    done.store(1, Release);`;
  expect(await outcomeOf(body("p"))).toBe("assertion");
  expect(await outcomeOf(body("one"))).toBe("safe");
});

test.each([
  ["before the loop", "mine.store(next, Relaxed);", ""],
  ["in the turn", "", "mine.store(next, Relaxed);"],
])("a reload sees a scratch write %s", async (_name, before, inside) => {
  const body = (limit) => `const flag = new Atomic(0), mine = new Atomic(nondet(0, 1)), next = nondet(2, 3);
    spawn(() => flag.store(1, Relaxed));
    let p = mine.load(Relaxed); ${before}
    for (;;) { ${inside} if (flag.load(Relaxed)) break; p = mine.load(Relaxed); }
    assert(p < ${limit});`;
  expect(await outcomeOf(body(2))).toBe("assertion");
  expect(await outcomeOf(body(4))).toBe("safe");
});
