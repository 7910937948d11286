/** A machine that is short of something. */
import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { RACY, SAFE } from "../report/programs.js";
import { project } from "./project.js";

const FILES = { "safe.ts": SAFE, "racy.ts": RACY };

test.each(["safe.ts", "racy.ts"])("proving %s into a closed pipe exits with 2", async (file) => {
  const child = project(FILES).start("prove", file);
  child.stdout.destroy();
  expect(await once(child, "exit")).toEqual([2, null]);
});

describe.runIf(process.platform === "linux")("on Linux", () => {
  test.each([
    { script: '"$@" >/dev/full', args: ["prove", "safe.ts", "--json"] },
    { script: '"$@" >/dev/full', args: ["--help"] },
    { script: 'trap "" XFSZ; ulimit -f 1; "$@" >out', args: ["prove", "safe.ts", "--no-cache", "--emit", "core"] },
  ])("$script with $args says so, and exits with 2", ({ script, args }) => {
    const stderr = expect.stringContaining("Cannot write to standard output");
    expect(project(FILES).shell(script, ...args)).toMatchObject({ status: 2, stderr });
  });

  test("a full standard error changes no status", () => {
    expect(project().shell('"$@" 2>/dev/full', "prove", "gone.ts").status).toBe(2);
  });

  test.each([
    { args: ["safe.ts"], status: 0, says: "safe under" },
    { args: ["racy.ts"], status: 1, says: "race under" },
    { args: ["racy.ts", "--solver", "z3-wasm"], status: 3, says: "Z3 could not be loaded" },
    { args: ["racy.ts", "--trace", "t.svg"], status: 2, says: "Cannot write t.svg" },
  ])("with no address space for WebAssembly, $args exits with $status", ({ args, status, says }) => {
    const run = project(FILES).shell('ulimit -v 4000000; "$@" 2>&1', "prove", ...args);
    expect(run).toMatchObject({ status, stdout: expect.stringContaining(says) });
  });
});
