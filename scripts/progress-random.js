// Holds `--progress` under sc to an explicit search of the states of random programs.
//   node scripts/progress-random.js [--programs 5000] [--from 0] [--seed 1]
import { parseArgs } from "node:util";
import { lower } from "../dist/lower/typescript/index.js";
import { verify } from "../dist/verify/index.js";
import { Random } from "./c/random.js";
import { randomProgram, sourceOf } from "./progress/programs.js";
import { progressOf } from "./progress/states.js";

const number = (fallback) => ({ type: "string", default: fallback });
const { values } = parseArgs({ options: { programs: number("5000"), from: number("0"), seed: number("1") } });
const [programs, from, seed] = [values.programs, values.from, values.seed].map(Number);

/** Programs are lowered so many to a file, as each file costs TypeScript's start. */
const BATCH = 20;
const SLOW_SECONDS = 10;
/** A bounded pass of a program that has a lasso is tried again with the next of these. */
const BOUNDS = [2, 3, 4, 6, 9];

async function outcomeOf(program, entry, progress, holds) {
  for (const bound of BOUNDS) {
    const { verdict, violation, complete, reason, cut } = await verify(program, entry, {
      model: "sc",
      bound,
      progress,
    });
    if (violation || complete) return violation?.kind ?? "proved";
    // A bound may also be too small for any execution to end.
    if (verdict === "unknown" && !cut) return `unknown: ${reason}`;
    if (holds && verdict === "safe") break;
  }
  return "bounded";
}

/** Blocking is reported only where no lasso without a stopped thread was found first. */
function allowedOutcomes(truth, progress) {
  if (truth[progress]) return ["proved", "bounded"];
  return [...(truth.terminates ? [] : ["deadlock", "livelock"]), ...(progress === "lock-free" ? ["blocking"] : [])];
}

const tally = {};
let disagreements = 0;
for (let first = from; first < from + programs; first += BATCH) {
  const batch = Array.from({ length: Math.min(BATCH, from + programs - first) }, (_, at) =>
    randomProgram(new Random(seed, first + at)),
  );
  if (first > from && (first - from) % 100 === 0) console.error(`${first - from} programs: ${JSON.stringify(tally)}`);
  const harnesses = batch.map((threads, at) => `harness("${first + at}", () => {\n${sourceOf(threads)}\n});`);
  const source = `import { Atomic, SeqCst, harness, nondet, spawn } from "wmbmc";\n${harnesses.join("\n")}`;
  const { program, errors } = lower("random.ts", { source });
  if (!program) throw new Error(errors.map(({ site, message }) => `${site?.line}: ${message}`).join("\n"));
  for (const [at, threads] of batch.entries()) {
    const truth = progressOf(threads);
    for (const progress of ["terminates", "lock-free"]) {
      const started = performance.now();
      const outcome = await outcomeOf(program, program.entries[at], progress, truth[progress]).catch(String);
      const seconds = (performance.now() - started) / 1000;
      if (seconds > SLOW_SECONDS) console.error(`Program ${first + at} took ${seconds.toFixed(0)} s for ${progress}.`);
      tally[`${progress}: ${outcome}`] = (tally[`${progress}: ${outcome}`] ?? 0) + 1;
      if (allowedOutcomes(truth, progress).includes(outcome)) continue;
      disagreements++;
      console.log(`${progress} is ${truth[progress]}, and wmbmc says ${outcome}:\n${harnesses[at]}\n`);
    }
  }
}
for (const name of Object.keys(tally).sort()) console.log(`${String(tally[name]).padStart(6)}  ${name}`);
console.log(`${programs} programs, ${disagreements} disagreements`);
process.exit(disagreements > 0 ? 1 : 0);
