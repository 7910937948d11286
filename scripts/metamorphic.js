// Holds a built checkout to the relations of test/metamorphic, and prints each disagreement.
//   node scripts/metamorphic.js [--programs N] [--from INDEX] [--style NAME]   on random programs
//   node scripts/metamorphic.js --files PATH… [--bound K]                      on files, and on folders of them
// With both: --build DIR, --seed S, --seconds LIMIT (of processor time for each program), --thorough (every respelling
// and switch, and not a sample), --only RELATION, --shrink N (programs for each sort of disagreement).
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import ts from "typescript";
import { casesIn } from "./metamorphic/cases.js";
import { processorSeconds, Tally } from "./metamorphic/tally.js";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const NUMBERS = { programs: 1000, from: 0, seed: 1, seconds: 0.5, bound: 2, shrink: 2 };
/** In seconds. A new worker takes about as long to start and warm up. */
const GRACE = 4;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    ...Object.fromEntries(Object.keys(NUMBERS).map((name) => [name, { type: "string" }])),
    build: { type: "string", default: ROOT },
    style: { type: "string" },
    only: { type: "string" },
    files: { type: "boolean" },
    thorough: { type: "boolean" },
  },
});
const settings = { ...values, build: resolve(values.build) };
for (const [name, fallback] of Object.entries(NUMBERS)) {
  settings[name] = Number(values[name] ?? fallback);
  if (!(settings[name] >= 0)) throw new Error(`--${name} takes a number.`);
}
if (Boolean(values.files) !== positionals.length > 0) throw new Error("Paths go with --files.");

/** Node 20 runs no TypeScript. */
function transpile(folder, to) {
  const compilerOptions = { target: "es2023", module: "esnext", verbatimModuleSyntax: true };
  writeFileSync(join(to, "package.json"), '{ "type": "module" }');
  for (const file of readdirSync(folder)) {
    const { outputText } = ts.transpileModule(readFileSync(join(folder, file), "utf8"), { compilerOptions });
    writeFileSync(join(to, file.replace(/ts$/, "js")), outputText);
  }
}

/** Gives the position from which to go on, if the worker had to be ended. */
function work(workerData, tally) {
  const worker = new Worker(new URL("metamorphic/worker.js", import.meta.url), { workerData });
  return new Promise((done, fail) => {
    let current;
    let deadline = Number.POSITIVE_INFINITY;
    // The worker stops by itself between queries. This is for one that does not come back from a query.
    const watchdog = setInterval(() => {
      if (processorSeconds() > deadline) abandon({ outcome: "out of time", isOutOfTime: true });
    }, 200).unref();
    const leave = (position) => {
      clearInterval(watchdog);
      worker.removeAllListeners("message").terminate();
      done(position);
    };
    const abandon = (findings) => {
      if (!current.isCounted) tally.count(current, { compared: [], disagreements: [], ...findings });
      leave(current.next);
    };
    worker.on("message", ({ trial, findings, isShrinking, source, isDone }) => {
      deadline = trial || isShrinking ? processorSeconds() + settings.seconds + GRACE : Number.POSITIVE_INFINITY;
      current = trial ?? current;
      if (findings) {
        tally.count(current, findings);
        current.isCounted = true;
      }
      if (source) console.log(source);
      if (isDone) leave(undefined);
    });
    worker.on("error", (error) => {
      if (!current || current.isCounted) return fail(error);
      abandon({ outcome: "crash", disagreements: [{ relation: "worker", kind: "crash", detail: error.message }] });
    });
  });
}

const modules = mkdtempSync(join(tmpdir(), "wmbmc-metamorphic-"));
try {
  transpile(join(ROOT, "test/metamorphic"), modules);
  const tally = new Tally();
  const cases = values.files && positionals.flatMap(casesIn);
  let position = { index: cases ? 0 : settings.from, harness: 0 };
  while (position) position = await work({ settings, modules, cases, position, seen: tally.sorts }, tally);
  console.log(tally.summary());
  process.exitCode = tally.hasPassed ? 0 : 1;
} finally {
  rmSync(modules, { recursive: true });
}
