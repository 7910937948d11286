/** A module loads whatever it asks of its host, and nothing that the host decides or is handed gets a verdict. */
import { join } from "node:path";
import { transformSync } from "esbuild";
import ts from "typescript";
import { expect, test } from "vitest";
import { lower } from "../../src/lower/typescript/index.js";
import { runSequential } from "../../src/machine/index.js";
import { verify } from "../../src/verify/index.js";
import { folderOf, lowerFiles } from "./scratch.js";
import { programOf, solved } from "./support.js";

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
  [
    "const fs = require('fs'), g = async () => { fs.statSync('a') }; exports.f = () => { g().catch(() => {}) }",
    /`catch` runs if `fs\.statSync`/,
  ],
  [
    "const fs = require('fs'), g = async () => { fs.statSync('a') }; exports.f = async () => { try { await g() } catch {} }",
    /`catch` runs if `fs\.statSync`/,
  ],
  ["const fs = require('fs'), g = async () => { fs.statSync('a') }; exports.f = () => { g(); return 7 }", /^7$/],
  ["export const f = () => console.log('%s', { toString() { throw 1 } })", /`console` may call/],
  ["export const f = () => console.log('' + { toString() { throw 1 } })", /^unsupported/],
  ["export const f = () => console.log('%j', { a: { toJSON() { throw 1 } } })", /`console` may call/],
  ["export const f = () => console.log('%d', [{ toString() { throw 1 } }])", /`console` may call/],
  ["export const f = () => ({ ['th' + 'en']() {} })", /`then`, by a computed name/],
  ["export const f = (o = {}, k = 'th') => { o[k + 'en'] = f }", /`then`, by a computed name/],
  ["export const f = (k = 'th') => Object.defineProperty({}, k + 'en', { value: f })", /`then`, by a computed name/],
  ["export const f = () => class { ['th' + 'en']() {} }", /`then`, by a computed name/],
  ["export const f = () => self.name", /Node has no `self`/],
  ["export const f = () => { const n = absent + 1 }", /Node has no `absent`/],
  ["export const f = () => { try { process.env.X.length } catch { return 1 } }", /`catch` runs if `process\.env\.X`/],
  ["export const f = () => { try { BigInt(process.env.X) } catch { return 1 } }", /`catch` runs if `process\.env\.X`/],
  ["export const f = () => { try { process.cwd(this) } finally { return 1 } }", /`catch` runs if `process\.cwd`/],
  [
    "export const f = () => { try { null.x } catch (e) { if (e.message === 'a') return 1 } }",
    /depends on `Error\.message`/,
  ],
  ["export const f = () => { try { throw 1 } catch (e) { var e = 2 } }", /also names the exception/],
  ["export const f = () => process.env.X + { valueOf() { throw 1 } }", ENV],
  ["export const f = () => Function('n = 1')()", /cannot tell what `Function\(\)` does/],
  ["Function('return this')().n = 7; export const f = () => n", /^7$/],
  ["export const f = () => Reflect.set(globalThis, 'n', 1)", HANDED],
  ["export const f = () => { Object.prototype.n = 1 }", /depends on `Object\.prototype`/],
  ["export const f = () => ({ push: process.argv.push }).push(1)", HANDED],
  ["import assert from 'assert'; export const f = () => process.on('exit', () => assert(0))", HANDED],
  [
    "const assert = require('assert'); exports.f = () => { assert(true); assert.strictEqual(1 + 1, 2); return 7 }",
    /^7$/,
  ],
  ["const assert = require('assert'); exports.f = () => assert.strictEqual(undefined, 1)", /^assertion/],
  ["const assert = require('assert'); exports.f = () => assert(0)", /^assertion/],
  [
    "const assert = require('assert'); exports.f = () => assert.deepEqual(1, 2)",
    /cannot tell what `assert\.deepEqual`/,
  ],
])("%s", (script, outcome) => {
  expect(outcomeOf({ "a.js": script })).toMatch(outcome);
});

/** A definition, code that the host decides on, and what that code may change. */
const HIDDEN: [made: string, skipped: string, changed?: string][] = [
  ["const o = { valueOf: () => n++ }", "+o"],
  ["const o = { p: { valueOf: () => n++ } }", "o.p * 2"],
  ["let x = 1; const o = { valueOf: () => n++ }", "x = o, x * 2"],
  ["const o = { toString: () => n++ }", "[o].join()"],
  ["const o = { toJSON: () => n++ }", "JSON.stringify(o)"],
  ["", "JSON.parse('1', () => n++)"],
  ["const o = Object.defineProperty({}, 'g', { get: () => n++ })", "o.g"],
  ["const o = {}; for (const k of ['g']) Object.defineProperty(o, k, { get: () => n++ })", "o.g"],
  ["const o = { get g() { return n++ } }", "o['g' + '']"],
  ["const o = { get g() { return n++ } }", "({ ...o })"],
  ["const o = { get g() { return n++ } }", "Object.values(o)"],
  ["let x; const o = { get g() { return n++ } }", "({ g: x } = o)"],
  ["const o = { set g(v) { n++ } }", "o.g = 1"],
  ["", "({ [n++]() {} })"],
  ["const o = {}; for (const k of ['get']) o[k] = () => n++", "o.get()"],
  ["const o = { m() {} }; [o.m] = [() => n++]", "o.m()"],
  ["const it = new Set([0, 1]).values()", "[...it]", "it.next().value"],
  ["const it = new Set([0, 1]).values(); class A { next() {} }", "it.next()", "it.next().value"],
  ["function make() { let k = 0; return { up() { k++ }, k: () => k } } const c = make()", "make(), c.up()", "c.k()"],
  ["const p = { b: 0 }, o = { a: {} }", "for (const i of [0, 1]) { o.a.b = 1; o.a = p }", "p.b"],
  ["const o = {}", "o.k = 1", "Object.keys(o).length"],
  ["function A() {}", "A.prototype.k = 1", "+('k' in new A())"],
];

test.each(HIDDEN)("skipping misses no effect: %s; %s", (made, skipped, changed = "n") => {
  const script = `let n = 0; ${made}; if (process.env.X) ${skipped}; export const f = () => [0, 1][${changed}]`;
  expect(outcomeOf({ "a.js": script })).toMatch(ENV);
});

test("conversions, getters and iterators keep no other code from being skipped", () => {
  const script = `let n = 0; const o = { get g() { return n++ }, *[Symbol.iterator]() {}, toString: () => "o" }, all = { e: () => n };
    for (const name in all) Object.defineProperty(exports, name, { get: all[name], enumerable: true });
    function sum(text) { let total = 0; text.split(".").forEach((part) => { total += +part }); return total }
    if (process.env.X) { const [a] = process.version.split("."); exports.sum = sum(a) + o.other }
    exports.keys = Object.keys(exports); exports.f = () => n`;
  expect(outcomeOf({ "a.js": script })).toBe("0");
});

test("a conversion is skipped if its operands have no method for it", () => {
  const script = `const odd = { toString() { return Atomics.load(this.a, 0) } };
    const size = (bits, options) => { const n = Math.pow(2, bits + options.more); return n };
    size(40, { more: 1 }); export const f = (n = 1) => { if (process.env.X) console.log("n is " + n); return n }`;
  expect(outcomeOf({ "a.js": script })).toBe("1");
});

test("the default import of compiled CommonJS that has none is the module", () => {
  const files = {
    "a.js": 'import b from "./b.cjs"; export const f = () => b.n',
    "b.cjs": "exports.__esModule = true; exports.n = 7",
  };
  expect(outcomeOf(files)).toBe("7");
});

test("a script cannot join a thread", () => {
  const main =
    'import { spawn } from "wmbmc"; import { f } from "./a.js"; export function main() { f(spawn(() => {})) }';
  const program = programOf(lowerFiles({ "main.ts": main, "a.js": "export const f = (thread) => thread.join()" }));
  return expect(solved(program, program.entries[0])).resolves.toMatch(/cannot join a thread/);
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
