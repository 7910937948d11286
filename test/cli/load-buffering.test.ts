import { expect, test } from "vitest";
import { project } from "./project.js";

/** C20 lets both threads read 1, and XC20 does not. */
const CYCLE = `import { Atomic, assert, Relaxed, Acquire, spawn } from "wmbmc";
export function main() {
  const [x, y, z] = [new Atomic(0), new Atomic(0), new Atomic(0)];
  const pass = (from: Atomic<number>, to: Atomic<number>) => {
    const seen = from.load(Relaxed);
    z.load(Acquire);
    to.store(1, Relaxed);
    return seen;
  };
  const other = spawn(() => pass(x, y));
  assert(pass(y, x) + other.join() < 2);
}`;

test("a load-buffering warning passes, and no report shows a plain pass", () => {
  const { run, read } = project({ "t.ts": CYCLE });
  const { status, stdout } = run("prove", "t.ts", "--report=junit=j", "--report=markdown=m", "--report=json=d");
  expect(status).toBe(0);
  expect(stdout).toMatch(/^! t\.ts.*\n.*--deny load-buffering/);
  expect(stdout).toContain("0 passed, 0 failed, 1 safe only without load buffering");
  expect(read("m")).toContain("| ! | t");
  expect(read("j")).toMatch(/failures="0" errors="0" skipped="1".*<skipped message="[^"]*load-buffering/s);
  expect(JSON.parse(read("d")).results).toMatchObject([{ verdict: "safe", passed: true }]);
  expect(run("prove", "t.ts", "--model", "rc11,xc20").stdout).toMatch(/✓ safe +! safe, load-buffering/);
});

test("the config that init writes denies it", () => {
  const { run, json } = project({ "t.ts": CYCLE });
  run("init");
  expect(json("prove", "t.ts")).toMatchObject({ status: 1, results: [{ violation: { kind: "load-buffering" } }] });
});

test.each([
  { line: 11, status: 0, accepted: 1 },
  { line: 10, status: 1, accepted: 0 },
])("with it denied, accepting it at line $line gives status $status", ({ line, status, accepted }) => {
  const accept = [{ kind: "load-buffering", site: `t.ts:${line}`, reason: "Only for x86." }];
  const { json } = project({
    "t.ts": CYCLE,
    "wmbmc.config.json": JSON.stringify({ deny: ["load-buffering"], accept }),
  });
  expect(json("prove", "t.ts")).toMatchObject({ status, results: [{ accepted: { length: accepted } }] });
});
