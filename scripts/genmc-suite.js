// Runs GenMC's own tests, unchanged, under rc11, and prints each that does not get GenMC's verdict.
//   node scripts/genmc-suite.js PATH/tests [--only REGEXP] [--every-size] [--seconds LIMIT] [--jobs N]
// Also: --build DIR, --bound K (where a test has no -unroll), --from INDEX and --programs N (a part of the list),
// --deadlocks (look for them in every test, and not only where GenMC is given -check-liveness),
// --verbose (print the agreements too), --list (run nothing). Nothing is random, so --seed has no effect.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { describe, inParallel, readSettings, refuse, startProver } from "./c/judge.js";

const FOLDERS = [
  ...["litmus", "synthetic", "data-structures", "saver", "liveness", "sr", "ipr"].map((name) => `correct/${name}`),
  ...["racy", "memory", "safety", "liveness"].map((name) => `wrong/${name}`),
];

const settings = readSettings({
  numbers: { programs: Number.POSITIVE_INFINITY, bound: 4 },
  options: {
    only: { type: "string", default: "" },
    "every-size": { type: "boolean" },
    verbose: { type: "boolean" },
    deadlocks: { type: "boolean" },
    list: { type: "boolean" },
  },
  operand: "folder of GenMC's tests",
});
const root = [resolve(settings.operand), resolve(settings.operand, "tests")].find((path) =>
  FOLDERS.every((folder) => existsSync(join(path, folder))),
);
if (!root) refuse(`${settings.operand} does not hold GenMC's tests.`);

const entriesOf = (folder) => (existsSync(folder) ? readdirSync(folder).sort() : []);
const linesOf = (file) => (existsSync(file) ? readFileSync(file, "utf8").trimEnd().split("\n") : [""]);
const wordsOf = (text) => text.match(/\S+/g) ?? [];

/** Pairs of GenMC's flags and the compiler's, one for each size, from the files that GenMC's own driver reads. */
function argumentsOf(folder, path) {
  if (folder.startsWith("correct/"))
    return linesOf(join(path, "args.rc11.mo.in")).map((line) => [line.split("|")[0], line.split("|").at(-1)]);
  const suffix = `rc11.${folder === "wrong/liveness" ? "mo" : "wb"}.in`;
  const [unroll] = linesOf(join(path, "unroll.in"));
  const checker = [...linesOf(join(path, `genmc.${suffix}`)), unroll && `-unroll=${unroll}`].join(" ");
  return linesOf(join(path, `args.${suffix}`)).map((line) => [checker, line]);
}

function lowerOptionsOf(flags) {
  const options = { params: {}, includes: [], compilerFlags: [] };
  for (const flag of flags) {
    const [, name, value = "1"] = /^-D(\w+)(?:=(.*))?$/.exec(flag) ?? [];
    if (name) options.params[name] = value;
    else if (flag.startsWith("-I")) options.includes.push(resolve(root, flag.slice(2).replace(/^\.+\/tests\//, "")));
    else options.compilerFlags.push(flag);
  }
  return options;
}

function* testsIn(folder) {
  for (const name of entriesOf(join(root, folder))) {
    const path = join(root, folder, name);
    const sizes = argumentsOf(folder, path).slice(0, settings["every-size"] ? undefined : 1);
    for (const variant of entriesOf(join(path, "variants")).filter((file) => /\.(c|cpp)$/.test(file)))
      for (const [checker, compiler] of sizes) {
        const lowerOptions = lowerOptionsOf(wordsOf(compiler));
        const defines = Object.entries(lowerOptions.params).map(([name, value]) => `-D${name}=${value}`);
        yield {
          folder,
          name: [`${folder}/${name}/variants/${variant}`, ...defines].join(" "),
          file: join(path, "variants", variant),
          wanted: folder.startsWith("correct/") ? "safe" : "violation",
          bound: Number(/-unroll=(\d+)/.exec(checker)?.[1] ?? settings.bound),
          allow: settings.deadlocks || checker.includes("-check-liveness") ? [] : ["deadlock"],
          ignoresRaces: checker.includes("-disable-race-detection"),
          lowerOptions,
        };
      }
  }
}

/** What the name lacks to be a command line. */
function flagsOf({ bound, lowerOptions: { includes, compilerFlags } }) {
  const rest = compilerFlags.length > 0 ? ["--", ...compilerFlags] : [];
  return [`--bound ${bound}`, ...includes.map((folder) => `-I ${folder}`), ...rest].join(" ");
}

const only = new RegExp(settings.only);
const chosen = FOLDERS.flatMap((folder) => [...testsIn(folder)])
  .filter(({ name }) => only.test(name))
  .slice(settings.from, settings.from + settings.programs);
const tests = chosen.filter(({ ignoresRaces }) => !ignoresRaces);
const leftOut = `${chosen.length - tests.length} left out, which GenMC runs without race detection`;
if (tests.length === 0) refuse(`No test is chosen (${leftOut}).`);
if (settings.list) {
  for (const test of tests) console.log(`${test.name} ${flagsOf(test)}`);
  console.log(`${tests.length} tests; ${leftOut}`);
  process.exit(0);
}

const prove = await startProver(settings);
const agrees = ({ answer, wanted }) => answer.verdict === wanted;
await inParallel(tests, settings.jobs, async (test) => {
  test.answer = await prove(test.file, test.lowerOptions, { model: "rc11", bound: test.bound, allow: test.allow });
  if (settings.verbose || !agrees(test))
    console.log(`${agrees(test) ? "ok  " : "DIFF"} ${test.name} ${flagsOf(test)}: ${describe(test.answer)}`);
});

function printTotal(label, group) {
  if (group.length === 0) return;
  const agreed = group.filter(agrees);
  const cut = agreed.filter(({ answer }) => answer.verdict === "safe" && !answer.complete).length;
  const share = `${agreed.length}/${group.length}`.padStart(8);
  const percentage = ((100 * agreed.length) / group.length).toFixed(1).padStart(6);
  console.log(`${label.padEnd(24)}${share}${percentage}%${cut > 0 ? `  (${cut} safe only up to the bound)` : ""}`);
}

console.log();
for (const prefix of [...FOLDERS, "correct", "wrong"])
  printTotal(
    prefix,
    tests.filter(({ folder }) => folder.startsWith(prefix)),
  );
printTotal("all", tests);
console.log(leftOut);
const missed = tests.filter(({ wanted, answer }) => wanted === "violation" && answer.verdict === "safe");
console.log(`${missed.length} wrong tests called safe`);
for (const test of missed) console.log(`  ${test.name} ${flagsOf(test)}: ${describe(test.answer)}`);
process.exit(tests.every(agrees) ? 0 : 1);
