/** A user's folder, and the built wmbmc run in it. */
import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

const BIN = fileURLToPath(new URL("../../bin/run.js", import.meta.url));

/** It is removed when the test ends. */
export function project(files: Record<string, string | Buffer> = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "wmbmc-"));
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }));
  const env = { PATH: process.env.PATH, NODE_OPTIONS: process.env.NODE_OPTIONS, XDG_CACHE_HOME: join(cwd, ".cache") };
  const path = (file: string) => join(cwd, file);
  const write = (file: string, content: string | Buffer) => {
    mkdirSync(dirname(path(file)), { recursive: true });
    writeFileSync(path(file), content);
  };
  const runWith = (more: Record<string, string>, ...args: string[]) =>
    spawnSync(process.execPath, [BIN, ...args], { cwd, env: { ...env, ...more }, encoding: "utf8", timeout: 170_000 });
  const run = (...args: string[]) => runWith({}, ...args);
  for (const [file, content] of Object.entries(files)) write(file, content);
  return {
    path,
    write,
    run,
    runWith,
    read: (file: string) => readFileSync(path(file), "utf8"),
    has: (file: string) => existsSync(path(file)),
    /** `"$@"` in the script stands for wmbmc with these arguments. */
    shell: (script: string, ...args: string[]) =>
      spawnSync("sh", ["-c", script, "sh", process.execPath, BIN, ...args], { cwd, env, encoding: "utf8" }),
    json(...args: string[]) {
      const { status, stdout } = run(...args, "--json");
      return { status, ...JSON.parse(stdout) };
    },
    start(...args: string[]) {
      const child = spawn(process.execPath, [BIN, ...args], { cwd, env });
      onTestFinished(() => void child.kill());
      return child;
    },
  };
}
