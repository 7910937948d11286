/** Advice is rechecked at the sizes next to those that were asked for. */
import { expect, test } from "vitest";
import type { Advice, Aim, Solution } from "../../src/repair/index.js";
import { adviceJson, adviceText, noColour } from "../../src/report/index.js";
import { project } from "../cli/project.js";
import { withClang } from "../lower/llvm/clang.js";
import { runOf } from "../report/run-of.js";
import { adviceOn, IMPORTS, solutionOf } from "./support.js";

const textOf = (aim: Aim, advice: Advice) =>
  adviceText({ paint: noColour, sources: {} }, { aim, file: "t.ts", advice, written: false });
const outcomes = ({ neighbours }: Solution) =>
  neighbours?.map(
    ({ params, outcome, changedAdvice }) => `${params.letters} ${outcome}${changedAdvice ? " anew" : ""}`,
  );

/** Only a second letter reuses the slot, and so needs the orders of `taken`. */
const slot = (size: string, [release, acquire]: string[], check = "") => `${IMPORTS}
  export function main() {
    const letters = ${size}, box = { letter: 0 }, put = new Atomic(0), taken = new Atomic(0);
    ${check}
    spawn(() => { for (let n = 0; n < letters; n++) {
      while (taken.load(${acquire}) !== n);
      box.letter = n;
      put.store(n + 1, ${release});
    } });
    for (let n = 0; n < letters; n++) {
      while (put.load(${acquire}) !== n + 1);
      assert(box.letter === n);
      taken.store(n + 1, ${release});
    }
  }`;
const SIZED = 'param("letters", 1)';

test.each([
  { aim: "optimize", written: ["SeqCst", "SeqCst"] },
  { aim: "fix", written: ["Relaxed", "Relaxed"] },
] as const)("$aim gives the orders that the next size needs, and says so", async ({ aim, written }) => {
  const [alone, rechecked] = [await solutionOf(aim, slot("1", written)), await solutionOf(aim, slot(SIZED, written))];
  expect([alone.cost.after, rechecked.cost.after, outcomes(rechecked)]).toEqual([2, 4, ["2 holds anew"]]);
  expect(textOf(aim, alone)).toMatch(/resting on these harnesses alone[\s\S]*may need more[\s\S]*None was tried/);
  expect(textOf(aim, rechecked)).toContain(
    '"main [letters=2]" is safe under xc20 for every bound; cheaper orders failed here',
  );
  expect(adviceJson({ "t.ts": "" }, { aim, file: "t.ts", advice: rechecked, written: false })).toMatchObject({
    proofs: [{ params: {} }],
    neighbours: [{ params: { letters: "2" }, outcome: "holds", complete: true }],
  });
});

test("a size at which the harness makes no sense is named, and its double is tried", async () => {
  const source = slot('param("letters", 2)', ["Relaxed", "Relaxed"], "assert((letters & (letters - 1)) === 0);");
  expect(outcomes(await solutionOf("fix", source))).toEqual(["3 fails", "1 holds", "4 holds"]);
});

test("a param that sets no size is not listed as rechecked", async () => {
  const source = slot("1", ["Relaxed", "Relaxed"], 'assert(param("letters", 5) > 0);');
  expect(outcomes(await solutionOf("fix", source))).toEqual([]);
});

const ring = (clients: string) => `${IMPORTS}
  const produced = new Atomic(0), claimed = new Atomic(0);
  const produce = () => produced.store(1, Release);
  function consume() {
    const head = claimed.load(Relaxed);
    fence(Acquire);
    const entries = produced.load(Acquire) - head;
    assert(entries >= 0);
    if (entries > 0) claimed.compareExchange(head, head + 1, Relaxed, Relaxed);
  }
  export function main() { spawn(consume); ${clients}; consume(); }`;

test("of equal costs, fix orders the pair by its own link, which holds when the producer has its own thread", async () => {
  const { sources, alternatives } = await solutionOf("fix", ring("produce()"));
  const verdictApart = async (text: string) =>
    (await runOf(text.replace("produce();", "spawn(produce);"))).checks[0].result.verdict;
  expect(await verdictApart(sources["t.ts"])).toBe("safe");
  expect(alternatives.flat()).toContainEqual(expect.objectContaining({ role: "fence", to: "AcqRel" }));
  expect(await verdictApart(ring("produce()").replace("fence(Acquire)", "fence(AcqRel)"))).toBe("violation");
});

test("fix names no order inside wmbmc/sync for a bug in the logic", async () => {
  const source = `${IMPORTS} import { Mutex } from "wmbmc/sync";
    export function main() { const lock = new Mutex(); let n = 0; spawn(() => lock.withLock(() => n++)); lock.lock(); lock.unlock(); n++; }`;
  expect(textOf("fix", await adviceOn("fix", source))).toContain("the bug is in the logic");
});

withClang("neighbours in C", () => {
  test("a macro that -D may set is a size, and --recheck 0 leaves it alone", () => {
    const { json } = project({
      "t.c": `#include <pthread.h>
        #include <stdatomic.h>
        #ifndef LETTERS
        #define LETTERS 1
        #endif
        static atomic_int put, taken; static int letter;
        static void *send(void *arg) { for (int n = 0; n < LETTERS; n++) {
          while (atomic_load_explicit(&taken, memory_order_acquire) != n); letter = n; put = n + 1; } return 0; }
        int main(void) { pthread_t t; pthread_create(&t, 0, send, 0); int sum = 0;
          for (int n = 0; n < LETTERS; n++) { while (put != n + 1); sum += letter; taken = n + 1; } pthread_join(t, 0); }`,
    });
    expect(json("optimize", "t.c").results).toMatchObject([
      { changes: [], neighbours: [{ params: { LETTERS: "2" } }] },
    ]);
    expect(json("optimize", "t.c", "--recheck", "0").results).toMatchObject([{ changes: [{ to: "Relaxed" }] }]);
  });
});
