import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
// A worker runs built code.
import { Pool } from "../../dist/pool/index.js";

const tasks = new URL("tasks.js", import.meta.url);
const pool = new Pool(1, tasks);
const run = (task: string, args: unknown[] = [], limits = {}, on = pool) =>
  on.run(task as never, args as never, limits);

function isRunning(id: number): boolean {
  try {
    process.kill(id, 0);
    // An orphan that nobody has reaped has ended all the same.
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${id}/stat`, "utf8"));
  } catch {
    return false;
  }
}

const ended = (ids: number[]) =>
  vi.waitFor(() => expect(ids.map(isRunning)).toEqual([false, false]), { timeout: 60_000 });

afterEach(() => pool.close());

test("bigints and undefined cross to a worker and back", async () => {
  const value = { big: -(2n ** 63n), list: [undefined, null] };
  expect(await run("echo", [value])).toMatchObject({ kind: "done", value });
});

test("a worker is reused", async () => {
  const [first, second] = await Promise.all([run("processId"), run("processId")]);
  expect(second).toMatchObject({ kind: "done", value: first.kind === "done" && first.value });
});

test("a worker is sent a program once for all the tasks in a row that have it", async () => {
  const [one, other] = [{ name: "one" }, { name: "other" }];
  const endings = await Promise.all([one, one, other, other, one].map((program, at) => run("visit", [program, at])));
  expect(endings.map((ending) => ending.kind === "done" && ending.value)).toEqual([
    { name: "one", visits: [0] },
    { name: "one", visits: [0, 1] },
    { name: "other", visits: [2] },
    { name: "other", visits: [2, 3] },
    { name: "one", visits: [4] },
  ]);
});

test("a time-out ends a task that never yields, and its processes", async () => {
  let ids: number[] = [];
  const ending = await run("spin", [], { seconds: 2, onProgress: ({ doing }) => (ids = JSON.parse(doing)) });
  expect(ending.kind).toBe("timed-out");
  await ended(ids);
});

test.each([
  { task: "abort", args: [], kind: "crashed" },
  { task: "fail", args: ["Aborted(OOM)"], kind: "crashed" },
  { task: "fail", args: ["a mistake"], kind: "threw" },
])("$task $args counts as $kind, and the next task runs", async ({ task, args, kind }) => {
  expect(await Promise.all([run(task, args), run("echo", [1])])).toMatchObject([{ kind }, { kind: "done", value: 1 }]);
});

test("workers that cannot start fail every task", async () => {
  const broken = new Pool(2, new URL("missing.js", import.meta.url));
  const endings = await Promise.all([1, 2, 3].map((value) => run("echo", [value], {}, broken)));
  expect(endings.map(({ kind }) => kind)).toEqual(["threw", "threw", "threw"]);
});

test.each(["SIGINT", "SIGKILL"] as const)("a busy worker does not outlive a parent that gets %s", async (signal) => {
  const script = `
    import { Pool } from ${JSON.stringify(new URL("../../dist/pool/index.js", import.meta.url))};
    new Pool(1, new URL(${JSON.stringify(tasks)})).run("spin", [], { onProgress: ({ doing }) => console.log(doing) });`;
  const parent = spawn(process.execPath, ["--input-type=module", "-e", script]);
  const ids: number[] = JSON.parse(String(await once(parent.stdout, "data")));
  expect(ids.map(isRunning)).toEqual([true, true]);
  parent.kill(signal);
  await ended(ids);
});

test("a task is lent the cores that have no task, within the pool's size", async () => {
  const wide = new Pool(4, tasks, 8);
  onTestFinished(() => wide.close());
  const helpers = (count: number) => run("awaitHelpers", [count], { seconds: 60 }, wide);
  expect(await helpers(3)).toMatchObject({ value: 3 });
  // The first has its one helper only while another task runs, and the second gets all once the first is over.
  expect(await Promise.all([helpers(1), helpers(3)])).toMatchObject([{ value: 1 }, { value: 3 }]);
  wide.size = 1;
  expect(await helpers(0)).toMatchObject({ value: 0 });
});

test("a helper answers while the worker's own thread never yields", async () => {
  const pair = new Pool(5, tasks, 2);
  onTestFinished(() => pair.close());
  const value = { query: 7, answer: "unsat", core: [2, 1] };
  expect(await run("askHelper", [], { seconds: 60 }, pair)).toMatchObject({ value });
});
