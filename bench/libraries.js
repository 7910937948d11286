// Checks published libraries, which it is given the paths of. It fails if an outcome is not the one that docs/findings.md has.
// Usage: node bench/libraries.js [-I FOLDER]… [--libvsync FOLDER] [--seconds N] [NAME…]    (after npm run build)
// The folders hold the headers that corpus/libraries includes. A NAME chooses the rows that contain it.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const options = {
  include: { type: "string", short: "I", multiple: true, default: [] },
  libvsync: { type: "string" },
  seconds: { type: "string", default: "60" },
};
const { values: flags, positionals: wanted } = parseArgs({ options, allowPositionals: true });
const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** A harness, its macros, its outcome, and its model if the default takes too long. One that is safe is also run with WEAKEN, and must then fail. */
const HARNESSES = [
  ["folly-rwspinlock.cpp", [], "safe"],
  ["folly-queue.cpp", [], "safe"],
  ["moodycamel-readerwriterqueue.cpp", [], "safe"],
  ["moodycamel-concurrentqueue.cpp", [], "safe", "rc11"],
  ["boost-spsc-queue.cpp", [], "safe"],
  ["boost-stack.cpp", [], "safe"],
  ["boost-stack.cpp", ["TWO_CONSUMERS"], "race"],
  ["boost-queue.cpp", [], "race"],
  ["atomic-queue.cpp", [], "safe"],
  ["atomic-queue.cpp", ["ATOMIC_ELEMENTS"], "race"],
  ["ck-ring.c", [], "safe"],
  ["ck-ring.c", ["ITEMS=5"], "race"],
  ["ck-ring.c", ["MPMC"], "race"],
  ...["LOCK=fas", "LOCK=cas", "LOCK=dec", "LOCK=ticket", "MCS", "CLH"].map((lock) => ["ck-spinlock.c", [lock], "safe"]),
];

/** Their readers read plain data while it is written, and libvsync checks them only under a model that allows it. */
const SEQUENCE_LOCKS = ["rec_seqlock.c", "seqcount.c", "seqlock.c"];

function ownRows() {
  return HARNESSES.flatMap(([name, macros, outcome, model]) => {
    const more = model ? ["--model", model] : [];
    const row = { file: inProject(`corpus/libraries/${name}`), includes: flags.include, macros, more, outcome };
    return outcome === "safe" ? [row, { ...row, macros: [...macros, "WEAKEN"], outcome: "fails" }] : row;
  });
}

function libvsyncRows(root) {
  const clients = readdirSync(join(root, "test/spinlock")).filter((name) => name.endsWith(".c"));
  const includes = ["include", "vatomic/include", "test/include"].map((folder) => join(root, folder));
  const more = ["--model", "rc11", "-D", "VSYNC_VERIFICATION", "-D", "VSYNC_VERIFICATION_QUICK"];
  return clients.flatMap((name) => {
    const row = { file: join(root, "test/spinlock", name), includes, macros: [], more, outcome: "safe" };
    if (SEQUENCE_LOCKS.includes(name)) return { ...row, outcome: "race" };
    return [row, { ...row, macros: ["VSYNC_RLX"], outcome: "fails" }];
  });
}

const titleOf = ({ file, macros }) => [basename(file), ...macros].join(" ");

/** Prints the row, and tells whether it has its outcome. */
function check(row) {
  const { file, includes, macros, more, outcome } = row;
  const args = [...includes.flatMap((folder) => ["-I", folder]), ...macros.flatMap((macro) => ["-D", macro]), ...more];
  const common = ["--json", "--no-cache", "-j", "1", "--timeout", flags.seconds];
  const run = spawnSync(process.execPath, [inProject("bin/run.js"), "prove", file, ...common, ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  const { results, errors } = JSON.parse(run.stdout);
  const [{ verdict = "error", complete, violation, reason, stats } = {}] = results;
  const found = violation?.kind ?? verdict;
  const holds = outcome === "fails" ? violation !== undefined : found === outcome;
  const words = [
    verdict === "safe" && !complete ? "safe, bounded" : found,
    stats && `${stats.seconds.toFixed(1)} s`,
    !holds && `UNEXPECTED ${errors[0]?.message ?? violation?.message ?? reason ?? ""}`,
  ];
  console.log(`${titleOf(row).padEnd(48)} ${words.filter(Boolean).join("  ")}`);
  return holds;
}

const rows = flags.libvsync ? libvsyncRows(flags.libvsync) : ownRows();
const chosen = rows.filter((row) => wanted.length === 0 || wanted.some((name) => titleOf(row).includes(name)));
process.exitCode = chosen.length > 0 && chosen.map(check).every(Boolean) ? 0 : 1;
