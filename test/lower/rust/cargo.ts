/** Tests that run wmbmc on a crate. With no Rust they are skipped, or fail if `WMBMC_REQUIRE_RUSTC` is set. */
import { spawnSync } from "node:child_process";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { JsonDocument } from "../../../src/report/index.js";
import { project } from "../../cli/project.js";
import { needing } from "../needs.js";

const HAS_CARGO = ["rustc", "cargo"].every((program) => spawnSync(program, ["--version"]).status === 0);

/** All tests share it, so that the standard library is prepared once. */
const cache = process.env.XDG_CACHE_HOME || join(tmpdir(), "cache");

export const withCargo = needing("rustc", HAS_CARGO, "WMBMC_REQUIRE_RUSTC");

export function manifest(name: string, more = ""): string {
  return `[package]\nname = "${name}"\nversion = "0.1.0"\nedition = "2021"\n${more}\n`;
}

type Outcome = JsonDocument & { status: number | null; stderr: string; verdicts: Record<string, string> };

/** As `project`. Its `verdicts` say, by harness, "passed" or else the verdict. */
export function crate(files: Record<string, string>, variables: Record<string, string> = {}) {
  const folder = project(files);
  const toolchain = Object.entries(process.env).filter(([name]) => /^(?:HOME|CARGO_HOME|RUSTUP_\w+)$/.test(name));
  const env = { ...Object.fromEntries(toolchain), XDG_CACHE_HOME: cache, ...variables } as Record<string, string>;
  const run = (...args: string[]): ReturnType<typeof folder.run> => folder.runWith(env, ...args);
  const prove = (...args: string[]): Outcome => {
    const { status, stdout, stderr } = run("prove", "--json", "-j", "1", ...args);
    const document: JsonDocument = JSON.parse(stdout);
    const verdicts = document.results.map(({ harness, passed, verdict }) => [harness, passed ? "passed" : verdict]);
    return { ...document, status, stderr, verdicts: Object.fromEntries(verdicts) };
  };
  return { ...folder, env, run, prove };
}
