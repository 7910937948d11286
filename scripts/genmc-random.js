// Holds wmbmc to GenMC's verdicts under RC11, on seeded random concurrent C programs.
//   node scripts/genmc-random.js PATH/genmc [--programs N] [--from INDEX] [--seed S]
// Also: --build DIR, --jobs N, --seconds LIMIT (for each tool and program), and --generator, which leaves wmbmc out and
// only counts GenMC's verdicts.
import { concurrentProgram, MOST_TURNS } from "./c/concurrent.js";
import { describe, inParallel, readSettings, run, Scratch, startProver } from "./c/judge.js";
import { times } from "./c/random.js";

const BOUND = MOST_TURNS + 2;
/** Each of these skips executions, changes the model, or makes an error of what is none. */
const SWITCHED_OFF = [
  ...["estimation", "mm-detector", "ipr", "sr", "bam", "warn-on-unfreed-memory"],
  ...["spin-assume", "load-annotation", "confirmation-annotation", "assume-propagation"],
];
const GENMC_FLAGS = ["-rc11", ...SWITCHED_OFF.map((name) => `-disable-${name}`), "--"];
const GENMC_FOUND_ERROR = 42;

const settings = readSettings({
  numbers: { programs: 2000 },
  options: { generator: { type: "boolean" } },
  operand: "executable of GenMC",
});
const prove = settings.generator ? undefined : await startProver(settings);
const scratch = new Scratch("genmc-random");

async function askGenmc(file) {
  const { status, stdout, stderr } = await run(settings.operand, [...GENMC_FLAGS, file], settings.seconds);
  const output = stdout + stderr;
  const kind = /^Error: (.*?)!?$/m.exec(output)?.[1];
  if (status === GENMC_FOUND_ERROR && kind) return { verdict: "violation", kind };
  if (status === 0 && /complete executions explored: [1-9]/.test(output)) return { verdict: "safe" };
  return { verdict: `no verdict (status ${status})`, detail: output };
}

const began = Date.now();
const answers = new Map();
let disagreements = 0;
const indices = times(settings.programs, (step) => settings.from + step);
await inParallel(indices, settings.jobs, async (index) => {
  const { idioms, text } = concurrentProgram(settings.seed, index);
  const file = scratch.write(`p${index}.c`, text);
  const want = await askGenmc(file);
  const got = prove ? await prove(file, {}, { model: "rc11", bound: BOUND }) : want;
  const label = want.kind ?? want.verdict;
  answers.set(label, (answers.get(label) ?? 0) + 1);
  if (got.verdict !== want.verdict || !["safe", "violation"].includes(want.verdict)) {
    disagreements++;
    console.log(`FAIL program ${index} (${idioms.join(", ")})\n  GenMC: ${describe(want)}`);
    if (prove) console.log(`  wmbmc: ${describe(got)}\n  wmbmc prove ${file} --model rc11 --bound ${BOUND}`);
    console.log(`  ${settings.operand} ${GENMC_FLAGS.join(" ")} ${scratch.keep(file)}`);
  }
  scratch.drop(file);
});
console.log(`GenMC: ${[...answers].map(([label, count]) => `${count} ${label}`).join(", ")}`);
console.log(`${indices.length} programs: ${disagreements} disagreements, ${Math.round((Date.now() - began) / 1000)} s`);
process.exit(disagreements === 0 ? 0 : 1);
