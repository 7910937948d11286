/** A module loads whatever it asks of its host, and nothing that the host decides or is handed gets a verdict. */
import { join } from "node:path";
import { transformSync } from "esbuild";
import ts from "typescript";
import { expect, test } from "vitest";
import { lower } from "../../src/lower/typescript/index.js";
import { runSequential } from "../../src/machine/index.js";
import { verify } from "../../src/verify/index.js";
import { folderOf, lowerFiles } from "./scratch.js";
import { programOf } from "./support.js";

const CALL = 'import { f } from "./a.js"; export function main() { console.log(f()) }';

/** What `f` gives, or why the run stops. */
function outcomeOf(files: Record<string, string>, main = CALL): string {
  const program = programOf(lowerFiles({ "main.ts": `import { standIn } from "wmbmc"; ${main}`, ...files }));
  const run = runSequential(program, program.entries[0]);
  return run.outcome === "ended" ? run.logs.join() : `${run.outcome}: ${run.message}`;
}

test("loads a module that is full of what the harness does not need", () => {
  const script = `const path = require("node:path"), { isMainThread } = require("worker_threads"), util = require("util");
    const debug = process.env.DEBUG, level = debug ? parseInt(debug, 10) : 0, here = path.join(__dirname, "w.js");
    let optional, mode = "a";
    try { optional = require("not-installed") } catch { optional = null }
    if (!isMainThread) { mode = "b"; exports.isWorker = true }
    function newer(version) { const parts = []; for (const part of version.split(".")) parts.push(+part); return parts[0] > 18 }
    const isNew = newer(process.versions.node), [major] = process.version.split("."), third = 1 / 3 * level, half = Math.sqrt(2) / 2;
    const registry = new FinalizationRegistry((held) => held.close()), decoder = new TextDecoder("utf8", { fatal: true });
    class Weak { constructor(value) { this.value = value } }
    const Ref = debug ? Weak : global.WeakRef || Weak, ref = new Ref({}), known = new Map(Reflect.ownKeys(Symbol).map((key) => [key, 1]));
    class Port extends require("events") {}
    if (typeof window !== "undefined") window.Port = Port;
    exports.f = () => {
      const started = Date.now(), verbose = debug || false;
      if (verbose) console.log("started", started);
      exports.took = Date.now() - started + ' ms';
      return 1;
    };`;
  expect(outcomeOf({ "a.js": script })).toBe("1");
});

test("with -D skipCode=false, no code is skipped", () => {
  const folder = folderOf({ "main.ts": CALL, "a.js": "const n = process.env.X ? 1 : 2; export const f = () => 1" });
  const outcomes = ["true", "false"].map((skipCode) => {
    const program = programOf(lower(join(folder, "main.ts"), { params: { skipCode } }));
    return runSequential(program, program.entries[0]).outcome;
  });
  expect(outcomes).toEqual(["ended", "unsupported"]);
});

const ENV = /^unsupported: This depends on `process\.env\.X`, which comes from the host at .*a\.js:1:\d+\.$/;
const HANDED = /^unsupported: This hands .* which comes from the host/;

test.each<[string, RegExp]>([
  ["export const f = () => { if (process.env.X) return 1 }", ENV],
  ["const n = +process.env.X * 2; export const f = () => new Int32Array(n)", ENV],
  ["let n = 1; if (process.env.X) n = 2; export const f = () => [0, 1, 2][n]", ENV],
  ["let n = 1; const set = () => { n = 2 }; process.env.X && set(); export const f = () => [0, 1, 2][n]", ENV],
  ["let n = 0; const g = process.env.X ? () => n++ : () => {}; export const f = () => g()", ENV],
  ["class A { m() {} } if (process.env.X) A.prototype.m = () => { throw 1 }; export const f = () => new A().m()", ENV],
  ["const o = {}; if (process.env.X) o.k = 1; export const f = () => { if ('k' in o) return 1 }", ENV],
  ["const a = { n: 0 }, o = process.env.X ? a : {}; o.n = 1; export const f = () => a.n", ENV],
  ["let n = 0; const g = (function* () { yield n++ })(); process.env.X && [...g]; export const f = () => n", ENV],
  ["const all = []; if (process.env.X) all.push(1); export const f = () => all.length", ENV],
  ["const m = new Map(); if (process.env.X) m.set('k', 1); export const f = () => m.size", ENV],
  ["const a = new Int8Array(1); if (process.env.X) a.fill(1); export const f = () => a[0]", ENV],
  ["const a = 'p,q'.split(','); if (process.env.X) a.pop(); export const f = () => a.length", ENV],
  ["let n = 0; const o = { get g() { return n++ } }; process.env.X && o.g; export const f = () => [1][n]", ENV],
  ["let n = 0; try { if (process.env.X) throw 1 } catch { n = 1 } export const f = () => [1, 2][n]", ENV],
  ["if (process.env.X) setTimeout(() => { throw 1 }); export const f = () => 1", ENV],
  ["export const f = (n = 1) => { switch (process.env.X) { case 'a': return n } }", ENV],
  ["export const f = () => { while (Date.now() < 5); }", /depends on `Date\.now\(\)`/],
  ["export const f = async () => { await fetch('a') }", /depends on `fetch\(\)`/],
  [
    "const half = Math.max(0.5 * Number('3')); export const f = () => [1][half]",
    /skipped as its module loaded\. This may compute/,
  ],
  ["export const f = () => crypto.getRandomValues(new Int32Array(new SharedArrayBuffer(4)))", HANDED],
  ["let n = 0; process.on('exit', () => n++); export const f = () => n", HANDED],
  ["const o = {}; if (process.env.X) process.emit('e', o); export const f = () => 1", ENV],
  ["const p = process; p.onexit = () => {}; export const f = () => 1", HANDED],
  ["const os = require('os'); class A extends os.B {} exports.f = () => new A()", HANDED],
  ["export const f = () => process.exit(1)", /cannot tell what `process\.exit` does/],
  ["export const f = () => eval('1')", /cannot tell what `eval` does/],
  [
    "const fs = require('fs'); exports.f = () => { try { fs.statSync('a') } catch { return 1 } }",
    /`catch` runs if `fs\.statSync`/,
  ],
  ["export const f = () => self.name", /Node has no `self`/],
  ["const assert = require('assert'); exports.f = () => assert(0)", /^assertion/],
  [
    "const assert = require('assert'); exports.f = () => assert.deepEqual(1, 2)",
    /cannot tell what `assert\.deepEqual`/,
  ],
])("%s", (script, outcome) => {
  expect(outcomeOf({ "a.js": script })).toMatch(outcome);
});

test.each([
  { calls: "f(nondet(0, 0))", refusal: undefined },
  { calls: "f(nondet(0, 1))", refusal: { message: expect.stringContaining("`process.pid`"), site: { line: 2 } } },
])("an opaque value is refused only if an execution decides by it: $calls", async ({ calls, refusal }) => {
  const program = programOf(
    lowerFiles({
      "main.ts": `import { nondet } from "wmbmc"; import { f } from "./a.js"; export function main() { ${calls} }`,
      "a.js": "export function f(asks) { const n = asks ? process.pid : 1;\nif (n) return 1 }",
    }),
  );
  const result = await verify(program, program.entries[0], { model: "xc20", bound: 2 });
  expect(result).toMatchObject(refusal ? { refusal } : { verdict: "safe", complete: true });
});

test.each([
  ['standIn("process.env", { N: "7" });', "const n = Number(process.env.N); export const f = () => process.env.M ?? n"],
  ['let now = 5; standIn("Date.now", () => ++now);', "Date.now(); export const f = () => globalThis.Date.now()"],
  ['standIn("Math.random", () => 3);', "export const f = () => Math.random() + Math.abs(-4)"],
  [
    'standIn("node:os", { cpus: () => [1] });',
    'import os, { cpus } from "os"; export const f = () => os.cpus()[0] + cpus()[0] + 5',
  ],
  [
    'standIn("worker_threads.threadId", 7);',
    'const { threadId, Worker } = require("node:worker_threads"); exports.f = () => threadId',
  ],
  ['standIn("self", { n: 7 });', 'export const f = () => typeof self === "object" && self.n'],
  ['standIn("setTimeout", (f: () => number) => f());', "export const f = () => setTimeout(() => 7, 1)"],
  ['standIn("p", { n: 7 });', 'import { n } from "p"; export const f = () => n'],
])("%s", (standIn, script) => {
  const files = { "a.js": script, "node_modules/p/index.js": "throw 1" };
  expect(outcomeOf(files, `${standIn} ${CALL}`)).toBe("7");
});

test("a stand-in is refused inside a function", () => {
  const { errors } = lowerFiles({
    "main.ts": 'import { standIn } from "wmbmc"; export function main() { standIn("a", 1) }',
  });
  expect(errors).toMatchObject([{ message: expect.stringContaining("at the top level") }]);
});

const SOURCES = {
  a: `import * as fs from "node:fs"; import os from "node:os"; import two, * as b from "./b.js"; export * from "./c.js";
    export { g as f } from "./c.js"; export const unused = [fs.constants, os.EOL, two, b.Counter];`,
  b: `export class Counter { static start = 1; #n = Counter.start; step = 2; #up() { return (this.#n += this.step) } next() { return this.#up() } }
    export default 2;`,
  c: `import two, { Counter } from "./b.js"; class Twice extends Counter { next() { super.next(); return super.next() } }
    export async function g(show) { try { await Promise.reject(({ ...{ n: new Twice().next() } }).n) } catch (n) { show(n + await two) } }`,
};

const byEsbuild = (options: object) => (text: string) => transformSync(text, { format: "cjs", ...options }).code;
const byTypeScript = (target: ts.ScriptTarget) => (text: string) =>
  ts.transpileModule(text, { compilerOptions: { module: ts.ModuleKind.CommonJS, esModuleInterop: true, target } })
    .outputText;

test.each([
  ["esbuild", byEsbuild({ keepNames: true })],
  ["esbuild for ES2015, minified", byEsbuild({ target: "es2015", minify: true })],
  ["TypeScript for ES2015", byTypeScript(ts.ScriptTarget.ES2015)],
  ["TypeScript for ES5", (text: string) => byTypeScript(ts.ScriptTarget.ES5)(text.replaceAll("#", "_"))],
])("CommonJS from %s", (_compiler, compile) => {
  const files = Object.entries(SOURCES).map(([name, text]) => [`${name}.js`, compile(text)]);
  expect(
    outcomeOf(
      Object.fromEntries(files),
      'import { f } from "./a.js"; export const main = () => f((n: number) => console.log(n));',
    ),
  ).toBe("7");
});
