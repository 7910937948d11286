import { readdirSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { RACY, SAFE } from "../report/programs.js";
import { project } from "./project.js";

test("--certify takes no file for a folder, certifies only what is safe, and believes no uncertified result", () => {
  const { run, json } = project({ "safe.ts": SAFE, "racy.ts": RACY });
  expect(json("prove", "safe.ts").results[0].certificate).toBeUndefined();
  const { status, results } = json("prove", "--certify", "safe.ts", "racy.ts");
  expect([status, results[0].cached, results[1].certificate]).toEqual([1, undefined, undefined]);
  expect(results[0].certificate.answers).toBeGreaterThan(0);
  expect(run("prove", "safe.ts", "--certify").stdout).toMatch(/\(cached\).*Certified: \d+ answer/s);
});

test("a config's folder gets the proofs on every run", () => {
  const { json, path } = project({ "t.ts": SAFE, "ci/c.json": '{ "version": 1, "certify": "lrat" }' });
  for (let run = 0; run < 2; run++) {
    const { folder } = json("prove", "t.ts", "--config", "ci/c.json").results[0].certificate;
    expect(folder).toMatch(/^ci.lrat.message-\w{8}$/);
    expect(new Set(readdirSync(path(folder)).map((name) => name.split(".")[1]))).toEqual(new Set(["cnf", "lrat"]));
    rmSync(path(folder), { recursive: true });
  }
});

test.each([
  { args: ["--certify="], status: 2, says: "takes a folder" },
  { args: ["--certify", "--solver", "z3-wasm"], status: 2, says: "needs the built-in solver" },
  { args: ["--certify", "--engine", "machine"], status: 2, says: "needs the built-in solver" },
  { args: ["--certify=t.ts"], status: 3, says: "Cannot write the proof" },
])("$args exits with $status", ({ args, status, says }) => {
  const run = project({ "t.ts": SAFE }).run("prove", "t.ts", ...args);
  expect([run.status, run.stdout + run.stderr]).toEqual([status, expect.stringContaining(says)]);
});
