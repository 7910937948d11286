/** Source as people save it, and spread over files. */
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { printProgram } from "../../src/core/index.js";
import { type Lowered, lower } from "../../src/lower/typescript/index.js";
import { runSequential } from "../../src/machine/index.js";
import { lowerFiles, scratch } from "./scratch.js";
import { lowerText, programOf } from "./support.js";

function run(lowered: Lowered) {
  const program = programOf(lowered);
  expect(program.entries).toHaveLength(1);
  return runSequential(program, program.entries[0]);
}

const SAMPLE = `// größe
import { assert } from "wmbmc";
export function main() {
\tconst größe = 1;
\tassert(größe > 1, "zu klein ✗");
}
`;
const utf16 = (text: string): Buffer => Buffer.from(text, "utf16le");

test.each([
  ["LF", "main.ts", SAMPLE],
  ["CRLF", "main.ts", SAMPLE.replaceAll("\n", "\r\n")],
  ["a byte-order mark", "main.ts", `\uFEFF${SAMPLE}`],
  ["UTF-16LE", "main.ts", utf16(`\uFEFF${SAMPLE}`)],
  ["UTF-16BE", "main.ts", utf16(`\uFEFF${SAMPLE}`).swap16()],
  ["UTF-16 with no mark", "main.ts", utf16(SAMPLE)],
  ["a shebang", "main.ts", SAMPLE.replace("// größe", "#!/usr/bin/env wmbmc")],
  [".mts", "my main.mts", SAMPLE],
])("%s gives the same result at the same place", (_form, name, content) => {
  const lowered = lowerFiles({ [name]: content });
  const file = join(lowered.folder, name);
  const site = { file, line: 5, column: 2, length: 31 };
  expect(run(lowered)).toMatchObject({ outcome: "assertion", message: expect.stringContaining("zu klein ✗"), site });
  expect(lowered.sources[file]).toContain("\tconst größe = 1;");
});

const SHOW = "export function main() { console.log(n) }";

test.each<[string, Record<string, string>]>([
  ["a .js path", { "main.ts": `import { n } from "./a.js"; ${SHOW}`, "a.ts": "export const n = 1;" }],
  ["a .ts path", { "main.ts": `import { m as n } from "./a.ts"; ${SHOW}`, "a.ts": "export const m = 1;" }],
  ["a folder", { "main.ts": `import n from "./a"; ${SHOW}`, "a/index.ts": "export default 3 - 2;" }],
  ["a default name", { "main.ts": `import n from "./a"; ${SHOW}`, "a.ts": "const m = 1; export default m;" }],
  [
    "a default function and class",
    {
      "main.ts": `import f from "./a"; import C from "./b"; const n = f() * new C().n; ${SHOW}`,
      "a.ts": "export default function () { return 1 }",
      "b.ts": "export default class { n = 1 }",
    },
  ],
  [
    "a namespace and re-exports",
    {
      "main.ts": `import * as a from "./a"; a.b.up(); const n = a.n; ${SHOW}`,
      "a.ts": 'export * from "./b"; export * as b from "./b";',
      "b.ts": "export let n = 0; export function up() { n++ }",
    },
  ],
  [
    "a re-export of wmbmc",
    {
      "main.ts": `import { pick } from "./a"; const n = pick(1, 1); ${SHOW}`,
      "a.ts": 'export { nondet as pick } from "wmbmc";',
    },
  ],
  [
    "a cycle",
    {
      "main.ts": `import { n } from "./a"; export function one(): number { return 1 } ${SHOW}`,
      "a.ts": 'import { one } from "./main"; export const n = one();',
    },
  ],
  [
    "a package of source",
    {
      "main.ts": `import { n } from "locks"; ${SHOW}`,
      "node_modules/locks/package.json": '{ "name": "locks", "exports": "./src/all.ts" }',
      "node_modules/locks/src/all.ts": 'import { nondet } from "wmbmc"; export const n = nondet(1, 1);',
    },
  ],
  [
    "a tsconfig's paths",
    {
      "src/main.ts": `import { n } from "@lib/a"; ${SHOW}`,
      "tsconfig.json": '{ "extends": "./base.json", /* lax */ "compilerOptions": { "strict": false, }, }',
      "base.json": '{ "compilerOptions": { "paths": { "@lib/*": ["./lib/*"] } } }',
      "lib/a.ts": "export const n = 1;",
    },
  ],
])("imports through %s", (_form, files) => {
  expect(run(lowerFiles(files))).toMatchObject({ outcome: "ended", logs: ["1"] });
});

test("imported files run first and once, without their entry points", () => {
  const lowered = lowerFiles({
    "main.ts": 'console.log("main"); import "./a"; import "./b"; import type {} from "./c"; export function main() {}',
    "a.ts": 'import "./b"; console.log("a"); export function main() { return 0.5 }',
    "b.ts": 'import { harness, param } from "wmbmc"; console.log("b"); harness("h", () => param("p", 1));',
    "c.ts": 'console.log("c");',
  });
  expect(run(lowered).logs).toEqual(["b", "a", "main"]);
  expect(lowered.paramNames).toEqual(["p"]);
});

test("an imported file is named relative to the working directory", () => {
  const { errors, sources, folder } = lowerFiles({
    "main.ts": `import { n } from "./a"; ${SHOW}`,
    "a.ts": "export const n = 0.5;",
  });
  const file = relative(process.cwd(), join(folder, "a.ts"));
  expect(errors).toMatchObject([{ site: { file, line: 1, column: 18 } }]);
  expect(sources[file]).toBe("export const n = 0.5;");
});

test.each<[string, Record<string, string | Buffer>, string]>([
  [
    "a package with no source",
    { "main.ts": `import { n } from "p"; ${SHOW}`, "node_modules/p/index.d.ts": "export const n: 1;" },
    "only declared",
  ],
  ["a library that wmbmc lacks", { "main.ts": 'import "wmbmc/absent";' }, "'wmbmc/absent'"],
  ["a binary file", { "main.ts": Buffer.from([0x7f, 0x45, 0, 0, 1]) }, "not text"],
  ["a file over the limit", { "main.ts": " ".repeat(4 * 2 ** 20 + 1) }, "larger than 4 MiB"],
])("refuses %s", (_what, files, message) => {
  expect(lowerFiles(files).errors).toMatchObject([{ message: expect.stringContaining(message) }]);
});

test.each([
  [join(scratch, "absent.ts"), "there is no such file"],
  [scratch, "it is a folder"],
])("cannot read %s: %s", (path, why) => {
  expect(lower(path).errors).toEqual([{ file: path, message: `Cannot read ${path}: ${why}.` }]);
});

const nested = (open: string, close: string, depth: number): string =>
  `export function main() { console.log(${open.repeat(depth)}1${close.repeat(depth)}) }`;

test.each([
  ["(", ")"],
  ["[", "]"],
  ["1 + ", ""],
  ["- ", ""],
  ["() => ", ""],
])("%s is read 400 deep, and refused 10,000 deep", (open, close) => {
  expect(lowerText(nested(open, close, 10_000)).errors).toMatchObject([
    { message: expect.stringContaining("nested too deeply"), site: { line: 1 } },
  ]);
  expect(run(lowerText(nested(open, close, 400))).outcome).toBe("ended");
});

test("the core program grows linearly", () => {
  const size = (count: number): number => {
    const body = "for (const n of a.map((x) => x + 1)) { using g = null; if (n) break; }\n".repeat(count);
    return printProgram(programOf(lowerText(`export function main() { const a = [1]; ${body} }`))).split("\n").length;
  };
  expect(size(100)).toBeLessThanOrEqual(10 * size(10));
});
