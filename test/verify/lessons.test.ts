/** What a check can say when its time is up. */
import { expect, test } from "vitest";
import { Lessons } from "../../src/verify/lessons.js";
import { newJob } from "../../src/verify/verify.js";
import { project } from "../cli/project.js";
import { programOf } from "./prove.js";

const lateWrite = (claim) => `const x = new Atomic(0), y = new Atomic(0);
  spawn(() => { if (x.load(Relaxed) === 1) y.store(1, Relaxed); });
  const last = y.load(Relaxed) === 1 ? 6 : 0;
  for (let i = 0; i < last; i++) y.load(Relaxed);
  x.store(1, Relaxed);
  assert(${claim});`;

async function lessonsAfter(seconds, body) {
  const program = programOf(body);
  const options = { model: "xc20", bound: 2, seconds: 1000 };
  const job = await newJob(program, program.entries[0], options);
  Object.defineProperty(job.watch, "seconds", { value: seconds });
  const lessons = new Lessons(job, options);
  return { hasTurned: lessons.takeDetour(), violation: lessons.violation, said: lessons.sentences(["races"]) };
}

test("a late check learns what holds without cycles, and up to a smaller bound", async () => {
  expect((await lessonsAfter(100, lateWrite("true"))).hasTurned).toBe(false);
  expect((await lessonsAfter(700, lateWrite("true"))).said).toEqual([
    "So far: no violation without load buffering, for every bound; with it, up to bound 2.",
    "Ruled out within the bound: races.",
    expect.stringContaining("Try --model rc20, --bound 2, a longer --timeout"),
  ]);
});

test("a violation of an easier question is one of the check", async () => {
  const { violation } = await lessonsAfter(700, lateWrite("last > 0"));
  expect(violation).toMatchObject({ model: "xc20", bound: 2, violation: { kind: "assertion" } });
});

const IMPORTS = 'import { assert, Atomic, nondet, Relaxed } from "wmbmc";';

test("a time-out is unknown, with its figures and what to try", () => {
  const factoring = `${IMPORTS} export function main() {
    const [a, b] = [BigInt(nondet(2, 0x7fffffff)), BigInt(nondet(2, 0x7fffffff))];
    assert(a * b !== 2305843009213693951n);
  }`;
  const { status, results } = project({ "t.ts": factoring }).json("prove", "t.ts", "--timeout", "3");
  expect([status, results[0].verdict]).toEqual([3, "unknown"]);
  expect(results[0].remarks.at(-1)).toContain("a longer --timeout");
  expect(project({ "t.ts": factoring }).run("prove", "t.ts", "--timeout", "3", "--stats").stdout).toContain(
    "unfinished: ",
  );
});

test("a bounded pass has its own mark and count", () => {
  const counting = `${IMPORTS} export function main() { const x = new Atomic(0); while (nondet(0, 1)) x.fetchAdd(1, Relaxed); }`;
  const { status, stdout } = project({ "t.ts": counting }).run("prove", "t.ts");
  expect(status).toBe(0);
  expect(stdout).toMatch(/^~ t.ts.*--bound auto goes further.*0 passed, 0 failed, 1 safe only up to a bound/s);
});
