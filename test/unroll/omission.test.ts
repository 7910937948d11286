/** Programs that are written against the argument for leaving idle turns out. Each fails, and its twin does not. */
import { expect, test } from "vitest";
import { outcomeOf } from "../verify/prove.js";

const safepoint = (publish, observe) => `
  const data = { value: 0 }, stop = new Atomic(0), parked = new Atomic(0), resume = new Atomic(0);
  spawn(() => { stop.store(1, Relaxed); while (parked.load(${observe}) === 0); data.value = 1; resume.store(1, Release); });
  for (;;) {
    const asked = stop.load(Relaxed);
    if (asked) { parked.store(1, ${publish}); while (resume.load(Acquire) === 0); }
    check(data.value >= 0);
    if (asked) break;
  }`;

const nested = (order) => `
  const data = { value: 0 }, inner = new Atomic(0), outer = new Atomic(0), left = new Atomic(0);
  spawn(() => { inner.store(1, Relaxed); outer.store(1, Relaxed); if (left.load(Acquire)) data.value = 1; });
  while (outer.load(Relaxed) === 0) while (inner.load(Relaxed) === 0) check(data.value < 9);
  left.store(1, ${order});`;

const afterBusyTurn = (order) => `
  const data = { value: 0 }, step = new Atomic(0), left = new Atomic(0);
  spawn(() => { step.store(1, Relaxed); step.store(2, Relaxed); if (left.load(Acquire)) data.value = 1; });
  let worked = false;
  for (let now = 0; (now = step.load(Relaxed)) < 2; ) {
    if (worked && now === 1) check(data.value < 9);
    worked = true;
  }
  left.store(1, ${order});`;

const freedLater = (order) => `
  const data = { flag: new Atomic(0) }, done = new Atomic(0), left = new Atomic(0);
  spawn(() => { done.store(1, Relaxed); if (left.load(Acquire)) free(data); });
  while (done.load(Relaxed) === 0) data.flag.load(Relaxed);
  left.store(1, ${order});`;

const rewriting = (write) => `
  const data = [new Atomic(0), new Atomic(0)], flag = [new Atomic(0), new Atomic(0)], done = new Atomic(0);
  for (let i = 0; i < 2; i++) spawn(() => { data[i].store(1, Relaxed); flag[i].store(1, Release); });
  spawn(() => {
    while (nondet(0, 1)) { const cell = flag[nondet(0, 1)]; if (cell.load(Relaxed) === 1) cell.${write}(1, Relaxed); }
    done.store(1, Relaxed);
  });
  if (done.load(Relaxed) && flag[0].load(Acquire) && flag[1].load(Acquire))
    check(data[0].load(Relaxed) + data[1].load(Relaxed) > 0);`;

const polling = (blink) => `
  const x = new Atomic(0), done = new Atomic(0), history = linearizable(() => ({ v: 0 }));
  spawn(() => {
    history.call(() => { x.store(1, SeqCst); ${blink} }, (s) => { s.v = 1; });
    done.store(1, SeqCst);
  });
  while (done.load(SeqCst) === 0) history.call(() => x.load(SeqCst), (s) => s.v);`;

/** Only the idle turn learns that the write has ended, and the read after it may still be stale in its own cell. */
const learning = (order) => `
  const copies = [new Atomic(0), new Atomic(0)], gate = new Atomic(0), history = linearizable(() => ({ v: 0 }));
  spawn(() => {
    history.call(() => copies[0].store(1, Relaxed), (s) => { s.v = 1; });
    gate.store(1, Release);
  });
  spawn(() => { while (gate.load(Relaxed) === 0); gate.store(2, Relaxed); });
  while (gate.load(${order}) !== 2) spinHint();
  history.call(() => copies[1].load(Relaxed), (s) => s.v);`;

const annotatedLater = (step) => `
  const cell = new Atomic(0), done = new Atomic(0), left = new Atomic(0);
  spawn(() => { done.store(1, Relaxed); if (left.load(Relaxed)) protocol(cell, ${step}); });
  while (done.load(Relaxed) === 0) cell.swap(0, Relaxed);
  left.store(1, Relaxed);`;

const twoTurns = (step) => `
  const cell = new Atomic(0), phase = new Atomic(0);
  spawn(() => { phase.store(1, Relaxed); phase.store(2, Relaxed); phase.store(3, Relaxed); });
  for (;;) {
    const now = phase.load(Relaxed);
    if (now === 3) break;
    if (now === 1) protocol(cell, ${step});
    if (now === 2) cell.swap(0, Relaxed);
  }`;

const leaking = (end) => `
  const done = new Atomic(0);
  spawn(() => done.store(1, Relaxed));
  while (done.load(Relaxed) === 0) { const block = { n: 0 }; mustFree(block); ${end} }`;

const meteredFence = (consumes) => `
  const cell = new Atomic(0), done = new Atomic(0);
  beginAtomic(cell, { initial: 0, global: 2, operations: [{ op: "fence", order: Acquire, consumes: { global: ${consumes} } }] });
  spawn(() => done.store(1, Relaxed));
  while (done.load(Relaxed) === 0) fence(Acquire, cell);`;

test.each([
  [
    "a handshake between a turn and its repeat",
    safepoint("Relaxed", "Relaxed"),
    safepoint("Release", "Acquire"),
    "race",
  ],
  ["an idle turn inside another", nested("Relaxed"), nested("Release"), "race"],
  ["an idle turn after a busy one", afterBusyTurn("Relaxed"), afterBusyTurn("Release"), "race"],
  ["a free that needs the loop to end", freedLater("Relaxed"), freedLater("Release"), "use-after-free"],
  ["stores that end two release sequences", rewriting("store"), rewriting("swap"), "assertion"],
  ["a turn that learns of a call's end", learning("Acquire"), learning("Relaxed"), "annotation"],
  [
    "a protocol that is stated after the loop",
    annotatedLater("(a, b) => a < b"),
    annotatedLater("(a, b) => a <= b"),
    "annotation",
  ],
  ["a protocol and a write in two turns", twoTurns("(a, b) => a < b"), twoTurns("(a, b) => a <= b"), "annotation"],
  ["a leak in an idle turn", leaking(""), leaking("free(block);"), "leak"],
  ["a fence that uses up a resource", meteredFence(1), meteredFence(0), "annotation"],
])("%s", async (_name, faulty, correct, kind) => {
  for (const model of ["rc20", "xc20"]) {
    expect(await outcomeOf(faulty, { model })).toBe(kind);
    expect(await outcomeOf(correct, { model })).toBe("safe");
  }
});

test("an idle turn goes on although the bound is used up", async () => {
  expect(await outcomeOf(afterBusyTurn("Relaxed"), { model: "rc11", bound: 1 })).toBe("race");
});

test("a history that holds in any order needs none of the turns that might order it", async () => {
  const body = (answer) => `const gate = new Atomic(0), history = linearizable(() => ({ v: 0 }));
    spawn(() => { history.call(() => 1, () => 1); gate.store(1, Release); });
    spawn(() => { while (gate.load(Relaxed) === 0); gate.store(2, Relaxed); });
    while (gate.load(Acquire) !== 2) fence(Release);
    history.call(() => 1, () => ${answer});`;
  expect(await outcomeOf(body(1))).toBe("safe");
  expect(await outcomeOf(body(1), { without: ["any-order"] })).toBe("bounded");
  expect(await outcomeOf(body(2))).toBe("annotation");
});

test("each poll of a history counts against the bound", async () => {
  expect(await outcomeOf(polling("x.store(0, SeqCst); x.store(1, SeqCst);"))).toBe("annotation");
  expect(await outcomeOf(polling(""), { bound: 2 })).toBe("bounded");
});

test.each([
  ["a handshake", safepoint("Relaxed", "Relaxed"), safepoint("Release", "Acquire")],
  ["nested turns", nested("Relaxed"), nested("Release")],
])("the machine keeps the turns of %s too", async (_name, faulty, correct) => {
  expect(await outcomeOf(faulty, { model: "orc11", engine: "machine" })).toBe("race");
  expect(await outcomeOf(correct, { model: "orc11", engine: "machine" })).toBe("safe");
});

test("the machine finds a hang whose turns change a block of their own", async () => {
  const waiting = (after) => `
    const x = new Atomic(0);
    spawn(() => { x.store(1, Relaxed); ${after} });
    while (x.load(Relaxed) === 0) { const own = { value: 0 }; own.value++; }`;
  expect(await outcomeOf(waiting("x.store(0, Relaxed);"), { model: "ra", engine: "machine" })).toBe("deadlock");
  expect(await outcomeOf(waiting(""), { model: "ra", engine: "machine" })).toBe("safe");
});

test("on a cycle, an idle access races with a first value that is written because the loop ends", async () => {
  const body = (publish, observe) => `
    const slot = new Atomic<{ flag: Atomic } | null>(null), left = new Atomic(0);
    spawn(() => { if (left.load(Relaxed)) { slot.store({ flag: new Atomic(0) }, ${publish}); slot.store(null, Relaxed); } });
    for (;;) { const seen = slot.load(${observe}); if (!seen) break; seen.flag.load(Relaxed); }
    left.store(1, Relaxed);`;
  expect(await outcomeOf(body("Relaxed", "Relaxed"))).toBe("race");
  expect(await outcomeOf(body("Relaxed", "Relaxed"), { model: "rc20" })).toBe("safe");
  expect(await outcomeOf(body("Release", "Acquire"))).toBe("safe");
});

test("on a cycle, an access races although its repeat does not", async () => {
  const body = `
    const data = { value: 0 }, flag = new Atomic(0), left = new Atomic(0), told = new Atomic(0);
    spawn(() => told.store(left.load(Relaxed), Relaxed));
    spawn(() => { if (told.load(Relaxed)) data.value = 1; flag.store(1, Release); });
    for (;;) { const set = flag.load(Acquire); check(data.value < 9); if (set) break; }
    left.store(1, Relaxed);`;
  expect(await outcomeOf(body, { model: "rc20" })).toBe("safe");
  expect(await outcomeOf(body, { model: "c20" })).toBe("race");
  expect(await outcomeOf(body, { deny: ["load-buffering"] })).toBe("load-buffering");
});

test("a push of poison is no idle turn", async () => {
  const body = `const list: number[] = [], done = new Atomic(0);
    spawn(() => done.store(1, Relaxed));
    for (;;) { list.push(new Array<number>(1)[0]); if (done.load(Relaxed)) break; }
    check(list.length === 1);`;
  expect(await outcomeOf(body)).toBe("refused");
});

test("a wait that counts against the bound is still a deadlock", async () => {
  const body = (last) => `const gate = new Atomic(0), flag = new Atomic(0);
    spawn(() => { flag.store(1, Release); gate.store(${last}, Relaxed); flag.load(Acquire); });
    while (gate.load(Relaxed) === 0) flag.store(1, Relaxed);`;
  expect(await outcomeOf(body(0), { bound: 1 })).toBe("deadlock");
  expect(await outcomeOf(body(1), { bound: 1 })).toBe("bounded");
});

test("a violation that only XC20 excuses is looked for with its idle turns", async () => {
  const thinAir = (wait) => `const x = new Atomic(0), y = new Atomic(0), gate = new Atomic(0);
    spawn(() => { gate.store(1, Relaxed); y.store(x.load(Relaxed), Relaxed); });
    const seen = y.load(Relaxed);
    x.store(seen, Relaxed);
    check(seen === 0);
    while (gate.load(Relaxed) === 0) ${wait};`;
  expect(await outcomeOf(thinAir("spinHint()"))).toBe("safe thin-air");
  expect(await outcomeOf(thinAir("x.fetchAdd(0, Relaxed)"), { bound: 2 })).toBe("bounded thin-air");
});

test.each([
  ["idle-turns", "bounded"],
  ["repeated-accesses", "safe"],
])("without %s the proof is %s, and the race is still found", async (name, outcome) => {
  expect(await outcomeOf(safepoint("Release", "Acquire"), { without: [name], bound: 2 })).toBe(outcome);
  expect(await outcomeOf(safepoint("Relaxed", "Acquire"), { without: [name], bound: 2 })).toBe("race");
});

test("a store counts if it may have caused the write that it repeats", async () => {
  const body = (order) => `const x = new Atomic(0), y = new Atomic(0), done = new Atomic(0);
    const beat = spawn(() => { while (done.load(Relaxed) === 0) x.store(1, Relaxed); });
    spawn(() => { if (x.load(Relaxed) === 1) y.store(1, ${order}); });
    const replaced = y.load(Acquire) === 1 ? x.swap(1, Relaxed) : 1;
    done.store(1, Relaxed);
    beat.join();
    check(replaced === 1);`;
  for (const model of ["rc20", "rc11", "orc11", "xc20"]) {
    expect(await outcomeOf(body("Relaxed"), { model })).toBe("assertion");
    expect(await outcomeOf(body("Release"), { model })).toMatch(/safe|bounded/);
  }
});
