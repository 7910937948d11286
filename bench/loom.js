// The tests of a crate under loom, with its bounds off, and under wmbmc. Times are of the processor, for a crate
// that is already built. wmbmc's is that of the whole command and its worker, with cargo's look at the build.
//   node bench/loom.js [FOLDER] [--limit 35] [--only REGEXP] [--target-dir FOLDER]
// The crate's tests must be in its library and use loom with no cfg, as those of bench/loom do.
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const text = { type: "string" };
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    limit: { ...text, default: "35" },
    only: { ...text, default: "" },
    "target-dir": { ...text, default: join(tmpdir(), "wmbmc-bench-loom") },
  },
});
const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = positionals[0] ?? beside("loom");
const manifest = join(folder, "Cargo.toml");
const limit = Number(options.limit);
const workerLog = join(options["target-dir"], "worker-seconds");

function limited(command, env = {}) {
  const script = `ulimit -c 0; ulimit -t ${Math.ceil(limit)}; "$@"; status=$?; times; exit $status`;
  const ran = spawnSync("sh", ["-c", script, "sh", ...command], { encoding: "utf8", env: { ...process.env, ...env } });
  const times = [...ran.stdout.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2);
  return { ...ran, seconds: times.reduce((sum, [, minutes, seconds]) => sum + 60 * minutes + Number(seconds), 0) };
}

const isOver = ({ status }) => status === 128 + 9 || status === 128 + 24;

function underLoom(executable, name) {
  const ran = limited([executable, "--exact", name], { LOOM_MAX_BRANCHES: "1000000" });
  if (isOver(ran)) return { shown: `> ${limit}`, seconds: limit, isOver: true };
  return ran.status === 0 ? { shown: ran.seconds.toFixed(1), seconds: ran.seconds } : { shown: "fails" };
}

function underWmbmc(name) {
  const flags = ["--loom", "--lib", "--harness", name, "--json", "--no-cache", "-j", "1"];
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(beside("worker-seconds.cjs"))}`, WORKER_SECONDS: workerLog };
  rmSync(workerLog, { force: true });
  const ran = limited([process.execPath, beside("../bin/run.js"), "prove", manifest, ...flags], env);
  if (isOver(ran)) return { shown: `> ${limit}`, verdict: "" };
  const { results, errors } = JSON.parse(ran.stdout.slice(0, ran.stdout.lastIndexOf("}") + 1));
  if (errors.length > 0) throw new Error(errors[0].message);
  const [{ verdict, complete }] = results;
  const seconds = ran.seconds + Number(readFileSync(workerLog, "utf8"));
  return { verdict: verdict === "safe" && !complete ? "bounded" : verdict, seconds, shown: seconds.toFixed(1) };
}

function compare() {
  for (const name of Object.keys(process.env)) if (name.startsWith("LOOM_")) delete process.env[name];
  const build = ["test", "--lib", "--release", "--no-run", "--message-format=json", `--manifest-path=${manifest}`];
  const built = spawnSync("cargo", [...build, `--target-dir=${options["target-dir"]}`], { encoding: "utf8" });
  if (built.status !== 0) throw new Error(built.error?.message ?? built.stderr);
  const { executable } = built.stdout
    .trim()
    .split("\n")
    .map(JSON.parse)
    .findLast((notice) => notice.executable);
  const listed = spawnSync(executable, ["--list"], { encoding: "utf8" }).stdout.match(/^\S+(?=: test$)/gm) ?? [];
  const names = listed.filter((each) => new RegExp(options.only).test(each));
  // This run builds the crate for wmbmc.
  if (names.length > 0) underWmbmc(names[0]);
  console.log("| Test | loom, s | wmbmc, s | Verdict | Times faster |\n|---|---|---|---|---|");
  for (const name of names) {
    const [theirs, ours] = [underLoom(executable, name), underWmbmc(name)];
    const ratio = theirs.seconds / ours.seconds;
    const gain = Number.isNaN(ratio) ? "" : `${theirs.isOver ? "> " : ""}${ratio.toPrecision(2)}`;
    console.log(`| \`${name}\` | ${theirs.shown} | ${ours.shown} | ${ours.verdict} | ${gain} |`);
  }
}

compare();
