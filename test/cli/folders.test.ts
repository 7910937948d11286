import { expect, test } from "vitest";
import { project } from "./project.js";

test("a folder leaves out no file that may have an entry point, and only those", () => {
  const failing = 'import { assert, harness } from "wmbmc"; harness("h", () => assert(false));';
  const { json } = project({
    "kit.ts": 'export { harness as proof } from "wmbmc";',
    "lock.ts": 'import { Atomic } from "wmbmc"; export const lock = new Atomic(0);',
    "entry.ts": "export function main() {}",
    "proofs/renamed.ts": 'import { proof } from "../kit";\nproof("p", () => mistyped);',
    "proofs/starred.ts": 'export * from "../entry";\nmistyped;',
    "proofs/common.cts": failing,
    "proofs/app.ts": 'import { lock } from "../lock"; process.exit(lock);',
    "proofs/page.tsx": "export const page = <main />;",
  });
  expect(json("prove", "proofs")).toMatchObject({
    results: [{ file: "proofs/common.cts", verdict: "violation" }],
    errors: [
      { file: "proofs/renamed.ts", line: 2 },
      { file: "proofs/starred.ts", line: 2 },
    ],
  });
});
