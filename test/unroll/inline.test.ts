import { expect, test } from "vitest";
import { lower } from "../../src/lower/typescript/index.js";
import { verify } from "../../src/verify/index.js";
import { inMain, outcomesOf } from "./engines.js";

const TYPES = `
  class Slot { value = 0; state = new Atomic(0); }
  const makeSlot = () => new Slot();`;

const BLOCKS = {
  literals: "slots = inline([inline({ value: 0, state: new Atomic(0) })]);",
  "Array.from": "slots = inline(Array.from({ length: 2 }, () => inline(new Slot())));",
  map: "slots = inline([0, 1].map(() => { return inline(makeSlot()); }));",
  push: "slots: Slot[] = inline([]); constructor() { this.slots.push(inline(new Slot())); }",
  "a branch": "slots = inline([nondet(0, 1) ? inline(new Slot()) : inline(makeSlot())]);",
};

const withBlock = (block: string, body: string): string =>
  `${TYPES} class Block { ${block} } ${inMain(`const b = new Block(), slot = b.slots[0]; ${body}`)}`;

async function expectOnBoth(module: string, outcome: string): Promise<void> {
  expect(await outcomesOf(module)).toEqual({ solver: [outcome], machine: [outcome] });
}

test.each(Object.entries(BLOCKS))("what lies inline by %s is freed with its owner", async (_name, block) => {
  for (const use of ["slot.value = 1", "slot.state.load(Relaxed)"]) {
    await expectOnBoth(withBlock(block, `spawn(() => { ${use}; }); free(b);`), "use-after-free");
    await expectOnBoth(withBlock(block, `spawn(() => { ${use}; }).join(); free(b);`), "safe");
  }
});

test.each([
  ["naming it reads no memory", "free(b); assert(b.slots[0] === slot);", "safe"],
  ["reading it does", "free(b); assert(b.slots[0].value === 0);", "use-after-free"],
  ["its fields race", "spawn(() => { b.slots[0].value = 1; }); slot.value = 2;", "race"],
  ["it is not freed alone", "free(slot);", "invalid-access"],
  ["nor is what lies between", "free(b.slots);", "invalid-access"],
  ["its owner's free meets mustFree", "mustFree(slot); mustFree(slot.state); mustFree(b.slots); free(b);", "safe"],
  ["which nothing else does", "mustFree(slot);", "leak"],
  ["a copy of the pointer owns nothing", "free([...b.slots]); free({ slot }); slot.value = 1;", "safe"],
  ["a field is not reassigned", "b.slots = [];", "refused"],
  ["nor is an element", "b.slots[0] = slot;", "refused"],
  ["nor popped", "b.slots.pop();", "refused"],
])("%s", (_name, body, outcome) => expectOnBoth(withBlock(BLOCKS.literals, body), outcome));

test("it is not freed alone by a thread that is handed it", async () => {
  const handed = (freed: string): string =>
    `${TYPES} ${inMain(`
    const p = new Atomic<{ slot: Slot } | null>(null);
    spawn(() => { const b = p.load(Acquire); if (b) free(${freed}); });
    p.store({ slot: inline(new Slot()) }, Release);`)}`;
  await expectOnBoth(handed("b"), "safe");
  await expectOnBoth(handed("b.slot"), "invalid-access");
});

test.each([
  ["held by another object", "const h = { s: new Slot() }, get = () => h.s; [inline(get())];"],
  ["already owned", "const h = { s: inline(new Slot()) }, get = () => h.s; [inline(get())];"],
  ["not a first value", "const h = { s: new Slot() }; h.s = inline(new Slot());"],
  [
    "a first value on one path",
    "class H { s!: Slot } const h = new H(); if (nondet(0, 1)) h.s = new Slot(); h.s = inline(new Slot());",
  ],
  ["given to a setter", "const h = { set s(_: Slot) {} }; h.s = inline(new Slot());"],
  ["in another thread's object", "class H { s!: Slot } const h = new H(); spawn(() => { h.s = inline(new Slot()); });"],
  ["inside itself", "class H { s!: H } const h = new H(), get = () => h; h.s = inline(get());"],
  ["given to it as a callback", "[new Slot()].map(inline);"],
  ["a function", "const f = () => () => 1; [inline(f())];"],
])("an execution is refused where the object is %s", (_name, body) => expectOnBoth(TYPES + inMain(body), "refused"));

test.each([
  ["const s = inline(new Slot());", "first value of a field"],
  ["const f = () => inline(new Slot()); [f()];", "first value of a field"],
  ["const s = new Slot(); [inline(s)];", "fresh"],
])("%s is refused as written", async (body, message) => {
  expect((await outcomesOf(TYPES + inMain(body))).solver).toEqual([expect.stringContaining(message)]);
});

test("a trace names it by the way to it", async () => {
  const source = `import { Atomic, free, inline, spawn } from "wmbmc";
    ${withBlock(BLOCKS.literals, "spawn(() => { slot.value = 1; }); free(b);")}`;
  const { program } = lower("example.ts", { source });
  const result = program && (await verify(program, program.entries[0], { model: "xc20", bound: 4 }));
  expect(result?.violation?.message).toContain("b.slots[0].value");
});

const HOLDERS = "const a: { f?: Atomic | null } = {}, b: typeof a = { f: null }, c = nondet(0, 1);";
const SETTER = "const s = { set f(v: Atomic) { if (c) a.f = v; } };";

test.each([
  ["a first value on one arm", "(c ? b : a).f = new Atomic(0); if (c) { free(a); b.f!.load(Relaxed); }", "refused"],
  ["on the other arm", "const o = c ? a : b; o.f = new Atomic(0); mustFree(o.f); free(a);", "refused"],
  [
    "one of two first values",
    "const o = { f: c ? new Atomic(0) : null }, f = o.f; free(o); f?.load(Relaxed);",
    "use-after-free",
  ],
  ["freed as one of two", "const o = { f: c ? new Atomic(0) : null }; if (o.f) mustFree(o.f); free(o);", "safe"],
  ["on one arm of a setter", `${SETTER} s.f = new Atomic(0);`, "refused"],
  ["made in each arm", "if (c) b.f = new Atomic(0); else a.f = new Atomic(0); free(a); b.f?.load(Relaxed);", "safe"],
  [
    "a first value on no arm",
    "a.f = null; const o = c ? b : a; o.f = new Atomic(0); const f = o.f; free(o); f.load(Relaxed);",
    "safe",
  ],
])("an atomic that is %s", async (_name, body, outcome) => {
  expect((await outcomesOf(inMain(HOLDERS + body))).solver).toEqual([outcome]);
});

test.each([
  ["a", "free(a);", "refused"],
  ["a", "", "safe"],
  ["b", "free(b);", "safe"],
])("an atomic that another thread puts in %s, then %s", (o, end, outcome) => {
  const body = `spawn(() => { ${o}.f = new Atomic(0); }).join(); const f = ${o}.f!; ${end} f.load(Relaxed);`;
  return expectOnBoth(inMain(HOLDERS + body), outcome);
});

test.each([
  ["a field", "const o: { p?: Part } = {};", "o.p = inline(make());"],
  ["an element", "const o: Part[] = [];", "o.push(inline(make()));"],
  ["a field of a part", "const o = { q: inline({} as { p?: Part }) };", "o.q.p = inline(make());"],
])("placing %s must happen before the holder's free", async (_name, holder, place) => {
  const outcome = async (inMake: string, after: string, freer = ""): Promise<string[]> => {
    const make = `const make = () => { const p = new Part(); ${inMake} return p; };`;
    const body = `${holder} const done = new Atomic(0); ${make} ${freer} ${place} ${after}`;
    return (await outcomesOf(`class Part { v = 1; } ${inMain(body)}`)).solver;
  };
  const [signal, freer] = ["done.store(1, Release);", "spawn(() => { if (done.load(Acquire) === 1) free(o); });"];
  expect(await outcome(signal, "", freer)).toEqual(["use-after-free"]);
  expect(await outcome("", signal, freer)).toEqual(["safe"]);
  expect(await outcome("free(o);", "")).toEqual(["use-after-free"]);
  expect(await outcome("", "free(o);")).toEqual(["safe"]);
});
