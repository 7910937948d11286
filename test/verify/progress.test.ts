import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { lower } from "../../src/lower/typescript/index.js";
import { lassoFault } from "../../src/machine/index.js";
import { recheck, verify } from "../../src/verify/index.js";
import { outcomeOf, programOf, prove, summary } from "./prove.js";

const CELLS = "const x = new Atomic(0), y = new Atomic(0);";
const both = (body) =>
  `${CELLS} const run = (mine: Atomic, other: Atomic) => { ${body} }; spawn(() => run(x, y)); run(y, x);`;
const polite = (backOff = "") =>
  both(`let delay = 1;
    for (;;) { mine.store(1, SeqCst); if (other.load(SeqCst) === 0) break; mine.store(0, SeqCst); ${backOff} }
    mine.store(0, SeqCst);`);
const increment = (exchange) =>
  both(`for (;;) { const n = x.load(Relaxed); if (x.${exchange}(n, n + 1, Relaxed, Relaxed).ok) break; }`);

test.each([
  ["no loop", both("mine.fetchAdd(1, Relaxed);"), "safe", "safe"],
  ["a retry loop", increment("compareExchange"), "safe", "safe"],
  ["spurious failure alone", increment("compareExchangeWeak"), "safe", "safe"],
  ["a spin lock", both("while (x.swap(1, Acquire) === 1); x.store(0, Release);"), "safe", "blocking"],
  [
    "a wait for a flag",
    `${CELLS} spawn(() => x.store(1, Relaxed)); while (x.load(Relaxed) === 0);`,
    "safe",
    "blocking",
  ],
  [
    "twins of which the second waits for the first",
    `${CELLS} const run = () => { if (x.swap(1, AcqRel) === 1) while (y.load(Acquire) === 0); else y.store(1, Release); };
     for (const thread of [spawn(run), spawn(run)]) thread.join();`,
    "safe",
    "blocking",
  ],
  ["a join", `${CELLS} spawn(() => x.store(1, Relaxed)).join(); while (x.load(Relaxed) === 0);`, "safe", "safe"],
  [
    "a wait that gives up",
    `${CELLS} spawn(() => x.store(1, Relaxed)); for (let i = 0; i < 100 && x.load(Relaxed) === 0; i++);`,
    "safe",
    "safe",
  ],
  [
    "a wait for main",
    `${CELLS} spawn(() => { while (x.load(Relaxed) === 0); }); x.store(1, Relaxed);`,
    "safe",
    "blocking",
  ],
  ["a wait in vain", `${CELLS} while (x.load(Relaxed) === 0);`, "deadlock", "deadlock"],
  ["two that give way", polite(), "livelock", "livelock"],
  [
    "two that back off",
    polite("for (let i = 0; i < delay; i++) spinHint(); if (delay < 4096) delay *= 2;"),
    "livelock",
    "livelock",
  ],
  ["a nondet that never changes its mind", "while (nondet(0, 1) === 1);", "livelock", "livelock"],
  [
    "a local that flips",
    `${CELLS} for (let on = nondet(0, 1); x.load(Relaxed) + on < 2; on = 1 - on);`,
    "livelock",
    "livelock",
  ],
  [
    "a busy wait",
    `${CELLS} spawn(() => x.store(1, Relaxed)); while (x.load(Relaxed) === 0) { y.store(1, Relaxed); y.store(0, Relaxed); }`,
    "bounded",
    "blocking",
  ],
  [
    "a retry that another thread always foils",
    `${CELLS} spawn(() => { while (y.load(Relaxed) === 0) x.fetchXor(1, Relaxed); });
     let seen = x.load(Relaxed);
     for (;;) { const got = x.compareExchange(seen, seen, Relaxed, Relaxed); if (got.ok) break; seen = got.value; }
     y.store(1, Relaxed);`,
    "livelock",
    "blocking",
  ],
  [
    "two that are never at their loops' heads at once",
    `${CELLS} const pass = (from: number) => { while (x.load(SeqCst) !== from); x.store((from + 1) % 4, SeqCst); };
     spawn(() => { for (;;) { pass(0); pass(2); } });
     pass(1);
     for (;;) { pass(3); pass(1); }`,
    "livelock",
    "blocking",
  ],
  [
    "a count that never comes back",
    `${CELLS} while (x.fetchAdd(1, Relaxed) < 50 + nondet(0, 1));`,
    "unknown",
    "unknown",
  ],
  [
    "a wait that only a stale read leads to",
    `${CELLS} spawn(() => { x.store(1, Relaxed); y.store(1, Relaxed); });
     if (y.load(Relaxed) > x.load(Relaxed)) for (;;) { x.store(2, Relaxed); x.store(3, Relaxed); }`,
    "livelock",
    "livelock",
  ],
  [
    "the same with release and acquire",
    `${CELLS} spawn(() => { x.store(1, Relaxed); y.store(1, Release); });
     if (y.load(Acquire) > x.load(Relaxed)) for (;;) { x.store(2, Relaxed); x.store(3, Relaxed); }`,
    "safe",
    "safe",
  ],
])("%s", async (_, body, terminates, lockFree) => {
  expect(await outcomeOf(body, { progress: "terminates" })).toBe(terminates);
  expect(await outcomeOf(body, { progress: "lock-free" })).toBe(lockFree);
});

test("progress is off by default", async () => {
  expect(await outcomeOf(polite())).toBe("bounded");
});

test("an automatic bound stops at the lasso", async () => {
  expect(await outcomeOf(polite(), { progress: "terminates", bound: "auto" })).toBe("livelock");
});

test("a spurious wake-up alone is no livelock", async () => {
  const source = `import { Atomic, Relaxed, spawn } from "wmbmc"; import { Parker } from "wmbmc/sync";
    export function main() {
      const [parker, flag] = [new Parker(), new Atomic(false)];
      spawn(() => { flag.store(true, Relaxed); parker.unpark(); });
      while (!flag.load(Relaxed)) parker.park();
    }`;
  const { program } = lower("example.ts", { source });
  const outcome = async (progress) =>
    summary(await verify(program, program.entries[0], { model: "xc20", bound: 4, progress }));
  expect([await outcome("terminates"), await outcome("lock-free")]).toEqual(["safe", "blocking"]);
});

describe("a lasso", () => {
  const lock = (test) => both(`while (${test}); x.store(0, Release);`);

  test("names who has stopped, and marks what repeats", async () => {
    const { violation } = await prove(lock("x.swap(1, Acquire) === 1"), { progress: "lock-free" });
    const { events } = violation.execution;
    expect(violation.events.map((id) => events[id].why)).toEqual(["waiting", "stopped"]);
    expect(events.filter(({ repeats }) => repeats).map(({ operation }) => operation)).toEqual(["swap"]);
  });

  test("is replayed, and is gone once the loop gives up", async () => {
    const counted = (most) => polite(`if (delay === ${most}) break;`);
    const { violation } = await prove(counted(0), { progress: "terminates" });
    const fateIn = (program) => recheck(program, program.entries[0], violation, "xc20").fate;
    expect(fateIn(programOf(counted(0)))).toBe("happens");
    expect(fateIn(programOf(polite("if (delay++ === 9) break;")))).toBe("gone");
  });

  test("must leave memory as its reads found it", async () => {
    const body = `${CELLS} spawn(() => { y.store(1, Relaxed); y.store(0, Relaxed); }); while (y.load(Relaxed) === 1);`;
    const program = programOf(body);
    const { execution } = (await prove(body, { progress: "lock-free" })).violation;
    expect(lassoFault(program, program.entries[0], execution)).toBeUndefined();
    // The other thread makes its second store after all.
    const stop = execution.events.find(({ why }) => why === "stopped");
    const first = execution.events.find(({ operation }) => operation === "store");
    const events = execution.events.map((event) => (event === stop ? { ...first, id: stop.id, written: 0 } : event));
    const mo = execution.mo.map((writes) => (writes.includes(first.id) ? [...writes, stop.id] : writes));
    expect(lassoFault(program, program.entries[0], { ...execution, events, mo })).toMatch(/another value/);
  });
});

test("random programs agree with a search of their states", () => {
  const output = execFileSync(process.execPath, ["scripts/progress-random.js", "--programs", "40"], {
    encoding: "utf8",
  });
  expect(output).toContain("40 programs, 0 disagreements");
});
