import { expect } from "vitest";
import type { Entry, Program } from "../../src/core/index.js";
import * as dsl from "../../src/dsl/index.js";
import type { Lowered } from "../../src/lower/index.js";
import { lower } from "../../src/lower/typescript/index.js";
import { verify } from "../../src/verify/index.js";

/** Goes last, so that a test's own lines keep their numbers. */
function importsFor(text: string): string {
  const names = Object.keys(dsl).filter((name) => text.includes(name));
  return `import { ${[...names, "type Order", "type Ptr", "type Thread"]} } from "wmbmc";`;
}

export function lowerText(text: string, params?: Record<string, string>): Lowered {
  return lower("test.ts", { source: `${text}\n${importsFor(text)}`, params });
}

export function programOf(lowered: Lowered): Program {
  expect(lowered.errors).toEqual([]);
  return lowered.program as Program;
}

/** "safe" only for a complete proof; otherwise "bounded", "unknown: why", or the kind of the violation. */
export async function solved(program: Program, entry: Entry): Promise<string> {
  const result = await verify(program, entry, { model: "rc11", bound: 4 });
  if (result.verdict === "violation") return result.violation.kind;
  if (result.verdict === "unknown") return `unknown: ${result.reason}`;
  return result.complete ? "safe" : "bounded";
}
