import { printProgram } from "../core/index.js";
import type { Pool } from "../pool/index.js";
import { BadInput } from "./bad-input.js";
import type { Job } from "./plan.js";
import { reasonOf } from "./prove.js";

export const EMIT_FORMATS = ["core", "events", "smt2", "dimacs"] as const;
export type EmitFormat = (typeof EMIT_FORMATS)[number];

/** What one stage makes of the jobs, or why a limit kept it from ending. */
export async function emitText(
  format: EmitFormat,
  jobs: Job[],
  pool: Pool,
): Promise<{ text: string; stopped?: string }> {
  if (format === "core") return { text: [...new Set(jobs.map(({ program }) => program))].map(printProgram).join("\n") };
  if (format === "dimacs" && jobs.length > 1) {
    const help = "Choose one file, one --harness and one --model.";
    throw new BadInput({ message: `A DIMACS file holds one formula, and there are ${jobs.length}.`, help });
  }
  const texts: string[] = [];
  for (const { program, entry, options } of jobs) {
    const ending = await pool.run("emit", [format, program, entry, options], { seconds: options.seconds });
    if (ending.kind === "threw") throw new Error(ending.error);
    if (ending.kind !== "done") return { text: "", stopped: reasonOf(ending, options.seconds) };
    if (ending.value.stopped) return ending.value;
    const { text } = ending.value;
    const heading = `${format === "smt2" ? ";" : "//"} ${JSON.stringify(entry.name)} under ${options.model}\n`;
    texts.push(jobs.length > 1 ? heading + text : text);
  }
  return { text: texts.join(format === "smt2" ? "\n(reset)\n" : "\n") };
}
