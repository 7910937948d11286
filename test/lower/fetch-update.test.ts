import { expect, test } from "vitest";
import { runSequential } from "../../src/machine/index.js";
import { verify } from "../../src/verify/index.js";
import { mailbox, solutionOf } from "../repair/support.js";
import { lowerText, programOf, solved } from "./support.js";

function mainOf(body: string) {
  const program = programOf(lowerText(`export function main() {\n${body}\n}`));
  return [program, program.entries[0]] as const;
}

const receiving = (next: string, success: string, failure: string): string => `
  const flag = new Atomic(0), box = { data: 0 };
  spawn(() => { box.data = 1; flag.store(1, Release); });
  if (flag.fetchUpdate((x) => ${next}, ${success}, ${failure}).value === 1) assert(box.data === 1);`;

test.each([
  ["x === 1 ? undefined : 2", "Acquire", "Relaxed", "race"],
  ["x === 1 ? undefined : 2", "Relaxed", "Acquire", "safe"],
  ["x + 2", "Acquire", "Relaxed", "safe"],
  ["x + 2", "Release", "Relaxed", "race"],
])("receiving by fetchUpdate((x) => %s, %s, %s): %s", async (next, success, failure, outcome) => {
  expect(await solved(...mainOf(receiving(next, success, failure)))).toBe(outcome);
});

test.each([
  ["n > 0 ? n - 1 : undefined", "safe"],
  ["n >= 0 ? n - 1 : undefined", "assertion"],
])("three threads take two permits by %s: %s", async (next, outcome) => {
  const body = `
    const permits = new Atomic(2);
    const threads = [0, 1, 2].map(() => spawn(() => permits.fetchUpdate((n) => ${next}, Relaxed, Relaxed).ok));
    assert(threads.reduce((sum, thread) => sum + Number(thread.join()), 0) === 2);`;
  expect(await solved(...mainOf(body))).toBe(outcome);
});

test.each([
  ["cell.store(1, Relaxed)", "safe"],
  ["", "deadlock"],
])("waiting on a declined update is idle, beside `%s`: %s", async (other, outcome) => {
  const body = `
    const cell = new Atomic(0);
    spawn(() => { ${other} });
    const take = () => cell.fetchUpdate((n) => (n ? 0 : undefined), Acquire, Relaxed);
    let taken = take();
    while (!taken.ok) taken = take();
    assert(taken.value === 1);`;
  expect(await solved(...mainOf(body))).toBe(outcome);
});

test("it gives the old value, wraps at the width, and can store null", () => {
  const body = `
    const byte = new Atomic(255, "u8"), slot = new Atomic<object | null>({});
    const done = byte.fetchUpdate((n) => n + 1, SeqCst, SeqCst), declined = byte.fetchUpdate(() => undefined, SeqCst, SeqCst);
    assert(done.ok && done.value === 255 && !declined.ok && declined.value === 0);
    assert(slot.fetchUpdate(() => null, SeqCst, SeqCst).ok && slot.read() === null);`;
  expect(runSequential(...mainOf(body)).outcome).toBe("ended");
});

test("its accesses are reported at the call", async () => {
  const body = "const cell = new Atomic(0);\nspawn(() => cell.write(1));\ncell.fetchUpdate(() => 2, SeqCst, SeqCst);";
  const result = await verify(...mainOf(body), { model: "rc11", bound: 2 });
  if (result.verdict !== "violation") throw new Error(result.verdict);
  const ordered = result.violation.execution.events.filter(({ order }) => order);
  expect(new Set(ordered.map(({ site }) => `${site.file}:${site.line}`))).toEqual(new Set(["test.ts:4"]));
});

test.each([
  ["fix", "n ? undefined : 0", "Relaxed, Relaxed", "Relaxed, Acquire"],
  ["optimize", "n ? undefined : 0", "SeqCst, SeqCst", "Relaxed, Acquire"],
  ["optimize", "n", "SeqCst, Relaxed", "Acquire, Relaxed"],
] as const)("%s takes fetchUpdate((n) => %s, %s) to %s", async (aim, next, from, to) => {
  const source = mailbox("box.full.store(1, Release)", `box.full.fetchUpdate((n) => ${next}, ${from}).value`);
  expect((await solutionOf(aim, source)).sources["t.ts"]).toContain(`${next}, ${to})`);
});
