// Holds wmbmc to what seeded random sequential Rust programs compute in their native build.
//   node scripts/rust-random.js [--programs N] [--from INDEX] [--seed S]
// Also: --build DIR, --batch N (programs in one file), --jobs N, --seconds LIMIT (for each file). $RUSTC is the compiler.
import { describe, inParallel, readSettings, run, Scratch, startProver } from "./c/judge.js";
import { times } from "./c/random.js";
import { PRELUDE, sequentialProgram } from "./rust/sequential.js";

const settings = readSettings({ numbers: { programs: 2000, batch: 50, seconds: 180 } });
const prove = await startProver(settings);
const scratch = new Scratch("rust-random");
const counts = { programs: 0, disagreements: 0 };

function write(programs, suffix, statements) {
  const main = `fn main() {\n${statements.join("\n")}\n}\n`;
  const name = `p${programs[0].index}_${programs.length}_${suffix}.rs`;
  return scratch.write(name, [PRELUDE, ...programs.map(({ text }) => text), main].join("\n\n"));
}

function report(file, what) {
  counts.disagreements++;
  console.log(`FAIL ${scratch.keep(file)}: ${what}`);
}

/** The checksums, or nothing after a report. */
async function nativeSums(programs) {
  const prints = programs.map(({ name }) => `println!("{}", ${name}());`);
  const file = write(programs, "native", prints);
  const executable = file.replace(/\.rs$/, "");
  const built = await run(process.env.RUSTC || "rustc", ["--edition=2021", file, "-o", executable], settings.seconds);
  const { status, stdout, stderr } = built.status === 0 ? await run(executable, [], settings.seconds) : built;
  if (status !== 0) report(file, describe({ verdict: `native status ${status}`, detail: stderr }));
  scratch.drop(file);
  scratch.drop(executable);
  return status === 0 ? stdout.trim().split("\n") : undefined;
}

const END = "every sum is right";

/** The panic at the end shows that no execution was lost on the way. A batch that fails is halved. */
async function check(programs) {
  const checks = programs.map(({ name, sum }) => `assert!(${name}() == ${sum});`);
  const file = write(programs, "checked", [...checks, `panic!("${END}");`]);
  const answer = await prove(file, {}, { model: "rc11", bound: 4 });
  const holds = answer.kind === "assertion" && answer.detail.includes(END);
  if (!holds) {
    const middle = programs.length >> 1;
    const halves = middle > 0 ? [programs.slice(0, middle), programs.slice(middle)] : [];
    let isExplained = false;
    for (const half of halves) if (!(await check(half))) isExplained = true;
    if (!isExplained) report(file, describe(answer));
  }
  scratch.drop(file);
  return holds;
}

const began = Date.now();
const end = settings.from + settings.programs;
const starts = times(Math.ceil(settings.programs / settings.batch), (batch) => settings.from + batch * settings.batch);
await inParallel(starts, settings.jobs, async (start) => {
  const texts = times(Math.min(settings.batch, end - start), (step) => sequentialProgram(settings.seed, start + step));
  const sums = await nativeSums(texts);
  if (!sums) return;
  counts.programs += texts.length;
  await check(texts.map((program, position) => ({ ...program, sum: sums[position] })));
});
console.log(
  `${counts.programs} programs: ${counts.disagreements} disagreements, ${Math.round((Date.now() - began) / 1000)} s`,
);
process.exit(counts.disagreements === 0 ? 0 : 1);
