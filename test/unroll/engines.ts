import { lower } from "../../src/lower/typescript/index.js";
import { recheck, verify } from "../../src/verify/index.js";
import { summary } from "../verify/prove.js";

const IMPORTS = `import { Acquire, Atomic, Relaxed, Release, alloc, assert, assume, dealloc, free, inline, mustFree, nondet,
  spawn, tagOf, withTag } from "wmbmc";`;

export const inMain = (body: string): string => `export function main() {\n${body}\n}`;

/**
 * What the solver says under each sort of model, and then the two machines. A refusal must name a line, and a
 * violation must still happen when its execution is held against the program again.
 */
export async function outcomesOf(module: string): Promise<{ solver: string[]; machine: string[] }> {
  const { program, errors } = lower("example.ts", { source: `${IMPORTS}\n${module}` });
  if (!program) return { solver: errors.map(({ message }) => message), machine: [] };
  const [entry] = program.entries;
  const outcomes = { solver: new Set<string>(), machine: new Set<string>() };
  for (const [engine, model] of [
    ["solver", "xc20"],
    ["solver", "c20"],
    ["solver", "ra"],
    ["machine", "ra"],
    ["machine", "orc11"],
  ] as const) {
    const result = await verify(program, entry, { model, bound: 4, engine: engine === "machine" ? engine : undefined });
    const { refusal, violation } = result;
    const fate = violation?.execution && recheck(program, entry, violation, model);
    if (refusal && !refusal.site?.line) throw new Error(`No line for: ${refusal.message}`);
    if (fate && fate.fate !== "happens") throw new Error(fate.reason);
    outcomes[engine].add(summary(result));
  }
  return { solver: [...outcomes.solver], machine: [...outcomes.machine] };
}
