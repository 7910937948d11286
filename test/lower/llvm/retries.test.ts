/** Retry loops as C spells them: a tagged word, a node on the stack, and an exchange that updates what it expects. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { verify } from "../../../src/verify/index.js";
import { withClang } from "./clang.js";
import { outcomesOf, programOf } from "./outcomes.js";

const ONCE = readFileSync("bench/peers/once-queue.c", "utf8").replaceAll("finish", "wake");

const outcomeOf = async (right: string, wrong: string, way = {}): Promise<string> => {
  expect(ONCE).toContain(right);
  const text = ONCE.replace(right, wrong);
  return (await outcomesOf(text, [{ model: "xc20", bound: 3, ...way }], { N: "3" }))[0];
};

withClang("a Once with a list of waiters", () => {
  test("is proved for every bound", async () => {
    expect(await outcomeOf("", "")).toBe("safe");
    expect(await outcomeOf("", "", { without: ["retries"] })).toBe("bounded");
  });

  test("keeps no turn for what follows a successful exchange", async () => {
    const program = programOf(ONCE, { N: "3" });
    const { stats } = await verify(program, program.entries[0], { model: "xc20", bound: 4 });
    // A kept turn gives each thread a second node, and doubles this.
    expect(stats.events).toBeLessThan(300);
  });

  test.each([
    ["the node is not released", "RUNNING, memory_order_release", "RUNNING, memory_order_relaxed", "race"],
    ["the list is not acquired", "PUBLISH memory_order_acq_rel", "PUBLISH memory_order_release", "race"],
    ["the work is not released", "PUBLISH memory_order_acq_rel", "PUBLISH memory_order_acquire", "race"],
    ["the state is not acquired", "&once, memory_order_acquire", "&once, memory_order_relaxed", "race"],
    ["the signal is not released", "true, memory_order_release", "true, memory_order_relaxed", "use-after-free"],
    ["a link is lost", "waiter = next)", "waiter = 0)", "deadlock"],
  ])("%s", async (_name, right, wrong, outcome) => {
    expect(await outcomeOf(right, wrong)).toBe(outcome);
  });
});
