// Each workload in its own spelling and in mechanical respellings, with the worst time against the best. It needs GNU time.
//   node bench/respell.js [--tests FOLDER] [--libvsync FOLDER] [--only REGEXP] [--limit 10]
// The folders are those of grown.js. A workload that takes more than --limit seconds as it is written is not respelt.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { programsIn, wmbmcFlags } from "./grown/programs.js";
import { decide, secondsOf, timesText, timeText } from "./measure.js";
import { respelt, SPELLINGS } from "./spellings/typescript.js";
import { flagsOf, RESPELT } from "./workloads.js";

const text = { type: "string" };
const { values: options } = parseArgs({
  options: { tests: text, libvsync: text, only: { ...text, default: "" }, limit: { ...text, default: "10" } },
});
const scratch = mkdtempSync(join(tmpdir(), "wmbmc-respell-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

const inC = (file) =>
  ["indirect", "mirrored"].map((spelling) => {
    const includes = [`bench/spellings/${spelling}.h`, file].map((path) => `#include "${resolve(path)}"\n`);
    writeFileSync(join(scratch, `${spelling}.c`), includes.join(""));
    return [spelling, join(scratch, `${spelling}.c`)];
  });

const inTypeScript = (file) =>
  SPELLINGS.map((spelling) => {
    const folder = mkdtempSync(join(scratch, spelling));
    for (const name of readdirSync("bench/programs").filter((each) => each.endsWith(".ts"))) {
      const text = readFileSync(join("bench/programs", name), "utf8");
      writeFileSync(join(folder, name), respelt(text.replaceAll('"../../corpus/', `"${resolve("corpus")}/`), spelling));
    }
    return [spelling, join(folder, basename(file))];
  });

const workloads = [
  ...RESPELT.map((each) => ({ ...each, name: `${each.name}, ${each.threads}`, flags: flagsOf(each, each.threads) })),
  ...programsIn(options).map((each) => ({ ...each, flags: wmbmcFlags(each, each.size) })),
].filter(({ name }) => new RegExp(options.only).test(name));

console.log("| Workload | As written | Worst spelling | Its time | Worst ÷ best |\n|---|---|---|---|---|");
for (const { name, file, flags, fails } of workloads) {
  const time = (path, limit) => decide(path, flags, { limit, fails, repeatsUnder: 0.5 });
  const own = time(file, Number(options.limit));
  const others = own.over ? [] : (file.endsWith(".c") ? inC : inTypeScript)(file);
  const timed = others.map(([spelling, path]) => [spelling, time(path, Math.ceil(5 * own.seconds))]);
  const sorted = [["as written", own], ...timed].sort(([, a], [, b]) => secondsOf(a) - secondsOf(b));
  const [[, best], [spelling, worst]] = [sorted[0], sorted.at(-1)];
  const ratio = `${worst.over ? "> " : ""}${timesText(secondsOf(worst) / secondsOf(best))}`;
  console.log(
    `| ${[name, timeText(own), ...(own.over ? ["", "", ""] : [spelling, timeText(worst), ratio])].join(" | ")} |`,
  );
}
