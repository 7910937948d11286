import { expect, test } from "vitest";
import { type Check, exitStatus, isDoubtful, type Problem } from "../../src/report/index.js";

/** `found` is a verdict or a violation's kind. */
function check(found: string, expect?: string, warning?: string): Check {
  const verdict = ["safe", "unknown"].includes(found) ? found : "violation";
  const violation = verdict === "violation" ? { kind: found } : undefined;
  return { expect, result: { verdict, violation, warnings: warning ? [{ kind: warning }] : [] } } as Check;
}

const statusOf = (checks: Check[], problems: Problem[] = []) => exitStatus({ checks, problems, sources: {} });

test.each([
  { found: "safe", status: 0 },
  { found: "safe", expected: "safe", status: 0 },
  { found: "safe", warning: "thin-air", status: 0 },
  { found: "race", status: 1 },
  { found: "race", expected: "safe", status: 1 },
  { found: "race", expected: "race", status: 0 },
  { found: "assertion", expected: "race", status: 1 },
  { found: "safe", expected: "race", status: 1 },
  { found: "safe", expected: "thin-air", warning: "thin-air", status: 0 },
  { found: "safe", expected: "thin-air", warning: "load-buffering", status: 1 },
  { found: "race", expected: "thin-air", warning: "thin-air", status: 1 },
  { found: "unknown", status: 3 },
  { found: "unknown", expected: "race", status: 3 },
])("$found, expecting $expected, warning of $warning: $status", ({ found, expected, warning, status }) => {
  expect(statusOf([check(found, expected, warning)])).toBe(status);
});

test.each([
  { found: "safe", warning: "load-buffering", doubtful: true },
  { found: "safe", expected: "safe", warning: "load-buffering", doubtful: true },
  { found: "safe", expected: "load-buffering", warning: "load-buffering", doubtful: false },
  { found: "safe", warning: "thin-air", doubtful: false },
  { found: "unknown", warning: "load-buffering", doubtful: false },
])("$found, expecting $expected, warning of $warning is doubtful: $doubtful", (row) => {
  expect(isDoubtful(check(row.found, row.expected, row.warning))).toBe(row.doubtful);
});

test("the first of 4, 2, 1, 3 wins", () => {
  const checks = [check("safe"), check("unknown"), check("race")];
  const problems = [{ message: "bad" }, { message: "bug", internal: true }];
  const statuses = [statusOf(checks, problems), statusOf(checks, problems.slice(0, 1)), statusOf(checks)];
  expect([...statuses, statusOf(checks.slice(0, 2))]).toEqual([4, 2, 1, 3]);
});
