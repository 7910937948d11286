// Proves each harness of corpus/rust for every bound, and has it fail once orders in std's own code are weakened.
//   node scripts/rust-corpus.js [FILE…]
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

/** For each file, the functions of std that its twins make relaxed. */
const WEAKENED = {
  "arc.rs": ["Arc as core::ops::drop::Drop"],
  "sync.rs": ["sync::poison::", "Once::call", "list::Channel::write", "array::Channel::write"],
};
const HARMS = ["race", "use-after-free"];

function prove(file, ...flags) {
  const args = ["bin/run.js", "prove", `corpus/rust/${file}`, "--json", "--no-cache", "-j", "1", ...flags];
  const cwd = fileURLToPath(new URL("..", import.meta.url));
  const { results, errors } = JSON.parse(spawnSync(process.execPath, args, { cwd, maxBuffer: 2 ** 28 }).stdout);
  if (results.length === 0) throw new Error(`${file} gives no result: ${errors[0]?.message}`);
  return results;
}

for (const file of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(WEAKENED)) {
  const twins = prove(file, "-D", `weaken=${WEAKENED[file]}`);
  for (const { harness, model, verdict, complete, stats } of prove(file, "--complete", "--stats")) {
    const twin = twins.find((each) => each.harness === harness);
    const harm = twin.violation?.kind ?? twin.verdict;
    const holds = verdict === "safe" && complete && HARMS.includes(harm);
    if (!holds) process.exitCode = 1;
    const outcome = `${verdict} under ${model} in ${Math.round(stats.seconds)} s; weakened: ${harm}`;
    console.log(`${holds ? "ok" : "FAIL"} ${file} › ${harness}: ${outcome}`);
  }
}
