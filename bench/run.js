// Whole-process time and peak memory, beside peers that are built outside this checkout. It needs GNU time.
//   npm run bench -- [--genmc PATH] [--herd PATH --herd-lib FOLDER --litmus FOLDER] [--runs 3] [--limit 120]
//                    [--only REGEXP] [--plot FILE.svg] [--twins | --against CHECKOUT]
// With --twins the peer is wmbmc on the C twin, and with --against another built checkout on the same TypeScript.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { plot } from "./plot.js";
import { SERIES, WORKLOADS } from "./workloads.js";

const text = { type: "string" };
const { values: options } = parseArgs({
  options: {
    genmc: text,
    twins: { type: "boolean" },
    against: text,
    herd: text,
    "herd-lib": text,
    litmus: text,
    only: text,
    plot: text,
    runs: { ...text, default: "3" },
    limit: { ...text, default: "120" },
  },
});
const limit = Number(options.limit);
const wanted = (name) => new RegExp(options.only ?? "").test(name);

/** The median run. A run past the limit has no time, and one past a third of it is not repeated. */
function measure(command, { most = limit, fails = false } = {}) {
  const runs = [];
  while (runs.length < Number(options.runs) && !(runs[0]?.seconds > most / 3)) {
    const run = spawnSync("time", ["-f", "%e %M", "timeout", String(most), ...command], {
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    if (run.status === 124) return { over: most };
    if ((run.status !== 0) !== fails)
      throw new Error(`${command.join(" ")} exited with ${run.status}:\n${run.error ?? run.stdout + run.stderr}`);
    const [seconds, kilobytes] = run.stderr.trim().split("\n").at(-1).split(" ").map(Number);
    runs.push({ seconds, megabytes: Math.round(kilobytes / 1024), output: run.stdout });
  }
  return runs.sort((a, b) => a.seconds - b.seconds)[runs.length >> 1];
}

const wmbmc = (checkout, ...args) => [process.execPath, join(checkout, "bin/run.js"), ...args];

function prove({ file, harness, params = {}, fails }, threads, checkout = ".") {
  const defines = Object.entries({ threads, ...params }).flatMap(([name, value]) => ["-D", `${name}=${value}`]);
  return decide(join(checkout, file), [...defines, ...(harness ? ["--harness", harness] : [])], fails, checkout);
}

function proveTwin({ twin, defines = [], fails }, threads) {
  return decide(`bench/peers/${twin}.c`, ["--model", "xc20", `-DN=${threads}`, ...defines], fails, ".");
}

function decide(file, flags, fails, checkout) {
  const result = measure(wmbmc(checkout, "prove", file, "--no-cache", "--json", ...flags), { fails });
  if (!result.output) return result;
  const [{ verdict, complete, stats }] = JSON.parse(result.output).results;
  if (verdict !== (fails ? "violation" : "safe")) throw new Error(`${file} gave no verdict:\n${result.output}`);
  // GNU time does not see the worker, which is a process of its own.
  return { ...result, megabytes: result.megabytes + stats.megabytes, bounded: !fails && !complete };
}

function genmc({ twin, defines = [], fails }, threads, most) {
  if (!options.genmc) return undefined;
  return measure(
    [options.genmc, "-rc11", "--disable-estimation", "--", `-DN=${threads}`, ...defines, `bench/peers/${twin}.c`],
    { most, fails },
  );
}

function peerOf({ goal, alone, ...workload }, threads, ours) {
  if (options.against) return prove(workload, threads, options.against);
  if (options.twins) return existsSync(`bench/peers/${workload.twin}.c`) ? proveTwin(workload, threads) : undefined;
  // A peer that is far behind is stopped once it has shown the ratio that was aimed at.
  return alone ? undefined : genmc(workload, threads, goal && ours.seconds ? Math.ceil(goal * ours.seconds) : limit);
}

function timeText(result) {
  if (!result) return "";
  return result.over ? `> ${result.over} s` : `${result.seconds.toFixed(2)} s${result.bounded ? " (bounded)" : ""}`;
}

function row(name, ours, peer) {
  const ratio = peer && ours.seconds && (peer.seconds ?? peer.over) / ours.seconds;
  const ratioText = ratio ? `${peer.over ? "> " : ""}${ratio.toFixed(ratio < 10 ? 2 : 0)}×` : "";
  console.log(`| ${name} | ${timeText(ours)} | ${ours.megabytes ?? ""} | ${timeText(peer)} | ${ratioText} |`);
}

console.log("| Workload | wmbmc | MiB | Peer | Peer ÷ wmbmc |\n|---|---|---|---|---|");
for (const { name, threads, ...workload } of WORKLOADS.filter(({ name }) => wanted(name))) {
  const ours = prove(workload, threads);
  row(`${name}, ${threads} threads`, ours, peerOf(workload, threads, ours));
}

if (wanted("start-up")) {
  const idle = 'require("ts-morph"); require("z3-solver").init().then(() => process.exit())';
  row(
    "Core Arc, 2 threads, beside loading ts-morph and Z3",
    prove(SERIES[0], 2),
    measure([process.execPath, "-e", idle]),
  );
}

if (options.litmus && wanted("litmus")) {
  const files = readdirSync(options.litmus).flatMap((file) =>
    file.endsWith(".litmus") ? join(options.litmus, file) : [],
  );
  const herd =
    options.herd && measure([options.herd, "-set-libdir", options["herd-lib"], "-model", "rc11.cat", ...files]);
  row(
    `${files.length} litmus tests under rc11, beside herd7`,
    { ...measure(wmbmc(".", "litmus", ...files, "--model", "rc11")), megabytes: undefined },
    herd,
  );
}

if (options.plot) {
  const curves = SERIES.flatMap((workload) =>
    Object.entries({ wmbmc: prove, GenMC: genmc }).map(([tool, run]) => {
      const points = [];
      for (const threads of tool === "wmbmc" ? [2, 8, 16, 24, 32] : [2, 4, 5, 6, 7, 8, 9]) {
        const seconds = run(workload, threads)?.seconds;
        if (seconds === undefined) break;
        points.push([threads, seconds]);
        if (seconds > limit / 10) break;
      }
      return { workload: workload.name, tool, points };
    }),
  );
  writeFileSync(options.plot, plot(curves));
}
