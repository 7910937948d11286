// Whole-process time and peak memory, beside peers that are built outside this checkout. It needs GNU time.
//   npm run bench -- [--genmc PATH] [--herd PATH --herd-lib FOLDER --litmus FOLDER] [--runs 3] [--limit 120]
//                    [--only REGEXP] [--twins | --against CHECKOUT]
// With --twins the peer is wmbmc on the C twin, and with --against another built checkout on the same TypeScript.
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { decide, measure, ratioText, timeText, wmbmc } from "./measure.js";
import { flagsOf, WORKLOADS } from "./workloads.js";

const GENMC_FOUND_ERROR = 42;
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
    runs: { ...text, default: "3" },
    limit: { ...text, default: "120" },
  },
});
const limit = Number(options.limit);
const wanted = (name) => new RegExp(options.only ?? "").test(name);

const how = { limit, runs: Number(options.runs) };

function prove(workload, threads, checkout = ".") {
  return decide(join(checkout, workload.file), flagsOf(workload, threads), { ...how, fails: workload.fails, checkout });
}

function proveTwin({ twin, defines = [], fails }, threads) {
  return decide(`bench/peers/${twin}.c`, [`-DN=${threads}`, ...defines], { ...how, fails });
}

function genmc({ twin, defines = [], fails }, threads, most = limit) {
  if (!options.genmc) return undefined;
  return measure(
    [options.genmc, "-rc11", "--disable-estimation", "--", `-DN=${threads}`, ...defines, `bench/peers/${twin}.c`],
    { ...how, limit: most, statuses: [fails ? GENMC_FOUND_ERROR : 0] },
  );
}

function peerOf({ goal, alone, ...workload }, threads, ours) {
  if (options.against) return prove(workload, threads, options.against);
  if (options.twins) return existsSync(`bench/peers/${workload.twin}.c`) ? proveTwin(workload, threads) : undefined;
  // A peer that is far behind is stopped once it has shown the ratio that was aimed at.
  return alone ? undefined : genmc(workload, threads, goal && ours.seconds ? Math.ceil(goal * ours.seconds) : limit);
}

function row(name, ours, peer) {
  console.log(
    `| ${name} | ${timeText(ours)} | ${ours.megabytes ?? ""} | ${timeText(peer)} | ${ratioText(ours, peer)} |`,
  );
}

console.log("| Workload | wmbmc | MiB | Peer | Peer ÷ wmbmc |\n|---|---|---|---|---|");
for (const { name, threads, ...workload } of WORKLOADS.filter(({ name }) => wanted(name))) {
  const ours = workload.inC ? proveTwin(workload, threads) : prove(workload, threads);
  row(`${name}, ${threads} threads`, ours, peerOf(workload, threads, ours));
}

if (options.litmus && wanted("litmus")) {
  const files = readdirSync(options.litmus).flatMap((file) =>
    file.endsWith(".litmus") ? join(options.litmus, file) : [],
  );
  const herd =
    options.herd && measure([options.herd, "-set-libdir", options["herd-lib"], "-model", "rc11.cat", ...files], how);
  row(
    `${files.length} litmus tests under rc11, beside herd7`,
    { ...measure(wmbmc(".", "litmus", ...files, "--model", "rc11"), how), megabytes: undefined },
    herd,
  );
}
