import { expect, test } from "vitest";
import { RACY, SAFE } from "../report/programs.js";
import { project } from "./project.js";

/** Nine choices among eight values repeat one, which is hard for any solver to see. */
const PIGEONS = `import { assert, nondet } from "wmbmc";
export function main(): void {
  const holes = Array.from({ length: 9 }, () => nondet(0, 7));
  let pairs = false;
  for (let a = 0; a < 9; a++) for (let b = 0; b < a; b++) if (holes[a] === holes[b]) pairs = true;
  assert(pairs);
}`;

test("shards that split a hard harness prove it only together", () => {
  const { json, write, read } = project({ "hard.ts": PIGEONS, "racy.ts": RACY });
  const verdicts = ({ status, results }) => [status, ...results.map(({ verdict }) => verdict)];
  const prove = ["prove", "hard.ts", "racy.ts", "--split", "--shard"];
  for (const index of [1, 2]) {
    const shard = json(...prove, `${index}/2`, "--jobs", `${index}`, "--report", `json=${index}.json`);
    expect(verdicts(shard)).toEqual([1, "unknown", "violation"]);
  }
  expect(verdicts(json("merge", "1.json", "2.json"))).toEqual([1, "safe", "violation"]);

  write("old.json", read("2.json").replace(/"build": "\w+",/, ""));
  expect(json("merge", "1.json").errors[0].message).toBe("Shard 2/2 is missing.");
  expect(json("merge", "1.json", "old.json").errors[0].message).toContain("another release");
});

test.each([
  { args: [], says: "--shard" },
  { args: ["--shard", "1/2", "--bound", "auto"], says: "needs a fixed bound" },
])("--split with $args is refused", ({ args, says }) => {
  const run = project({ "t.ts": SAFE }).run("prove", "t.ts", "--split", ...args);
  expect(run).toMatchObject({ status: 2, stderr: expect.stringContaining(says) });
});
