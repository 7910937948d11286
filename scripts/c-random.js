// Holds both engines to what seeded random sequential C programs compute in their native build.
//   node scripts/c-random.js [--programs N] [--from INDEX] [--seed S] [--clang NAME]… [--engine solver|machine]
// Also: --build DIR, --batch N (programs in one file), --jobs N, --seconds LIMIT (for each file), and --generator, which
// leaves wmbmc out and holds the programs to a second compiler's build with sanitizers: --generator gcc.
import { defaultClang, describe, inParallel, readSettings, refuse, run, Scratch, startProver } from "./c/judge.js";
import { times } from "./c/random.js";
import { MOST_TURNS, PRELUDE, sequentialProgram } from "./c/sequential.js";

const BOUND = MOST_TURNS + 1;
const ENGINES = {
  solver: { params: {}, options: { model: "rc11" }, flags: "--model rc11" },
  machine: {
    params: { MACHINE: "1" },
    options: { model: "ra", engine: "machine" },
    flags: "--model ra --engine machine -D MACHINE=1",
  },
};
const SANITIZERS = ["-fsanitize=undefined,address", "-fno-sanitize-recover=all"];

const settings = readSettings({
  numbers: { programs: 5000, batch: 50, seconds: 60 },
  options: { clang: { type: "string", multiple: true }, engine: { type: "string" }, generator: { type: "string" } },
});
const engines = settings.engine ? [settings.engine] : Object.keys(ENGINES);
if (!engines.every((engine) => engine in ENGINES)) refuse("--engine takes solver or machine.");
const clangs = settings.clang ?? [defaultClang()];
const provers = new Map();
if (!settings.generator) for (const clang of clangs) provers.set(clang, await startProver(settings, clang));
const scratch = new Scratch("c-random");
const counts = { programs: 0, wrongValues: 0, disagreements: 0 };

function write(programs, suffix, checks) {
  const range = [...new Set([programs[0].index, programs.at(-1).index])].join("-");
  const prints = programs.map(({ name }) => `printf("%llu\\n", (unsigned long long)${name}());`);
  const lines = (statements) => statements.map((statement) => `  ${statement}\n`).join("");
  const main = `int main(void) {\n#ifdef NATIVE\n${lines(prints)}#else\n${lines(checks)}#endif\n  return 0;\n}\n`;
  return scratch.write(`p${range}-${suffix}.c`, [PRELUDE, ...programs.map(({ text }) => text), main].join("\n\n"));
}

function report(programs, what, command) {
  counts.disagreements++;
  const which = programs.length === 1 ? `program ${programs[0].index}` : `the batch from ${programs[0].index}`;
  console.log(`FAIL ${which}, ${what}\n  ${command}`);
}

/** The checksums, or nothing after a report. */
async function nativeSums(programs, compiler, flags = []) {
  const file = write(programs, "native", []);
  const executable = file.replace(/\.c$/, "");
  const args = ["-w", "-DNATIVE", ...flags, file, "-o", executable];
  const built = await run(compiler, args, settings.seconds);
  const { status, stdout, stderr } = built.status === 0 ? await run(executable, [], settings.seconds) : built;
  if (status !== 0) {
    scratch.keep(file);
    report(programs, describe({ verdict: `native status ${status}`, detail: stderr }), `${compiler} ${args.join(" ")}`);
  }
  scratch.drop(file);
  scratch.drop(executable);
  return status === 0 ? stdout.trim().split("\n").map(BigInt) : undefined;
}

const RIGHT = {
  name: "right",
  checks: (programs) => programs.map(({ name, sum }) => `assert(${name}() == ${sum}ull);`),
  holds: ({ verdict, complete }) => verdict === "safe" && complete,
};
/** The one assertion fails only if every program misses its wrong value. */
const WRONG = {
  name: "wrong",
  checks: (programs) => [
    "int hits = 0;",
    ...programs.map(({ name, sum, index }) => `hits += ${name}() == ${sum ^ (1n << BigInt(index % 64))}ull;`),
    "assert(hits > 0);",
  ],
  holds: ({ verdict, kind }) => verdict === "violation" && kind === "assertion",
};

/** A batch is reported only if each of its programs passes alone. */
async function check(programs, claim, engine, clang) {
  const { params, options, flags } = ENGINES[engine];
  const file = write(programs, `${claim.name}-${engine}`, claim.checks(programs));
  const answer = await provers.get(clang)(file, { params }, { ...options, bound: BOUND });
  const holds = claim.holds(answer);
  if (!holds) {
    let isExplained = false;
    if (programs.length > 1)
      for (const program of programs) if (!(await check([program], claim, engine, clang))) isExplained = true;
    const command = () => `WMBMC_CLANG=${clang} wmbmc prove ${scratch.keep(file)} --bound ${BOUND} ${flags}`;
    if (!isExplained) report(programs, `${claim.name} value, ${engine}: ${describe(answer)}`, command());
  }
  scratch.drop(file);
  return holds;
}

async function checkGenerator(programs) {
  const sums = await nativeSums(programs, settings.generator, SANITIZERS);
  for (const program of programs.filter(({ sum }, position) => sums && sum !== sums[position])) {
    const file = scratch.keep(write([program], "compilers", []));
    report([program], "the compilers differ", `${settings.generator} -DNATIVE ${file}`);
  }
}

const began = Date.now();
const end = settings.from + settings.programs;
const starts = times(Math.ceil(settings.programs / settings.batch), (batch) => settings.from + batch * settings.batch);
await inParallel(starts, settings.jobs, async (start) => {
  const clang = clangs[Math.floor(start / settings.batch) % clangs.length];
  const texts = times(Math.min(settings.batch, end - start), (step) => sequentialProgram(settings.seed, start + step));
  const sums = await nativeSums(texts, clang);
  if (!sums) return;
  const programs = texts.map((program, position) => ({ ...program, sum: sums[position] }));
  counts.programs += programs.length;
  if (settings.generator) return checkGenerator(programs);
  const tenths = programs.filter(({ index }) => index % 10 === 0);
  counts.wrongValues += tenths.length;
  for (const engine of engines) {
    await check(programs, RIGHT, engine, clang);
    if (tenths.length > 0) await check(tenths, WRONG, engine, clang);
  }
});
console.log(
  `${counts.programs} programs (${counts.wrongValues} also with a wrong value) on ${settings.generator ?? engines.join(" and ")},`,
  `with ${clangs.join(", ")}: ${counts.disagreements} disagreements, ${Math.round((Date.now() - began) / 1000)} s`,
);
process.exit(counts.disagreements === 0 ? 0 : 1);
