import { expect, test } from "vitest";
import { Checker } from "../../src/certify/checker.js";

/** These have the numbers 2, 4, 6 and 8. */
const PREMISES = [
  [1, 2],
  [1, -2],
  [-1, 3],
  [-1, -3, -4],
];

function checker() {
  const made = new Checker();
  for (const premise of PREMISES) made.assume(premise);
  const derive = (id, lits, hints) => made.derive(id, lits, lits.length, hints, hints.length);
  return { derive, forget: (id) => made.forget(id), conclude: (lits) => made.conclude(lits) };
}

test("a proof shows its query, and no other", () => {
  const { derive, conclude } = checker();
  derive(3, [1], [2, 4]);
  derive(5, [-4], [3, 6, 8]);
  conclude([4]);
  conclude([2, 4]);
  for (const assumed of [[], [-4], [2]]) expect(() => conclude(assumed)).toThrow("does not deny");
});

test.each([
  ["no hints", ({ derive }) => derive(3, [1], []), "no conflict"],
  ["a missing hint", ({ derive }) => derive(3, [1], [2]), "no conflict"],
  ["a lemma that is too strong", ({ derive }) => derive(3, [], [2, 4]), "not unit"],
  ["hints out of order", ({ derive }) => derive(3, [-1, -4], [8, 2]), "not unit"],
  ["a hint that holds", ({ derive }) => derive(3, [-1], [6, 6, 6]), "no conflict"],
  ["a clause that never was", ({ derive }) => derive(3, [1], [2, 10]), "no clause"],
  ["a hint of 0", ({ derive }) => derive(3, [1], [0]), "no clause"],
  ["a negative hint", ({ derive }) => derive(3, [1], [-2]), "no clause"],
  ["a lemma that cites itself", ({ derive }) => derive(3, [4], [3]), "no clause"],
  ["a deleted clause", ({ derive, forget }) => [forget(4), derive(3, [1], [2, 4])], "no clause"],
  ["a lemma in a premise's place", ({ derive }) => derive(2, [1], [2, 4]), "out of turn"],
  ["a literal of 0", ({ derive }) => derive(3, [1, 0], [2, 4]), "for a literal"],
  ["what the last lemma assumed", ({ derive }) => [derive(3, [1], [2, 4]), derive(5, [], [2, 4])], "not unit"],
  ["no lemma", ({ conclude }) => conclude([4]), "does not deny"],
])("a proof is refused for %s", (_, steps, why) => {
  expect(() => steps(checker())).toThrow(why);
});

test("a refused lemma proves nothing afterwards", () => {
  const { derive, conclude } = checker();
  expect(() => derive(3, [], [])).toThrow();
  expect(() => conclude([])).toThrow("does not deny");
  expect(() => derive(5, [], [3])).toThrow("no clause");
});
