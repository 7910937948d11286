import { readdirSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { BOUNDED, message, program, RACY, SAFE, VACUOUS } from "../report/programs.js";
import { project } from "./project.js";

test("init gives a project that passes, and fails at both lines once an order is weakened", () => {
  const { run, read, write } = project();
  expect([run("init").status, run("prove").status]).toEqual([0, 0]);
  expect(read(".github/workflows/wmbmc.yml")).toContain("wmbmc prove");
  const weakened = read("proofs/mailbox.ts").replace("true, Release", 'true, "Relaxed"');
  write("proofs/mailbox.ts", weakened);
  expect(run("init").stdout).toContain("Kept proofs/mailbox.ts");
  expect(run("prove", "--report", "sarif=out.sarif").status).toBe(1);
  const [{ locations, relatedLocations }] = JSON.parse(read("out.sarif")).runs[0].results;
  const lines = [...locations, ...relatedLocations].map((each) =>
    weakened.split("\n")[each.physicalLocation.region.startLine - 1].trim(),
  );
  expect(lines.sort()).toEqual(["return this.letter;", "this.letter = letter;"]);
});

test("a config multiplies models, bounds and the params that a file has; a harness and a flag override it", () => {
  const config = {
    files: ["*.ts"],
    models: ["sc", "ra"],
    bounds: [2],
    params: { letter: [1, 2] },
    reports: { junit: "out.xml" },
  };
  const { json, has } = project({
    "p/wmbmc.config.json": JSON.stringify(config),
    "p/a.ts": message("Release", "Acquire", '{ model: "rc11" }'),
    "p/b.ts": BOUNDED,
  });
  const checks = (...flags: string[]) =>
    json("prove", "--config", "p/wmbmc.config.json", ...flags).results.map(
      ({ file, model, bound, params }) => `${file} ${model} ${bound} ${params.letter ?? "-"}`,
    );
  expect(checks()).toEqual(["p/a.ts rc11 2 1", "p/a.ts rc11 2 2", "p/b.ts sc 2 -", "p/b.ts ra 2 -"]);
  expect(checks("--model", "c20", "--bound", "3", "-D", "letter=9")).toEqual(["p/a.ts c20 3 9", "p/b.ts c20 3 -"]);
  expect(has("p/out.xml")).toBe(true);
});

test("a second run is cached, and an edited import reruns exactly what depends on it", () => {
  const importer = program('import { one } from "./lib.js"; export function main() { assert(one === 1); }');
  const { json, write } = project({
    "a.ts": importer,
    "b.ts": SAFE,
    "c.ts": VACUOUS,
    "lib.ts": "export const one: number = 1;",
  });
  const outcomes = (...flags: string[]) =>
    json("prove", ".", ...flags).results.map(({ verdict, cached }) => (cached ? "cached" : verdict));
  expect(outcomes()).toEqual(["safe", "safe", "unknown"]);
  expect(outcomes()).toEqual(["cached", "cached", "unknown"]);
  write("lib.ts", "export const one: number = 2;");
  expect(outcomes()).toEqual(["violation", "cached", "unknown"]);
  for (const flags of [["--no-cache"], ["--model", "sc"], ["--bound", "5"], ["--complete"]]) {
    expect(outcomes(...flags)).toEqual(["violation", "safe", "unknown"]);
  }
  expect(outcomes("-D", "letter=0")).toEqual(["cached", "violation", "unknown"]);
});

test("a kept program is lowered again when an import leads elsewhere", () => {
  const paths = (target: string) => JSON.stringify({ compilerOptions: { paths: { one: [target] } } });
  const { json, write } = project({
    "p/a.ts": program('import { one } from "one"; export function main() { assert(one === 1); }'),
    "tsconfig.json": paths("./right"),
    "right/index.ts": "export const one: number = 1;",
    "wrong.ts": "export const one: number = 2;",
  });
  const verdicts = [json("prove", "p/a.ts").results[0].verdict];
  const edits = [
    ["right.ts", "export const one: number = 3;"],
    ["p/tsconfig.json", paths("../right/index.ts")],
    ["p/tsconfig.json", paths("../wrong.ts")],
  ];
  for (const [file, text] of edits) {
    write(file, text);
    verdicts.push(json("prove", "p/a.ts").results[0].verdict);
  }
  expect(verdicts).toEqual(["safe", "violation", "safe", "violation"]);
});

test("three shards, merged, equal one whole run", () => {
  const files = { "a.ts": SAFE, "b.ts": RACY, "c.ts": VACUOUS, "d.ts": BOUNDED, "e.ts": "export function main(" };
  const { run, json, write, read, path } = project(files);
  const timeless = (document: object) =>
    JSON.stringify(document, (key, value) => (["stats", "cached"].includes(key) ? undefined : value));
  for (const index of [1, 2, 3]) write(`s/${index}.json`, run("prove", ".", "--shard", `${index}/3`, "--json").stdout);
  const merged = json("merge", "s/3.json", "s/1.json", "s/2.json", "--report", "sarif=merged.sarif");
  expect(timeless(merged)).toBe(timeless(json("prove", ".", "--report", "sarif=whole.sarif")));
  expect(read("merged.sarif")).toBe(read("whole.sarif"));
  expect(readdirSync(path(".")).filter((name) => name.endsWith(".tmp"))).toEqual([]);

  write("other.json", run("prove", ".", "--shard", "3/3", "--json", "--bound", "5").stdout);
  write("renamed.json", read("s/2.json").replace('"index": 2', '"index": 3'));
  write("whole.json", JSON.stringify(merged));
  const refusals = {
    "3/3 is missing": [],
    "given twice": ["s/2.json"],
    "different runs": ["other.json"],
    damaged: ["renamed.json"],
    "not a wmbmc shard": ["whole.json"],
  };
  for (const [cause, third] of Object.entries(refusals)) {
    const errors = [{ message: expect.stringContaining(cause) }];
    expect(json("merge", "s/1.json", "s/2.json", ...third)).toMatchObject({ status: 2, results: [], errors });
  }
});

test("--watch proves again after an edit, also one that mends an error", async () => {
  const { start, write } = project({ "t.ts": SAFE });
  const child = start("prove", "t.ts", "--watch");
  let seen = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (seen += chunk));
  const edits = { "1 passed": "export function main(", "error:": RACY, "1 failed": SAFE };
  for (const [awaited, next] of Object.entries(edits)) {
    await vi.waitFor(() => expect(seen).toContain(awaited), { timeout: 50_000 });
    seen = "";
    write("t.ts", next);
  }
});

test("a run that the cache answers, or that has nothing to read, starts no worker", () => {
  const spy = `const processes = require("node:child_process"), { fork } = processes;
    processes.fork = (...args) => (console.error("forked"), fork(...args));`;
  const { runWith, path } = project({ "safe.ts": SAFE, "spy.cjs": spy });
  const forks = (file: string) =>
    runWith({ NODE_OPTIONS: `--require ${JSON.stringify(path("spy.cjs"))}` }, "prove", file).stderr.includes("forked");
  expect(["safe.ts", "safe.ts", "missing.ts"].map(forks)).toEqual([true, false, false]);
});
