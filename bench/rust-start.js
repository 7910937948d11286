// The README's Arc in Rust, beside rustc alone and the same in TypeScript: the median of some runs of the whole process.
//   node bench/rust-start.js [RUNS]
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const runs = Number(process.argv[2] ?? 5);
const scratch = mkdtempSync(join(tmpdir(), "wmbmc-bench-"));
const program = (extension) => `bench/programs/readme-arc.${extension}`;
const proving = (extension) => [process.execPath, "bin/run.js", "prove", program(extension), "--no-cache"];
const commands = {
  Rust: proving("rs"),
  TypeScript: proving("ts"),
  rustc: [process.env.RUSTC || "rustc", program("rs"), "--edition=2021", "--out-dir", scratch],
};

function secondsOf([command, ...args]) {
  const began = performance.now();
  execFileSync(command, args);
  return (performance.now() - began) / 1000;
}

// The first run may have to prepare std.
secondsOf(commands.Rust);
const rounds = Array.from({ length: runs }, () => Object.values(commands).map(secondsOf));
rmSync(scratch, { recursive: true });
const medians = Object.keys(commands).map((_, at) => rounds.map((round) => round[at]).sort((a, b) => a - b)[runs >> 1]);
for (const [at, name] of Object.keys(commands).entries()) console.log(`${name}: ${medians[at].toFixed(2)} s`);
console.log(`Rust ÷ (TypeScript + rustc): ${(medians[0] / (medians[1] + medians[2])).toFixed(2)}`);
