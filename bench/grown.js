// wmbmc beside GenMC on other people's programs, each grown until GenMC needs 30 s. It needs GNU time.
//   node bench/grown.js --genmc PATH [--tests FOLDER] [--libvsync FOLDER] [--only REGEXP] [--enough 30] [--limit 100]
//                       [--plot FILE.svg]
// The folders are GenMC's `tests` and a checkout of libvsync. GenMC is stopped after --enough seconds, so most ratios are lower bounds.
// Where wmbmc needs longer than that, both get --limit. † marks a run on one core, after a crash on all.
import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { plot } from "./grown/plot.js";
import { genmcArguments, programsIn, wmbmcFlags } from "./grown/programs.js";
import { decide, measure, ratioText, secondsOf, timesText, timeText } from "./measure.js";

const text = { type: "string" };
const { values: options } = parseArgs({
  options: {
    genmc: text,
    tests: text,
    libvsync: text,
    only: { ...text, default: "" },
    enough: { ...text, default: "30" },
    limit: { ...text, default: "100" },
    plot: text,
  },
});
const programs = programsIn(options).filter(({ name }) => new RegExp(options.only).test(name));
if (!options.genmc || programs.length === 0) {
  console.error("Give --genmc, and --tests or --libvsync with a program that --only matches.");
  process.exit(2);
}

const [enough, limit] = [Number(options.enough), Number(options.limit)];

function runGenmc(program, size, seconds) {
  const on = (cores) =>
    measure([options.genmc, ...genmcArguments(program, size, cores)], { limit: seconds, repeatsUnder: 1 });
  try {
    return on(availableParallelism());
  } catch {
    // With several threads it now and then ends by a signal. Any other failure comes again.
    return { ...on(1), isAlone: true };
  }
}

function grow(program) {
  for (let { size } = program; ; size += program.step ?? 1) {
    const peer = runGenmc(program, size, enough);
    if (peer.over || program.ungrown) return { size, peer };
  }
}

console.log("| Program | Size | wmbmc | MiB | GenMC | GenMC ÷ wmbmc |\n|---|---|---|---|---|---|");
const rows = programs.map((program) => {
  const { name, file, ungrown } = program;
  const { size, peer: first } = grow(program);
  const ours = decide(file, wmbmcFlags(program, size), { limit, repeatsUnder: 2 });
  const peer = first.over && secondsOf(ours) > enough ? runGenmc(program, size, limit) : first;
  console.log(
    `| ${[name, size, timeText(ours), ours.megabytes, timeText(peer) + (peer.isAlone ? " †" : ""), ratioText(ours, peer)].join(" | ")} |`,
  );
  return { name, size, ours, peer, ungrown };
});

const ratios = rows.flatMap(({ ours, peer, ungrown }) => (ungrown ? [] : secondsOf(peer) / secondsOf(ours)));
if (ratios.length > 0) {
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  const ahead = ratios.filter((ratio) => ratio > 1).length;
  console.log(
    `\nGrown: ${ratios.length}. Ahead on ${ahead}. Geometric mean, with each stopped run at its limit: ${timesText(mean)}.`,
  );
}
if (options.plot) writeFileSync(options.plot, plot(rows));
