/** The file that is proved is the one that Node runs. Each script and source of a package exports its own name. */
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Lowered, lower } from "../../src/lower/typescript/index.js";
import { runSequential } from "../../src/machine/index.js";
import { folderOf, lowerFiles } from "./scratch.js";
import { programOf } from "./support.js";

const NAMES = "a.js b.js c.js index.js a.ts index.ts types.ts lib/a.js lib/b.js lib/index.js lib/index.ts".split(" ");

function exporting(name: string): string {
  return name.endsWith(".ts") ? `export const name: string = "${name}";` : `exports.name = "${name}";`;
}

function installed(manifest: object | string, names = NAMES): Record<string, string> {
  return {
    "node_modules/p/package.json": typeof manifest === "string" ? manifest : JSON.stringify({ name: "p", ...manifest }),
    ...Object.fromEntries(names.map((name) => [`node_modules/p/${name}`, exporting(name)])),
  };
}

const showing = (specifier: string): string =>
  `import { name } from "${specifier}"; export function main() { console.log(name) }`;

function provedName(lowered: Lowered): string {
  const program = programOf(lowered);
  return runSequential(program, program.entries[0]).logs.join();
}

interface Row {
  manifest: object;
  specifier?: string;
  /** The import is in a script of the package itself. */
  inside?: boolean;
  conditions?: string[];
}

const ROWS: Row[] = [
  { manifest: { exports: { types: "./types.ts", default: "./a.js" } } },
  { manifest: { exports: { import: { types: "./types.ts", default: "./a.js" }, require: "./b.js" } } },
  { manifest: { exports: { browser: "./c.js", node: "./a.js", default: "./b.js" } } },
  { manifest: { exports: { "module-sync": "./a.js", import: "./b.js", require: "./c.js" } } },
  { manifest: { exports: { "node-addons": "./a.js", default: "./b.js" } } },
  { manifest: { exports: { default: "./b.js", node: "./a.js" } } },
  { manifest: { exports: { node: { worker: "./a.js" }, module: "./c.js", default: "./b.js" } } },
  { manifest: { exports: { node: { worker: "./a.js" }, default: "./b.js" } }, conditions: ["worker"] },
  { manifest: { exports: { node: null, default: "./b.js" } } },
  { manifest: { exports: { node: [], default: "./b.js" } } },
  { manifest: { exports: { node: "./gone.js", default: "./b.js" } } },
  { manifest: { exports: ["std:thing", "../out.js", { deno: "./c.js" }, null, "./a.js", "./b.js"] } },
  { manifest: { exports: "./%61.js", main: "b.js" } },
  { manifest: { exports: null, main: "b.js" } },
  { manifest: { exports: { "./a": "./a.js" } } },
  { manifest: { exports: { "./*": "./*.js", "./x/*": "./lib/*.js" } }, specifier: "p/x/a" },
  { manifest: { exports: { "./*": "./*", "./*.js": "./lib/*.js" } }, specifier: "p/b.js" },
  { manifest: { exports: { "./*": "./*.js", "./a": "./b.js" } }, specifier: "p/a" },
  { manifest: { exports: { "./*": "./*.js", "./lib/*": null } }, specifier: "p/lib/a" },
  { manifest: { main: "a.js", types: "types.ts", module: "b.js", browser: "c.js" } },
  { manifest: { main: "a.js", typesVersions: { "*": { "*": ["types.ts"] } } } },
  { manifest: { typesVersions: { "*": { "*": ["lib/*"] } } }, specifier: "p/b.js" },
  { manifest: { main: "a" } },
  { manifest: { main: "lib" } },
  { manifest: { main: "gone.js" } },
  { manifest: {} },
  { manifest: {}, specifier: "p/a.js" },
  { manifest: {}, specifier: "./node_modules/p/a.js" },
  {
    manifest: { imports: { "#n": { types: "./types.ts", node: "./a.js", default: "./b.js" } } },
    specifier: "#n",
    inside: true,
  },
  { manifest: { imports: { "#n": { "module-sync": "./a.js", default: "./b.js" } } }, specifier: "#n", inside: true },
  { manifest: { imports: { "#n/*": "p/*" }, exports: { "./b": "./lib/b.js" } }, specifier: "#n/b", inside: true },
  { manifest: { exports: { require: "./a.js", node: "./b.js" } }, inside: true },
];

test.each(ROWS.flatMap((row) => [[row, "import"] as const, [row, "require"] as const]))(
  "%j by %s leads where it does in Node",
  ({ manifest, specifier = "p", inside, conditions = [] }, how) => {
    const via = `${inside ? "./node_modules/p" : "."}/via.${how === "import" ? "mjs" : "cjs"}`;
    const passOn =
      how === "import" ? `export { name } from "${specifier}";` : `exports.name = require("${specifier}").name;`;
    const first = inside || how === "require" ? via : specifier;
    const folder = folderOf({
      "main.ts": showing(first),
      "main.mjs": `${showing(first)} main();`,
      [via]: passOn,
      ...installed(manifest),
    });
    const flags = conditions.map((name) => `--conditions=${name}`);
    const node = spawnSync(process.execPath, [...flags, join(folder, "main.mjs")], { encoding: "utf8" });
    const lowered = lower(join(folder, "main.ts"), { conditions });
    const logs = lowered.program ? runSequential(lowered.program, lowered.program.entries[0]).logs : [];
    expect(logs.filter((line) => NAMES.includes(line)).join()).toBe(node.stdout.trim());
  },
);

test.each([
  { conditions: [], name: "a.js" },
  { conditions: ["browser"], name: "b.js" },
  { conditions: ["browser", "node"], name: "a.js" },
  { conditions: ["types"], name: "a.js" },
])("with the conditions $conditions it is $name", ({ conditions, name }) => {
  const exports = { types: "./types.ts", node: "./a.js", browser: "./b.js" };
  const folder = folderOf({ "main.ts": showing("p"), ...installed({ exports }) });
  expect(provedName(lower(join(folder, "main.ts"), { conditions }))).toBe(name);
});

test.each([
  { manifest: { exports: { types: "./types.ts", node: "./a.ts", default: "./index.ts" } }, name: "a.ts" },
  { manifest: { exports: "./a.js" }, name: "a.ts" },
  { manifest: { main: "a.ts", types: "types.ts" }, name: "a.ts" },
  { manifest: { main: "lib" }, name: "lib/index.ts" },
  { manifest: {}, name: "index.ts" },
  { manifest: '\uFEFF{ "main": "a.ts", /* by hand */ }', name: "a.ts" },
])("a package of source with $manifest gives $name", ({ manifest, name }) => {
  const sources = NAMES.filter((each) => each.endsWith(".ts"));
  expect(provedName(lowerFiles({ "main.ts": showing("p"), ...installed(manifest, sources) }))).toBe(name);
});

test.each([
  { specifier: "./a.js", options: {}, name: "a.ts" },
  { specifier: "./b", options: {}, name: "b.js" },
  { specifier: "./lib/", options: {}, name: "lib/index.ts" },
  { specifier: "lib/a", options: { baseUrl: "." }, name: "lib/a.js" },
  { specifier: "p", options: { paths: { p: ["./gone", "./a"] } }, name: "a.ts" },
  { specifier: "./c.js", options: { rootDirs: [".", "lib"] }, name: "c.js" },
  { specifier: "./lib/types", options: { rootDirs: [".", "lib"] }, name: "types.ts" },
  { specifier: "#n", options: { customConditions: ["source"] }, name: "a.ts" },
  { specifier: "#n", options: {}, name: "b.js" },
])("in a project with $options, $specifier is $name", ({ specifier, options, name }) => {
  const lowered = lowerFiles({
    "main.ts": showing(specifier),
    "tsconfig.json": JSON.stringify({ compilerOptions: options }),
    "package.json": JSON.stringify({ imports: { "#n": { source: "./a.ts", node: "./b.js", default: "./c.js" } } }),
    ...Object.fromEntries(NAMES.map((each) => [each, exporting(each)])),
  });
  expect(provedName(lowered)).toBe(name);
});

test("source that only gives types checks the harness, and does not run", () => {
  const files = {
    ...installed({ exports: { types: "./types.ts", default: "./a.js" } }, []),
    "node_modules/p/types.ts": 'export * from "./box.js"; console.log(process.pid);',
    "node_modules/p/box.ts": "export class Box { n = 0; get twice() { return 0.5 } }",
    "node_modules/p/a.js": "exports.Box = class { constructor() { this.twice = 2 } };",
  };
  const main = (member: string): string =>
    `import { Box } from "p"; export function main() { const box: Box = new Box(); console.log(box.${member}) }`;
  expect(provedName(lowerFiles({ "main.ts": main("twice"), ...files }))).toBe("2");
  expect(lowerFiles({ "main.ts": main("thrice"), ...files }).errors).toMatchObject([
    { message: expect.stringContaining("does not exist on type 'Box'") },
  ]);
});

const UNBUILT = { exports: { types: "./types.ts", default: "./dist/index.js" } };

test.each([
  { manifest: UNBUILT, main: showing("p"), message: "only declared" },
  { manifest: UNBUILT, main: 'import "p"; export function main() {}', message: "'p'" },
  { manifest: "", main: showing("p"), message: "package.json is not valid JSON" },
  { manifest: '{ "main": "a.js" "exports": "./b.js" }', main: showing("p"), message: "package.json is not valid JSON" },
])("$main with $manifest is refused", ({ manifest, main, message }) => {
  expect(lowerFiles({ "main.ts": main, ...installed(manifest) }).errors).toMatchObject([
    { message: expect.stringContaining(message), site: { line: 1 } },
  ]);
});
