import { chmodSync, readFileSync, statSync } from "node:fs";
import { applyPatch } from "diff";
import { expect, test } from "vitest";
import { project } from "../cli/project.js";
import { mailbox } from "./support.js";

const cell = (load: string, names: string) =>
  `// Größe\r\nimport { ${names} } from "wmbmc";\r\nexport const peek = (cell: Atomic) => cell.load(${load});\r\n`;
const HARNESS = mailbox("box.full.store(1, Release)", "peek(box.full)", 'import { peek } from "./cell.js";');

test("optimize --check fails until --write has changed the imported file, in its own encoding", () => {
  const encoded = (text: string) => Buffer.from(`\uFEFF${text}`, "utf16le");
  const [before, after] = [cell("SeqCst", "type Atomic, SeqCst"), cell("Acquire", "Acquire, type Atomic")];
  const { json, run, path, read } = project({ "t.ts": HARNESS, "cell.ts": encoded(before) });
  chmodSync(path("cell.ts"), 0o640);
  const { mode } = statSync(path("cell.ts"));
  const { status, results } = json("optimize", "t.ts", "--check");
  expect([status, applyPatch(before, results[0].diff)]).toEqual([1, after]);
  expect(run("optimize", "t.ts", "--write").status).toBe(0);
  expect([readFileSync(path("cell.ts")), statSync(path("cell.ts")).mode, read("t.ts")]).toEqual([
    encoded(after),
    mode,
    HARNESS,
  ]);
  expect(run("optimize", "t.ts", "--check").status).toBe(0);
});

test("--write changes no file if one of them cannot be written back as it was", () => {
  const weak = HARNESS.replace("1, Release", "1, Relaxed");
  const latin1 = Buffer.from(cell("Relaxed", "type Atomic, Relaxed"), "latin1");
  const { run, read } = project({ "t.ts": weak, "cell.ts": latin1 });
  expect(run("fix", "t.ts", "--write")).toMatchObject({ status: 2, stderr: expect.stringContaining("cell.ts") });
  expect(read("t.ts")).toBe(weak);
});

test("fix says when the bug is in the logic", () => {
  const { run } = project({ "t.ts": mailbox("box.full.store(1, Relaxed)", "!box.full.load(Relaxed)") });
  expect(run("fix", "t.ts")).toMatchObject({ status: 1, stdout: expect.stringContaining("the bug is in the logic") });
});

test("--model says what the advice is to hold under, and a config's automatic bound means the default", () => {
  const source = mailbox("box.full.store(1, Release)", "box.full.load(Relaxed)");
  const { json } = project({ "t.ts": source, "wmbmc.config.json": '{ "bounds": ["auto"] }' });
  const adviceUnder = (model: string) => json("fix", "t.ts", "--model", model).results[0];
  expect(adviceUnder("rc11")).toMatchObject({ changes: [{ to: "Acquire" }], proofs: [{ model: "rc11", bound: 4 }] });
  expect(adviceUnder("ra")).toMatchObject({ changes: [], proofs: [{ model: "ra" }] });
});
