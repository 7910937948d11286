/** Puts generated programs and files through the relations. */
import type { ModelName } from "../../src/core/index.js";
import { type Generated, generate } from "./generate.js";
import { printFile } from "./print.js";
import { Random } from "./random.js";
import { type Build, type Disagreement, type Effort, examine, type Findings, type Subject } from "./relations.js";
import { generateRetries, RETRIES } from "./retries.js";
import { shrink } from "./shrink.js";

export interface Trial {
  name: string;
  /** Among the programs of its seed, or the harnesses of its file. */
  index: number;
  /** The style of a generated program. */
  group: string;
  run(effort: Effort): Promise<Findings>;
  /** The source of a small program with the same disagreement. `onStep` is called before each try. */
  reduce?(disagreement: Disagreement, effort: Effort, onStep?: () => void): Promise<string>;
}

export interface FileCase {
  file: string;
  params?: Record<string, string>;
  model?: ModelName;
}

/** Much of the time that lowering takes is the same for one harness as for many, but a rewriting goes through them all. */
const BATCH = 16;

function subjectsOf(build: Build, programs: Generated[]): Subject[] {
  const source = printFile(programs);
  const { program, errors } = build.lower("generated.ts", { source });
  if (!program) {
    const [{ message, site }] = errors;
    throw new Error(`A generated program is refused: ${message}\n${source.split("\n")[(site?.line ?? 1) - 1]}`);
  }
  return programs.map(({ model, bound, body, style }, at) => ({
    program,
    entry: program.entries[at],
    model,
    bound,
    tree: body,
    hasRetries: style === RETRIES,
  }));
}

/** The programs of `seed` with indices from `from` up to `to`, or those of them that have `style`. */
export function* randomTrials(build: Build, seed: number, from: number, to: number, style?: string): Iterable<Trial> {
  for (let next = from; next < to; ) {
    const programs: Generated[] = [];
    while (next < to && programs.length < BATCH) {
      const generated = (style === RETRIES ? generateRetries : generate)(seed, next++);
      if (generated.style === (style ?? generated.style)) programs.push(generated);
    }
    if (programs.length === 0) return;
    for (const [at, subject] of subjectsOf(build, programs).entries()) {
      const generated = programs[at];
      const run = (effort: Effort, on = subject): Promise<Findings> =>
        examine(build, on, new Random(seed, generated.index, 1), effort);
      const reduce: Trial["reduce"] = async ({ relation, kind }, effort, onStep) => {
        const body = await shrink(generated.body, async (body) => {
          onStep?.();
          const [smaller] = subjectsOf(build, [{ ...generated, body }]);
          const { disagreements } = await run({ ...effort, only: relation }, smaller);
          return disagreements.some((other) => other.relation === relation && other.kind === kind);
        });
        return printFile([{ ...generated, body }]);
      };
      yield { name: generated.name, index: generated.index, group: generated.style, run, reduce };
    }
  }
}

/** One for each harness, and none if the file is refused. No bound is greater than `bound`. */
export function fileTrials(build: Build, { file, params, model }: FileCase, seed: number, bound: number): Trial[] {
  const { program } = build.lower(file, { params });
  const flags = Object.entries(params ?? {}).map(([name, value]) => ` -D ${name}=${value}`);
  return (program?.entries ?? []).map((entry, index) => {
    const subject = {
      program,
      entry,
      model: model ?? entry.model ?? "xc20",
      bound: Math.min(entry.bound ?? bound, bound),
    };
    const name = `${file} --harness "${entry.name}" --model ${subject.model}${flags.join("")}`;
    const random = (): Random => new Random(seed, index, ...Buffer.from(name.slice(file.lastIndexOf("/") + 1)));
    return { name, index, group: "files", run: (effort) => examine(build, subject as Subject, random(), effort) };
  });
}
