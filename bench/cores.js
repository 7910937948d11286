// Two cores against one, on single harnesses. Each grows until one core needs 10 s. It wants a quiet machine.
// Usage: node bench/cores.js [--solver NAME] [--jobs N] [--least SECONDS] [--only TEXT]
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
/** The whole benchmark ends within this time, and no run on one core takes more than the other. */
const SECONDS = { all: 420, run: 70 };

const scaled = (name) => [`corpus/${name}.ts`, "--harness", "scaled"];
const twice = (name) => [`bench/programs/${name}.ts`, "-D", "rounds=2"];
const WORKLOADS = [
  { name: "Treiber stack", args: ["bench/programs/treiber.ts"], threads: 14 },
  { name: "Reader-writer lock", args: scaled("rwlock"), threads: 12 },
  { name: "Ticket lock taken twice", args: twice("ticket"), threads: 13 },
  { name: "Michael–Scott queue", args: scaled("michael-scott-queue"), threads: 7 },
  { name: "`Arc` with `Weak`", args: scaled("arc-weak"), threads: 5 },
];

const { values: flags } = parseArgs({
  options: {
    solver: { type: "string", default: "builtin" },
    jobs: { type: "string", default: "2" },
    least: { type: "string", default: "10" },
    only: { type: "string", default: "" },
  },
});

const secondsLeft = () => SECONDS.all - performance.now() / 1000;

/** Wall-clock seconds of the whole process, or undefined if it was stopped. */
function timeOf(args, threads, jobs, limit) {
  const command = ["bin/run.js", "prove", ...args, "-D", `threads=${threads}`, "--solver", flags.solver];
  const started = performance.now();
  const { status, error, stdout, stderr } = spawnSync(process.execPath, [...command, "--jobs", jobs, "--no-cache"], {
    cwd: ROOT,
    encoding: "utf8",
    timeout: Math.max(Math.round(limit * 1000), 1),
  });
  if (error?.code === "ETIMEDOUT") return undefined;
  if (status !== 0) throw new Error(`${command.join(" ")} is not safe:\n${stdout}${stderr}`);
  return (performance.now() - started) / 1000;
}

function measure({ args, threads: first }) {
  for (let threads = first; ; threads++) {
    const one = timeOf(args, threads, "1", Math.min(SECONDS.run, secondsLeft() / 2));
    if (one === undefined) return { threads };
    if (one >= Number(flags.least)) return { threads, one, several: timeOf(args, threads, flags.jobs, secondsLeft()) };
  }
}

const shown = (seconds) => (seconds === undefined ? "stopped" : `${seconds.toFixed(1)} s`);
const ratios = [];
console.log(`| Workload | Threads | 1 core | ${flags.jobs} cores | Ratio |\n|---|---|---|---|---|`);
for (const workload of WORKLOADS.filter(({ name }) => name.includes(flags.only))) {
  const { threads, one, several } = measure(workload);
  if (several) ratios.push(one / several);
  const ratio = several ? `${(one / several).toFixed(2)}×` : "";
  console.log(`| ${workload.name} | ${threads} | ${shown(one)} | ${one ? shown(several) : ""} | ${ratio} |`);
}
ratios.sort((a, b) => a - b);
const median = (ratios[(ratios.length - 1) >> 1] + ratios[ratios.length >> 1]) / 2;
console.log(ratios.length > 0 ? `\nMedian of ${ratios.length}: ${median.toFixed(2)}×` : "\nNothing finished in time.");
