// Holds the built wmbmc against what earlier releases wrote. Each subfolder of FOLDER has a config, which must still
// prove, and traces beside their sources, whose violations must still happen.
//   node scripts/released.js FOLDER
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const BIN = fileURLToPath(new URL("../bin/run.js", import.meta.url));
const [folder] = process.argv.slice(2);
if (!folder) {
  console.error("usage: node scripts/released.js FOLDER");
  process.exit(2);
}

const tally = { passed: 0, failed: 0 };

function check(release, args, wantedStatus, isWanted) {
  const options = { cwd: release, encoding: "utf8", timeout: 300_000 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args, "--json"], options);
  const results = status === wantedStatus && stdout ? JSON.parse(stdout).results : [];
  const passed = results.length > 0 && results.every(isWanted);
  if (!passed) console.log(`FAIL ${release}: ${args.join(" ")} exits with ${status}\n${stdout}${stderr}`);
  tally[passed ? "passed" : "failed"]++;
}

for (const entry of readdirSync(folder, { withFileTypes: true }).filter((each) => each.isDirectory())) {
  const release = join(folder, entry.name);
  check(release, ["prove", "--no-cache"], 0, ({ passed }) => passed);
  for (const trace of readdirSync(join(release, "traces")).map((name) => join("traces", name))) {
    const { kind } = JSON.parse(readFileSync(join(release, trace), "utf8")).violation;
    check(release, ["replay", trace], 1, ({ happens, violation }) => happens && violation.kind === kind);
  }
}
console.log(`${tally.passed} passed, ${tally.failed} failed`);
process.exit(tally.failed === 0 && tally.passed > 0 ? 0 : 1);
