// The tests of a crate under loom, with its bounds off, and under wmbmc. Times are of the processor. Neither side counts
// cargo, and the time that wmbmc takes to start and to read cargo's IR has a column of its own.
//   node bench/loom.js [FOLDER] [--limit 35] [--only REGEXP] [--target-dir FOLDER]
// The crate's tests must be in its library and use loom with no cfg, as those of bench/loom do.
import { spawnSync } from "node:child_process";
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
    check: text,
  },
});
const folder = positionals[0] ?? fileURLToPath(new URL("loom", import.meta.url));
const manifest = join(folder, "Cargo.toml");
const limit = Number(options.limit);

function processorSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** In a process of its own, so that no test warms Node up for the next. */
async function check(harness) {
  const { lower } = await import("../dist/lower/llvm/rust/index.js");
  const { verify } = await import("../dist/verify/index.js");
  const { program, errors } = lower(manifest, { loom: true, lib: true, harness });
  if (!program) throw new Error(errors[0].message);
  const read = processorSeconds();
  const result = await verify(program, program.entries[0], { model: "xc20", bound: 4, deny: ["load-buffering"] });
  const verdict = result.verdict === "safe" && !result.complete ? "bounded" : result.verdict;
  console.log(JSON.stringify({ verdict, read, seconds: processorSeconds() - read }));
}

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
  const ran = limited([process.execPath, fileURLToPath(import.meta.url), folder, "--check", name]);
  if (isOver(ran)) return { shown: `> ${limit}`, verdict: "" };
  if (ran.status !== 0) throw new Error(ran.stderr);
  const found = JSON.parse(ran.stdout.split("\n")[0]);
  return { ...found, shown: found.seconds.toFixed(1) };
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
  console.log("| Test | loom, s | wmbmc, s | Reading, s | Verdict | Times faster |\n|---|---|---|---|---|---|");
  for (const name of listed.filter((each) => new RegExp(options.only).test(each))) {
    const [theirs, ours] = [underLoom(executable, name), underWmbmc(name)];
    const ratio = theirs.seconds / ours.seconds;
    const gain = Number.isNaN(ratio) ? "" : `${theirs.isOver ? "> " : ""}${ratio.toPrecision(2)}`;
    console.log(
      `| \`${name}\` | ${theirs.shown} | ${ours.shown} | ${ours.read?.toFixed(1) ?? ""} | ${ours.verdict} | ${gain} |`,
    );
  }
}

if (options.check === undefined) compare();
else await check(options.check);
