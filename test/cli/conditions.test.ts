import { expect, test } from "vitest";
import { project } from "./project.js";

const FILES = {
  "t.ts": 'import { assert } from "wmbmc"; import { n } from "p"; export function main() { assert(n === 1) }',
  "node_modules/p/package.json": '{ "exports": { "node": "./node.js", "browser": "./browser.js" } }',
  "node_modules/p/node.js": "exports.n = 1;",
  "node_modules/p/browser.js": "exports.n = 2;",
};

test("conditions come from a flag or the config, and reach the cache and a trace", () => {
  const { run, write } = project(FILES);
  expect(run("prove", "t.ts").status).toBe(0);
  expect(run("prove", "--conditions", "browser", "t.ts", "--trace", "t.json").status).toBe(1);
  expect(run("replay", "t.json").status).toBe(1);
  write("wmbmc.config.json", '{ "conditions": ["browser"] }');
  expect(run("prove", "t.ts").status).toBe(1);
  expect(run("prove", "t.ts", "-C", "node").status).toBe(0);
});

test("fix rests on the file that the conditions choose", () => {
  const { run } = project({
    ...FILES,
    "t.ts": `import { Atomic, spawn } from "wmbmc"; import { n } from "p";
      export function main() {
        const full = new Atomic(false);
        let letter = 0;
        spawn(() => { letter = 1; full.store(true, "Relaxed"); });
        if (n === 2 && full.load("Acquire")) console.log(letter);
      }`,
  });
  expect(run("fix", "t.ts").stdout).toContain("nothing to fix");
  expect(run("fix", "t.ts", "--conditions", "browser").stdout).toContain('full.store(true, "Release")');
});
