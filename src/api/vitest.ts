/** Matchers for vitest: `import "wmbmc/vitest"`, then `await expect("arc.ts").toBeProved()`. */
import { expect } from "vitest";
import { type Files, type ProveOptions, prove, type Report, type ViolationKind } from "./index.js";

// vitest's own `Assertion` has other type parameters in each major version, and takes in all that Chai's has.
declare global {
  namespace Chai {
    interface Assertion {
      /** Every harness of these files is safe, or has the violation that it expects. */
      toBeProved(options?: ProveOptions): Promise<void>;
      /** Some harness of these files has a violation or warning of this kind. */
      toViolate(kind: ViolationKind, options?: ProveOptions): Promise<void>;
    }
  }
}

/** Bad input and unknown results throw, so that `.not` cannot turn them into a pass. */
async function decided(files: Files, options?: ProveOptions): Promise<Report> {
  const report = await prove(files, options);
  if (report.errors.length === 0 && report.results.every(({ verdict }) => verdict !== "unknown")) return report;
  throw new Error(`wmbmc reached no verdict:\n${report.text}`);
}

expect.extend({
  async toBeProved(files: Files, options?: ProveOptions) {
    const { passed, text } = await decided(files, options);
    return { pass: passed, message: () => `Expected ${files} ${passed ? "not " : ""}to be proved:\n${text}` };
  },

  async toViolate(files: Files, kind: ViolationKind, options?: ProveOptions) {
    const { results, text } = await decided(files, options);
    const pass = results.some(({ violation, warnings }) =>
      [violation, ...warnings].some((each) => each?.kind === kind),
    );
    return { pass, message: () => `Expected ${files} to have ${pass ? "no " : ""}${kind}:\n${text}` };
  },
});
