import { expect, test } from "vitest";
import { recheck } from "../../src/verify/index.js";
import { outcomeOf, programOf, prove } from "./prove.js";

const slot = "const slot = new Atomic<{ join(): void } | null>(null);";
const circle = (act) => `${slot}
  const first = spawn(() => { slot.load(Acquire)${act}; });
  const second = spawn(() => first.join());
  slot.store(second, Release);`;
const itself = (act) =>
  `${slot} const worker = spawn(() => { slot.load(Acquire)${act}; }); slot.store(worker, Release);`;
const parent = (act) => `${slot}
  const outer = spawn(() => spawn(() => { slot.load(Acquire)${act}; }).join());
  slot.store(outer, Release);
  outer.join();`;

test.each([
  ["two threads that join each other", circle],
  ["a thread that joins itself", itself],
  ["a child that joins its parent", parent],
])("a deadlock on both engines: %s", async (_name, body) => {
  for (const options of [{}, { model: "c20" }, { model: "sc" }, { model: "ra", engine: "machine" }]) {
    expect(await outcomeOf(body("?.join()"), options)).toBe("deadlock");
    expect(await outcomeOf(body(""), options)).toBe("safe");
  }
});

test("a join of a later thread that ends is no deadlock", async () => {
  const body = `${slot} spawn(() => { slot.load(Acquire)?.join(); }); slot.store(spawn(() => {}), Release);`;
  expect(await outcomeOf(body)).toBe("safe");
});

test("a circle of joins says who waits for whom, and replays", async () => {
  const { violation } = await prove(circle("?.join()"));
  expect(violation.message).toBe("Thread 1 waits for ever to join thread 2; thread 2 waits for ever to join thread 1.");
  const program = programOf(circle("?.join()"));
  expect(recheck(program, program.entries[0], violation, "xc20").fate).toBe("happens");
});

test.each([
  [
    "the bound",
    "const a = new Atomic(0); while (a.fetchAdd(1, Relaxed) < 9);",
    /example.ts:3:\d+ is cut at bound 4; try a greater --bound/,
  ],
  ["an assumption", "spinHint();\nassume(nondet(0, 1) === 2);", /assumption at example.ts:4:1 fails/],
])("a vacuous result names %s", async (_name, body, reason) => {
  for (const options of [{}, { model: "ra", engine: "machine" }])
    expect((await prove(body, options)).reason).toMatch(reason);
});

test("a vacuous result names the limit, and no bound would help", async () => {
  const { reason } = await prove("Array.from({ length: 600 }, () => spawn(() => {})).forEach((t) => t.join());");
  expect(reason).toMatch(/more than 512 threads/);
  expect(reason).not.toMatch(/--bound/);
});

test("a limit that can be reached leaves a proof incomplete, on both engines", async () => {
  const body = (most) => `withinLimit(nondet(0, 3) <= ${most}, "Raise the most.");`;
  for (const options of [{}, { model: "ra", engine: "machine" }]) {
    expect(await outcomeOf(body(2), options)).toBe("bounded");
    expect(await outcomeOf(body(2), { ...options, complete: true })).toBe("unknown");
    expect(await outcomeOf(body(3), options)).toBe("safe");
  }
  expect((await prove(body(2))).remarks).toEqual([
    expect.stringMatching(/example.ts:3:1 is reached. Raise the most\./),
  ]);
});

const setSometimes = (least) => `const flag = new Atomic(0); spawn(() => flag.store(nondet(${least}, 1), Relaxed));`;

test.each([
  ["a weak exchange", "if (lock.compareExchangeWeak(0, 2, Acquire, Relaxed).ok) break;"],
  ["a nondet", "if (nondet(0, 1) && lock.load(Acquire) === 0) break;"],
])("a branch that a turn with %s never takes hides no deadlock", async (_name, attempt) => {
  const body = (held) => `const lock = new Atomic(0), help = new Atomic(0), note = new Atomic(0);
    spawn(() => { if (nondet(0, 1)) lock.store(${held}, Relaxed); else help.store(1, Relaxed); });
    for (;;) {
      if (help.load(Relaxed) === 1) { note.store(5, Relaxed); check(note.load(Relaxed) === 5); }
      ${attempt}
    }`;
  expect(await outcomeOf(body(1))).toBe("deadlock");
  expect(await outcomeOf(body(0))).toBe("safe");
});

test("a thread that only a nondet moves between two waits is stuck", async () => {
  const body = (least, before = "") => `${setSometimes(least)}
    while (flag.load(Relaxed) === 0)
      for (;;) { if (nondet(0, 1)) break; ${before} if (flag.load(Relaxed)) return; }`;
  expect(await outcomeOf(body(0))).toBe("deadlock");
  expect(await outcomeOf(body(1))).toBe("safe");
  expect(await outcomeOf(body(0, "flag.store(1, Relaxed);"))).toBe("safe");
});

test("an inner wait that a nondet can leave for good is no deadlock", async () => {
  expect(await outcomeOf("for (;;) if (nondet(0, 1)) { while (nondet(0, 1)); break; }")).toBe("safe");
});

test("a nondet that reaches the exit through a block of the turn's own leaves a deadlock undecided", async () => {
  const body = `for (;;) {
    const own = new Atomic(0);
    if (nondet(0, 1)) own.store(1, Relaxed);
    if (own.load(Relaxed) === 1) break;
  }`;
  expect(await outcomeOf(body)).toBe("unknown");
});
