/** Threads that are given different values are twins exactly if nothing of those values is left when they first act. */
import { expect, test } from "vitest";
import { unroll } from "../../src/unroll/index.js";
import { withClang } from "../lower/llvm/clang.js";
import { programOf as programInC } from "../lower/llvm/outcomes.js";
import { outcomeOf, programOf } from "../verify/prove.js";

const twinsIn = (program, without = []) =>
  unroll(program, program.entries[0], { bound: 4, model: "xc20", without })
    .structure.threads.slice(1)
    .map(({ twinOf }) => twinOf);

/** The assertion fails only if the last thread draws first, which twins are taken not to do. */
const drawing = (work) => `
  const next = new Atomic(0), first = new Atomic(-1);
  const draw = () => next.fetchAdd(1, Relaxed) === 0, note = (n: number) => first.store(n, Relaxed);
  const race = (n: number) => { if (draw()) note(n); };
  const threads = [0, 1, 2].map((i) => spawn(() => { ${work} }));
  for (const thread of threads) thread.join();
  assert(first.load(Relaxed) !== 2);`;

test.each([
  ["chooses a role", "if (i === 1) draw(); else race(0);", [1, 2, 1], "safe"],
  ["is reduced to the same", "race(i & 1);", [1, 2, 1], "safe"],
  ["is an argument", "race(i);", [1, 2, 3], "assertion"],
  ["is kept by a caller", "const n = i + 0; if (draw()) note(n);", [1, 2, 3], "assertion"],
  ["is captured", "if (draw()) note(i);", [1, 2, 3], "assertion"],
  ["is captured again", "const n = i + 0, f = () => race(n); f();", [1, 2, 3], "assertion"],
  ["is captured late", "const n = i + 0, f = () => { if (draw()) note(n); }; f();", [1, 2, 3], "assertion"],
  ["is captured alike", "const n = i & 1, f = () => { if (draw()) note(n); }; f();", [1, 2, 1], "safe"],
  ["chooses a caller", "if (i === 2) { if (draw()) note(2); } else draw();", [1, 1, 3], "assertion"],
  ["is used in a loop", "const n = i + 0; for (;;) { race(n); break; }", [1, 2, 3], "assertion"],
])("a number that %s", async (_name, work, twins, outcome) => {
  expect(twinsIn(programOf(drawing(work)))).toEqual(twins);
  expect(twinsIn(programOf(drawing(work)), ["openings"])).toEqual([1, 2, 3]);
  expect(await outcomeOf(drawing(work))).toBe(outcome);
});

withClang("in C", () => {
  test.each([
    ["if ((long)argument == 1) up(1); else up(2);", [1, 2, 1]],
    ["up((long)argument);", [1, 2, 3]],
  ])("%s", (work, twins) => {
    const program = programInC(`static atomic_int count;
      static void up(int by) { atomic_fetch_add(&count, by); }
      static void *run(void *argument) { ${work} return 0; }
      int main(void) { for (long i = 0; i < 3; i++) start(run, (void *)i); }`);
    expect(twinsIn(program)).toEqual(twins);
  });
});
