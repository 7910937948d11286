import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { REPORTERS } from "../../src/report/index.js";
import { project } from "../cli/project.js";
import { program } from "./programs.js";

const CLIENT = program(`
import { bump } from "counter";
export function main() {
  const box = { n: 0 };
  spawn(() => bump(box));
  box.n = 2;
}`);

test("from a subfolder, SARIF and annotations are on the repository's own lines, by paths from its root", () => {
  const { shell, read } = project({
    ".git/HEAD": "",
    "packages/a/t.ts": CLIENT,
    "node_modules/counter/index.ts": "export function bump(box: { n: number }) { box.n = 1; }",
  });
  const { stdout } = shell(
    'cd packages/a && "$@"',
    "prove",
    "t.ts",
    "--report",
    "github",
    "--report",
    "sarif=out.sarif",
  );
  expect(stdout.match(/file=[^,]*,line=\d+/g)?.sort()).toEqual([
    "file=packages/a/t.ts,line=5",
    "file=packages/a/t.ts,line=6",
  ]);
  expect(stdout).toMatch(/--> \S*counter\/index\.ts:1[\s\S]*::: t\.ts:5/);
  expect(new Set(read("packages/a/out.sarif").match(/"uri": .*/g))).toEqual(new Set(['"uri": "packages/a/t.ts"']));
});

test("each SARIF rule has a full description", () => {
  const { rules } = JSON.parse(REPORTERS.sarif({ checks: [], problems: [], sources: {} }, "1")).runs[0].tool.driver;
  expect(rules.length).toBeGreaterThan(10);
  for (const { shortDescription, fullDescription } of rules)
    expect(fullDescription.text.length).toBeGreaterThan(shortDescription.text.length);
});

const TEMPLATES = new URL("../../assets/init/", import.meta.url);
/** The first major versions that run on Node 24, which GitHub's runners require. */
const LEAST = { checkout: 5, "setup-node": 5, cache: 5, "upload-artifact": 6, "upload-sarif": 4 };

test.each(readdirSync(TEMPLATES, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".yml")))(
  "%s may read its own run, and uses no outdated action",
  (name) => {
    const text = readFileSync(new URL(name, TEMPLATES), "utf8");
    const actions = [...text.matchAll(/([\w-]+)@v(\d+)$/gm)];
    expect(text).toContain("\n  actions: read\n");
    expect(actions.filter(([, action, major]) => Number(major) >= LEAST[action])).toHaveLength(5);
  },
);
