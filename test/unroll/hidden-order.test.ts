/** Programs in which an order or a value is known on one path only, or travels without an event. */
import { describe, expect, test } from "vitest";
import { outcomeOf, prove } from "../verify/prove.js";
import { inMain, outcomesOf } from "./engines.js";

async function expectOnBothEngines(body: string, wanted: string): Promise<void> {
  expect(await outcomesOf(inMain(body))).toEqual({ solver: [wanted], machine: [wanted] });
}

const SLOT = "const slot = new Atomic<{ join(): void } | null>(null);";
const JOIN = "const h = slot.load(Acquire); assume(h !== null); h?.join();";

test.each([
  ["nondet(0, 1) === 1", "race"],
  ["true", "safe"],
])("a join orders what came before the spawn only where it happens: %s", (condition, wanted) =>
  expectOnBothEngines(
    `${SLOT} const data = { x: 0 }, c = ${condition};
    spawn(() => { data.x = 1; if (c) slot.store(spawn(() => {}), Release); });
    if (c) { ${JOIN} }
    data.x = 2;`,
    wanted,
  ),
);

test.each([
  ["slot.store(spawn(() => {}), Release); a.push(2);", "race"],
  ["a.push(2); slot.store(spawn(() => {}), Release);", "safe"],
])("joining a grandchild does not end its parent: %s", (child, wanted) =>
  expectOnBothEngines(`${SLOT} const a = [1]; spawn(() => { ${child} }); ${JOIN} assert(a.length > 0);`, wanted),
);

test.each([
  ["Relaxed", "Relaxed", "assertion"],
  ["Release", "Acquire", "safe"],
])("a value goes round a cycle inside a closure: %s", async (store, load, wanted) => {
  const body = `const x = new Atomic(0), p = new Atomic<(() => number) | null>(null);
    spawn(() => { const r = x.load(Relaxed); p.store(() => r, ${store}); assert(r === 0); });
    const f = p.load(${load});
    if (f !== null) x.store(f() * 0 + 1, Relaxed);`;
  expect(await outcomeOf(body)).toBe(wanted);
});

test("a block that one loop makes and the next publishes is written beyond a cut", async () => {
  const body = `const y = new Atomic(0), slot = new Atomic<Atomic<number> | null>(null);
    spawn(() => {
      let o: Atomic<number>;
      for (;;) { o = new Atomic(0); break; }
      let last = 1;
      for (let i = 0; i <= last; i++) {
        if (i === last) o.store(1, Relaxed);
        if (i === 0) { slot.store(o, Release); if (y.load(Relaxed) === 1) last = 7; }
      }
      assert(last === 1);
    });
    const o = slot.load(Acquire);
    if (o !== null && o.load(Relaxed) === 1) y.store(1, Relaxed);`;
  expect(await prove(body, { bound: 4 })).toMatchObject({ verdict: "safe", complete: false });
  expect(await outcomeOf(body, { bound: 10 })).toBe("assertion");
});

test.each([
  ["Relaxed", "Relaxed", "use-after-free"],
  ["Release", "Acquire", "safe"],
])("an idle turn reads a part that gets its owner later: %s", async (store, load, wanted) => {
  const body = `const go = new Atomic(0), done = new Atomic(0);
    class Worker {
      n = 0;
      constructor() { spawn(() => { while (go.load(Relaxed) === 0) assert(this.n === 0); done.store(1, ${store}); }); }
    }
    const o = { w: inline(new Worker()) };
    go.store(1, Relaxed);
    assume(done.load(${load}) === 1);
    free(o);`;
  expect(await outcomeOf(body)).toBe(wanted);
});

test.each([
  [2, "deadlock"],
  [3, "safe"],
])("a choice that is assumed away does not end a loop: i < %i", async (limit, wanted) => {
  const body = `if (nondet(0, 1) === 1) return; for (;;) { const i = nondet(0, 2); assume(i < ${limit}); if (i === 2) break; }`;
  expect(await outcomeOf(body)).toBe(wanted);
});

test.each([
  ["a === b", "refused"],
  ["a.value === b.value", "safe"],
])("results of exchanges are values: %s", async (claim, wanted) => {
  const exchange = "x.compareExchange(5, 6, Relaxed, Relaxed)";
  expect(await outcomeOf(`const x = new Atomic(0), a = ${exchange}, b = ${exchange}; assert(${claim});`)).toBe(wanted);
});

describe("an annotation's function", () => {
  const limited = "const a = [1], x = new Atomic(0); invariant(x, (v) => v < a.length);";
  const halving = "const x = new Atomic(0); invariant(x, (v) => { while (v > 0) v >>= 1; return true; });";
  test.each([
    [`${limited} x.store(1, Relaxed); a.push(2);`, "annotation"],
    [`${limited} a.pop();`, "safe"],
    ["const a = [1], x = new Atomic(0); spawn(() => a.push(2)); invariant(x, (v) => v < a.length);", "refused"],
    [`${halving} x.store(nondet(0, 1) * 2, Relaxed);`, "safe"],
    [`${halving} x.store(nondet(0, 1) * 256, Relaxed);`, "unknown"],
    [
      "const p = new Atomic<{ v: number } | null>(null); invariant(p, (n) => !n || n.v > 0); p.store({ v: 1 }, Release);",
      "refused",
    ],
    [
      "const h = linearizable((): number[] => []); if (nondet(0, 1) === 1) h.call(() => 1, (s) => s.push(7));",
      "refused",
    ],
  ])("%s is %s", async (body, wanted) => expect(await outcomeOf(body, { bound: 4 })).toBe(wanted));
});

test.each([
  ["tagOf(withTag(nothing, 3)) === 3 && withTag(withTag(nothing, 3), 0) === null", "safe"],
  ["withTag(nothing, 3) === withTag(nothing, 3) && withTag(nothing, 3) !== withTag(nothing, 2)", "safe"],
  ["withTag(nothing, 3) === null", "assertion"],
  ["withTag(nothing, 3)!.length > 0", "invalid-access"],
])("null carries a tag: %s is %s", (claim, wanted) =>
  expectOnBothEngines(`const nothing = null as { length: number } | null; assert(${claim});`, wanted),
);

test.each([
  ["h ? h.join() + 1 : 0", "", "deadlock"],
  ["h ? (seen.store(1, Relaxed), h.join() + 1) : 0", "assert(!seen.load(Relaxed));", "assertion"],
  ["h!.join() + 1", "", "deadlock"],
  ["h ? 1 : 0", "assert(b.join() <= 2);", "safe"],
])("threads that join each other for their results: %s", async (result, end, wanted) => {
  const body = `const slot = new Atomic<{ join(): number } | null>(null), seen = new Atomic(0);
    const a = spawn((): number => { const h = slot.load(Acquire); ${result.startsWith("h!") ? "assume(!!h);" : ""} return ${result}; });
    const b = spawn(() => a.join() + 1);
    slot.store(b, Release); ${end}`;
  expect(await outcomeOf(body)).toBe(wanted);
});

test.each([
  ["me === box.first", "assertion"],
  ["me === null", "safe"],
])("closures that name themselves are no twins: %s", async (isFirst, wanted) => {
  const body = `const x = new Atomic(0), box: { first: unknown } = { first: null };
    const make = () => function me(): void { x.store(${isFirst} ? 1 : 2, Relaxed); };
    const f = make(), g = make();
    box.first = f;
    const a = spawn(f), b = spawn(g);
    a.join(); b.join(); assert(x.load(Relaxed) === 2);`;
  expect(await outcomeOf(body)).toBe(wanted);
});
