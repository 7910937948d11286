/** However an entry point is written, it runs or is an error with a line. */
import { expect, test } from "vitest";
import { runSequential } from "../../src/machine/index.js";
import { lowerFiles } from "./scratch.js";
import { programOf } from "./support.js";

const BODY = '() => console.log("ran")';
const CALL = `("h", ${BODY})`;
const NAMED = 'import { harness } from "wmbmc";\n';
const WHOLE = 'import * as w from "wmbmc";\n';
const MAIN = 'function main() { console.log("ran") }';

const OTHERS = {
  "renames.ts": `${NAMED} export { harness as proof }; export const check = harness; export default harness;`,
  "all.ts": 'export * from "wmbmc"; export * as w from "wmbmc";',
  "wraps.ts": `${NAMED} export function proof(name: string, body: () => void) { harness(name, body) }
    export const kit = { harness: 1 }; export class Suite { add() { harness${CALL} } }`,
  "wraps-script.js": `${NAMED} export function proof(name, body) { harness(name, body) }`,
  "requires.cjs": '\nconst { harness } = require("wmbmc"); exports.proof = (name, body) => harness(name, body);',
  "has-main.ts": `export ${MAIN}`,
  "has-main-script.js": `export ${MAIN}`,
};

const lowered = (text: string) => lowerFiles({ "t.ts": text, ...OTHERS });

test.each([
  `import { harness as h } from "wmbmc"; h${CALL};`,
  `${NAMED} const h = harness; const g = h; g${CALL};`,
  `${WHOLE} w.harness${CALL};`,
  `${WHOLE} w["harness"]?.${CALL};`,
  `${WHOLE} (w as any).harness${CALL};`,
  `${WHOLE} import h = w.harness; h${CALL};`,
  `import { proof } from "./renames"; proof${CALL};`,
  `import { check } from "./renames"; check${CALL};`,
  `import h from "./renames"; h${CALL};`,
  `import { w } from "./all"; w.harness${CALL};`,
  `${MAIN} export { main };`,
  `${MAIN} export default main;`,
  `${MAIN} export { main as default };`,
  `export const main: any = ${BODY};`,
  `export const main: unknown = ${BODY};`,
  `export const main: Function = ${BODY};`,
  `export let main: (() => void) | undefined; main = ${BODY};`,
  `export const { main } = { main: ${BODY} };`,
  'export * from "./has-main";',
  'export * from "./has-main-script.js";',
  'export { main } from "./has-main-script.js";',
])("%j runs", (text) => {
  const program = programOf(lowered(text));
  expect(program.entries.map((entry) => runSequential(program, entry).logs)).toEqual([["ran"]]);
});

const STRAYS = [
  `${WHOLE} const { harness } = w; harness${CALL};`,
  `${WHOLE} const { harness: h } = w; h${CALL};`,
  `${WHOLE} const { ...all } = w; all.harness${CALL};`,
  `${WHOLE} const loose: any = w; loose.harness${CALL};`,
  `import * as kit from "./renames";\nconst { proof } = kit; proof${CALL};`,
  `${NAMED} let h = harness; h${CALL};`,
  `${NAMED} const kit = { harness }; kit.harness${CALL};`,
  `${NAMED} harness.call(undefined, "h", ${BODY});`,
  `${NAMED} (0 as 0 | 1, harness)${CALL};`,
  `${NAMED} void harness${CALL};`,
  `${NAMED} for (const name of ["a"]) harness(name, ${BODY});`,
  `${NAMED} namespace N { harness${CALL}; }`,
  `${NAMED} class C { static { harness${CALL}; } }`,
  `${NAMED} class C { static made = harness${CALL}; }`,
  `import { proof } from "./wraps"; proof${CALL};`,
  `import { proof } from "./wraps-script.js"; proof${CALL};`,
  `import { proof } from "./requires.cjs"; proof${CALL};`,
  `\nimport w = require("wmbmc"); w.harness${CALL};`,
  `\nimport("wmbmc").then((w) => w.harness${CALL});`,
];

test.each(STRAYS)("%j is refused", (text) => {
  expect(lowered(text).errors).toContainEqual(expect.objectContaining({ site: expect.objectContaining({ line: 2 }) }));
});

test.each(STRAYS.filter((text) => /class|{ harness } = w/.test(text)))("%j is refused beside a main", (text) => {
  expect(lowered(`${text} export ${MAIN}`).errors).toMatchObject([{ site: { line: 2 } }]);
});

test.each([
  OTHERS["renames.ts"],
  OTHERS["wraps.ts"],
  'import { kit } from "./wraps"; export const n = kit.harness;',
  `${WHOLE} const { Atomic } = w; export type Harness = typeof w.harness;`,
  "export interface main {}",
  "export class main {}",
  "const other = () => {}; export default other;",
])("%j is a library", (text) => {
  expect(programOf(lowered(text)).entries).toEqual([]);
});
