/** JavaScript means what it means on Node, or gets no verdict. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { literalText, type Program } from "../../src/core/index.js";
import { runSequential } from "../../src/machine/index.js";
import { type Result, verify } from "../../src/verify/index.js";
import { ASYNCHRONOUS, ORDINARY } from "./host-rows.js";
import { lowerFiles } from "./scratch.js";
import { AS_ON_NODE, REFUSED, THROWING, UNDECIDED } from "./script-rows.js";
import { programOf, solved } from "./support.js";

const HELPERS = "const id = (value) => value, max = 0x7fffffff;";
const onNode = (body: string): unknown[] => new Function(`"use strict"; ${HELPERS} ${body}`)();

function withScript(body: string, harnesses = 'harness("runs", () => subject());'): Program {
  const files = {
    "main.ts": `import { assert, harness } from "wmbmc"; import { subject } from "./subject.js"; ${harnesses}`,
    "subject.js": `${HELPERS}\nexport function subject() { ${body} }`,
  };
  return programOf(lowerFiles(files));
}

const resultOf = (program: Program): Promise<Result> =>
  verify(program, program.entries[0], { model: "xc20", bound: 4 });

test.each(Object.entries({ ...AS_ON_NODE, ...ORDINARY }))("%s", async (_name, body) => {
  const expected = onNode(body);
  const checks = expected.map(
    (value, index) => `assert(seen[${index}] === ${literalText(value as number)}, "${index}")`,
  );
  const program = withScript(
    body,
    `function compare(length: number) { const seen = subject(); ${checks.join(";")}; assert(seen.length === length) }
    harness("agrees", () => compare(${expected.length}));
    harness("differs", () => compare(-1));`,
  );
  const [agrees, differs] = program.entries;
  expect([await solved(program, agrees), await solved(program, differs)]).toEqual(["safe", "assertion"]);
});

test.each(Object.entries(ASYNCHRONOUS))("%s", async (_name, body) => {
  const script = `return async (note) => { ${body} }`;
  const expected: unknown[] = [];
  await (onNode(script) as unknown as (note: unknown) => Promise<void>)((value: unknown) => expected.push(value));
  const program = withScript(
    script,
    `const expected: unknown[] = [${expected.map((value) => literalText(value as number))}];
    async function compare(length: number) {
      let count = 0;
      await subject()((value: unknown) => assert(value === expected[count++]));
      assert(count === length);
    }
    harness("agrees", () => compare(${expected.length}));
    harness("differs", () => compare(-1));`,
  );
  const [agrees, differs] = program.entries;
  expect([await solved(program, agrees), await solved(program, differs)]).toEqual(["safe", "assertion"]);
});

test.each(UNDECIDED)("%s is unknown, with its line", async (body, reason) => {
  const result = await resultOf(withScript(body));
  expect(result).toMatchObject({ verdict: "unknown", reason: expect.stringContaining(reason) });
  expect(result.reason).toMatch(/subject\.js:2:/);
  expect(result.refusal).toBeUndefined();
});

test.each(REFUSED)("%s is refused", async (body, message) => {
  const { refusal } = await resultOf(withScript(body));
  expect(refusal).toMatchObject({ message: expect.stringContaining(message), site: { line: 2 } });
});

test.each(THROWING)("%s throws", async (body) => {
  expect(() => onNode(body)).toThrow();
  const program = withScript(body);
  expect(await solved(program, program.entries[0])).toBe("assertion");
});

test.each([
  { most: 1, outcome: /^safe/ },
  { most: 2, outcome: /^unknown/ },
])("an overflow counts only if an execution has it: adding up to $most", async ({ most, outcome }) => {
  const program = programOf(
    lowerFiles({
      "main.ts": `import { nondet } from "wmbmc"; import { add } from "./add.js";
        export function main() { add(0x7fff_fffe, nondet(0, ${most})) }`,
      "add.js": "export const add = (a, b) => a + b;",
    }),
  );
  expect(await solved(program, program.entries[0])).toMatch(outcome);
});

const SHOW = "export function main() { console.log(n) }";
const NAMED = `import { n } from "p"; ${SHOW}`;
const DEFAULT = `import n from "p"; ${SHOW}`;

test.each<[string, string, Record<string, string>]>([
  ["types in front of ESM", NAMED, { "index.d.ts": "export const n: number;", "index.js": "export const n = 1;" }],
  [
    "the conditions of exports",
    NAMED,
    {
      "package.json": '{ "exports": { "types": "./t.d.ts", "require": "./r.cjs", "import": "./i.mjs" } }',
      "t.d.ts": "export const n: number;",
      "t.js": "exports.n = 3;",
      "r.cjs": "exports.n = 2;",
      "i.mjs": 'export * from "./a.mjs";',
      "a.mjs": "var m = 1; export { m as n };",
    },
  ],
  [
    "a namespace",
    `import * as p from "p"; p.up(); const n = p.n; ${SHOW}`,
    { "index.js": "export let n = 0; export function up() { n++ }" },
  ],
  ["module.exports", DEFAULT, { "index.js": "exports = module.exports = 1;" }],
  [
    "TypeScript's CommonJS",
    DEFAULT,
    {
      "index.js": `Object.defineProperty(exports, "__esModule", { value: true }); const a = require("./a");
        Object.defineProperty(exports, "default", { enumerable: true, get: function () { return a.n; } });`,
      "a.js": "this.n = 1;",
    },
  ],
  [
    "a cycle of requires, each run once",
    NAMED,
    {
      "index.js": 'exports.n = 0; require("./a"); require("./a.js");',
      "a.js": 'require("./index").n++;',
    },
  ],
  ["ESM over CommonJS", NAMED, { "index.js": 'export { n } from "./a.cjs";', "a.cjs": "module.exports = { n: 1 };" }],
  [
    "UMD",
    NAMED,
    {
      "index.js": `(function (global, factory) {
        typeof exports === "object" && typeof module !== "undefined" ? factory(exports) : factory((global.p = {}));
      })(this, function (exports) { exports.n = 1; });`,
    },
  ],
  [
    "constructor functions",
    `import Counter from "p"; const n = new Counter(Counter.START).next(); ${SHOW}`,
    {
      "index.js": `function Counter(n) { if (!(this instanceof Counter)) return new Counter(n); this.n = n; }
        Counter.START = 0; Counter.prototype.next = function () { return ++this.n; }; module.exports = Counter;`,
    },
  ],
  [
    "a class that the harness extends",
    `import { A } from "p"; class B extends A { m = this.n } const n = new B(1).m; ${SHOW}`,
    {
      "index.d.ts": "export class A { n: number; constructor(n: number) }",
      "index.js": "exports.A = class { constructor(n) { this.n = n } };",
    },
  ],
  [
    "a module that also holds what is not supported",
    NAMED,
    {
      "index.js": `const { EventEmitter } = { EventEmitter: require("events") }, cache = new Map(), word = /\\w/;
        class Timeout extends Error {} class Port extends EventEmitter {} async function later() { await fetch() }
        module.exports = { n: 1, Timeout, Port, later, cache, word, create: Object.create, half: 0.5 };`,
    },
  ],
  [
    "a module that takes names from Node's own",
    NAMED,
    {
      "index.js": `const { Worker, isMainThread } = require("node:worker_threads"), events = require("events");
        class Port extends events.EventEmitter {} module.exports = { n: 1, Port, Worker };`,
    },
  ],
])("imports a package through %s", (_form, main, files) => {
  const inPackage = Object.entries(files).map(([name, text]) => [`node_modules/p/${name}`, text]);
  const program = programOf(lowerFiles({ "main.ts": main, ...Object.fromEntries(inPackage) }));
  expect(runSequential(program, program.entries[0])).toMatchObject({ outcome: "ended", logs: ["1"] });
});

test("a package's types still check the harness", () => {
  const { errors } = lowerFiles({
    "main.ts": 'import { f } from "./a.js"; export function main() { f("one") }',
    "a.d.ts": "export function f(n: number): void;",
    "a.js": "export function f(n) {}",
  });
  expect(errors).toMatchObject([{ message: expect.stringContaining("not assignable") }]);
});

const MAP = JSON.stringify({ version: 3, sources: ["src/a.ts"], sourcesContent: ["\n\nthrow 1"], mappings: "AAEA" });

test.each([
  ["a map beside it", "a.js.map", "src/a.ts", 3],
  ["an inline map", `data:application/json;base64,${Buffer.from(MAP).toString("base64")}`, "src/a.ts", 3],
  ["a map that leads elsewhere", "wrong.map", "a.js", 1],
  ["a map that is missing", "absent.map", "a.js", 1],
])("a failure in a script with %s", (_form, url, file, line) => {
  const lowered = lowerFiles({
    "main.ts": 'import "./a.js"; export function main() {}',
    "a.js": `throw new Error("no");\n//# sourceMappingURL=${url}`,
    "a.js.map": MAP,
    "wrong.map": MAP.replace("AAEA", "AACA"),
  });
  const program = programOf(lowered);
  const { site } = runSequential(program, program.entries[0]);
  expect([join(process.cwd(), site?.file ?? ""), site?.line]).toEqual([join(lowered.folder, file), line]);
});
