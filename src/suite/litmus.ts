import { dirname, isAbsolute, join } from "node:path";
import { readLitmus } from "../lower/index.js";
import { MODELS } from "../models/index.js";
import type { Pool } from "../pool/index.js";
import type { LitmusRun, Problem, Sources } from "../report/index.js";
import type { Options } from "../verify/index.js";
import { problemsOf } from "./bad-input.js";
import { readText } from "./disk.js";
import { identityOf, matchFiles, nothingFound } from "./find.js";
import { failureOf, reasonOf } from "./prove.js";

export interface LitmusOutcome {
  run?: LitmusRun;
  problems: Problem[];
  sources: Sources;
}

const EXTENSIONS = [".litmus"];

/** The files that `patterns` name, with a problem in the place of each that gives none. */
export function litmusFiles(patterns: string[], openLists: string[] = []): (string | Problem)[] {
  return patterns.flatMap((pattern): (string | Problem)[] => {
    const list = listOf(pattern);
    if (list !== undefined) return filesOfList(list, openLists);
    const match = matchFiles(pattern, EXTENSIONS);
    return match.files.length > 0 ? match.files : [nothingFound(match, EXTENSIONS)];
  });
}

/** For herd7 a list is a file whose name starts with `@`. As for a compiler, `@` may also stand before a path. */
function listOf(pattern: string): string | undefined {
  const exists = matchFiles(pattern, []).named;
  if (exists) return /(?:^|[\\/])@[^\\/]*$/.test(pattern) ? pattern : undefined;
  return pattern.startsWith("@") && matchFiles(pattern.slice(1), []).named ? pattern.slice(1) : undefined;
}

/** A list has a name on each line, relative to its own folder, and comments after `#` or `%`. */
function filesOfList(file: string, openLists: string[]): (string | Problem)[] {
  if (openLists.includes(identityOf(file))) return [{ file, message: `The list ${file} includes itself.` }];
  try {
    const lines = readText(file).split(/[\r\n]+/);
    const names = lines.map((line) => line.trim()).filter((line) => /^[^#%]/.test(line));
    if (names.length === 0) return [{ file, message: `The list ${file} names no test.` }];
    const paths = names.map((name) => (isAbsolute(name) ? name : join(dirname(file), name)));
    return litmusFiles(paths, [...openLists, identityOf(file)]);
  } catch (error) {
    return problemsOf(error);
  }
}

export async function runLitmus(file: string | Problem, options: Options, pool: Pool): Promise<LitmusOutcome> {
  if (typeof file !== "string") return { problems: [file], sources: {} };
  let text: string;
  try {
    text = readText(file);
  } catch (error) {
    return { problems: problemsOf(error), sources: {} };
  }
  const sources = { [file]: text };
  const { model, seconds } = options;
  const { test, errors } = readLitmus(file, text, { leftToRight: MODELS[model].cycles === "derived" });
  if (!test) return { problems: errors, sources };
  const ending = await pool.run("outcomes", [test.program, test.program.entries[0], options], { seconds });
  const answer = ending.kind === "done" ? { outcomes: ending.value } : { reason: reasonOf(ending, seconds) };
  const problem = answer.outcomes?.refusal ?? failureOf(ending, file);
  if (problem) return { problems: [problem], sources };
  return { run: { file, test, model, seconds: ending.seconds, ...answer }, problems: [], sources };
}
