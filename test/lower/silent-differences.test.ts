/** Places where core could go on and JavaScript does something else. None may be proved with another answer than Node's. */
import { describe, expect, test } from "vitest";
import { literalText, type Program } from "../../src/core/index.js";
import { lowerFiles } from "./scratch.js";
import { programOf, solved } from "./support.js";

const onNode = (body: string): number => new Function(body)();

function withScript(bodies: string[], wanted: (body: string) => string): Program {
  const harnesses = bodies.map((body, at) => `harness("${at}", () => assert(lib[${at}]() ${wanted(body)}));`);
  return programOf(
    lowerFiles({
      "main.ts": `import { assert, harness } from "wmbmc"; import lib from "./lib.cjs";\n${harnesses.join("\n")}`,
      "lib.cjs": `module.exports = [${bodies.map((body) => `function () { ${body} }`).join(",\n")}];`,
    }),
  );
}

const ANSWERED = [
  "return { ...[1] }[0]",
  "class A { f() {} } return 'f' in { ...new A() }",
  "return [1].concat((() => [2, 3])()).length",
  "var o = {}; o.a = undefined; return 'a' in o",
  "var o = {}; return 'a' in o",
  "class A { a = 1 } class B extends A { a } return new B().a",
  "var a = new Array(2); a[0] = 1; a[1] = 2; var n = 0; a.forEach(() => n++); return n",
  "return [4, 5].at()",
  "return Math.ceil === Math.floor",
  "return Atomics.isLockFree(true)",
  "return new Int32Array(1)[Symbol.toStringTag]",
  "var o = {}; o.k = class {}; return o.k.name",
  "var make = () => class { #n; static owns(o) { return #n in o } }; var A = make(), B = make(); return A.owns(new B())",
  "class A { #n = 2; static of(o) { return o.#n } } return A.of(new A())",
  "class A {} class B extends A { constructor(c) { if (c) super(); else super(); this.n = 1 } } return new B(1).n",
  "function f() { return n } let n = 1; return f()",
  "return require('events') === require('node:events')",
  "return Array.from({ length: 2 }, (_, i) => i + 1)[1]",
];

/** Node has an answer, which wmbmc does not compute. */
const UNANSWERED = [
  "class P extends Promise {} P.resolve(1)",
  "var n = 0; [1, , 2].forEach(() => n++); return n",
  "var n = 0; new Array(3).map(() => n++); return n",
  "var n = 0; new Array(3).slice(1).forEach(() => n++); return n",
  "return new Array(2).indexOf(undefined)",
  "return 0 in new Array(1)",
  "class A { constructor() { this.seen = 'b' in this } } class B extends A { b = 1 } return new B().seen",
  "class A { constructor() { this.seen = this.f() } f() { return 1 } } class B extends A { f = () => 2 } return new B().seen",
  "class A { static a = A.b; static b = 1 } return A.a",
  "return (function (a, f = () => a) { var a = 2; return f() })(1)",
  "var o = { toString: () => 1 }; return String(o) === '1'",
];

const THROWING = [
  "n = 1; let n",
  "function f() { return n } f(); let n = 1",
  "function f() { n = 2 } f(); let n = 1",
  "switch (1) { case 0: let n; case 1: n = 2 }",
  "for (const a of a) {}",
  "new A(); class A {}",
  "class A {} class B extends A { constructor() { this.n = 1; super() } } new B()",
  "class A {} class B extends A { constructor() {} } new B()",
  "class A {} class B extends A { constructor() { super(); super() } } new B()",
  "class A { #n = 1; static of(o) { return o.#n } } A.of({})",
  "class A { #n = 1; static set(o) { o.#n = 2 } } A.set({})",
  "class A { static #n = 1; static of() { return this.#n } } class B extends A {} B.of()",
  "class A { a = this.#b; #b = 1 } new A()",
  "for (const x of { length: 0 }) {}",
  "var [a] = { length: 1 }",
  "var {} = null",
  "new (() => {})()",
  "({}) instanceof {}",
  "class B extends (() => {}) {}",
  "[].forEach(1)",
  "[].map()",
  "Array.from([], 1)",
  "Object.freeze([]).shift()",
  "Object.freeze(new Int32Array(1))",
  "new Int32Array(0).fill(1n)",
  "BigInt.asIntN(-1, 1n)",
  "new Symbol()",
  "new Map(1)",
  "var { resolve } = Promise; resolve(1)",
  "new Set().has.call(new Map(), 1)",
  "new Map().keys.call(new Set())",
  "new WeakSet().has.call(new WeakMap(), {})",
  "var m = new Map(); m.$size = 9; if (m.size !== 9) throw 1",
];

describe("Node's answer", () => {
  const [agrees, differs] = ["===", "!=="].map((is) =>
    withScript(ANSWERED, (body) => `${is} ${body.includes("require") || literalText(onNode(body))}`),
  );
  test.each([...ANSWERED.entries()])("%i: %s", async (at) => {
    expect(await solved(agrees, agrees.entries[at])).toBe("safe");
    expect(await solved(differs, differs.entries[at])).toBe("assertion");
  });
});

describe("no answer", () => {
  const program = withScript(UNANSWERED, () => "|| true");
  test.each([...UNANSWERED.entries()])("%i: %s", async (at, body) => {
    expect(() => onNode(body)).not.toThrow();
    expect(await solved(program, program.entries[at])).toMatch(/^unknown/);
  });
});

describe("Node throws, so it is not safe", () => {
  const program = withScript(THROWING, () => "|| true");
  test.each([...THROWING.entries()])("%i: %s", async (at, body) => {
    expect(() => onNode(body)).toThrow();
    expect(await solved(program, program.entries[at])).toMatch(/^(unknown|assertion|uninitialized|invalid-access)/);
  });
});

test.each([
  ["count", /^unknown.*has changed since it was imported/],
  ["lib.count", /^safe/],
])("a CommonJS export that changes, read as %s", async (name, outcome) => {
  const program = programOf(
    lowerFiles({
      "main.mts": `import { assert } from "wmbmc"; import lib, { count, bump } from "./lib.cjs";
        export function main() { bump(); assert(${name} === 1); }`,
      "lib.cjs": "exports.count = 0; exports.bump = () => { exports.count++; };",
    }),
  );
  expect(await solved(program, program.entries[0])).toMatch(outcome);
});
