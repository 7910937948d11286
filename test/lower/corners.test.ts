/** Corners of JavaScript in which a script, strict or not, gives Node's answer or is refused. */
import { describe, expect, test } from "vitest";
import { literalText, type Program } from "../../src/core/index.js";
import { runSequential } from "../../src/machine/index.js";
import { verify } from "../../src/verify/index.js";
import { lowerFiles } from "./scratch.js";
import { lowerText, programOf, solved } from "./support.js";

const onNode = (body: string): number => new Function(body)();

/** One harness for each body, on the line of its index. `wanted` gives what it must return. */
function withScript(bodies: string[], wanted: (body: string) => string): Program {
  const harnesses = bodies.map((body, at) => `harness("${at}", () => assert(lib[${at}]() ${wanted(body)}));`);
  return programOf(
    lowerFiles({
      "main.ts": `import { assert, harness } from "wmbmc"; import lib from "./lib.cjs";\n${harnesses.join("\n")}`,
      "lib.cjs": `module.exports = [${bodies.map((body) => `function () { ${body} }`).join(",\n")}];`,
    }),
  );
}

/** These are TypeScript too. */
const IN_BOTH = [
  "const a = [1, 2, 3]; let n = 0; a.forEach(() => { a.pop(); n++ }); return n",
  "const a = [1, 2]; let n = 0; a.forEach(() => { a.push(0); n++ }); return n",
  "const a = [1, 2, 3]; return a.map(() => a.pop())[2]",
  "const a = [1, 2, 3]; return a.filter(() => a.pop()).length",
  "const a = [1, 2, 3]; return a.some((x) => { a.pop(); return x === undefined })",
  "const a = [1, 2, 3]; return a.every((x) => { a.pop(); return x })",
  "const a = [1, 2, 3]; return a.findIndex((x) => { a.pop(); return x === undefined })",
  "const a = [1, 2, 3]; return a.findLastIndex((x) => { a.pop(); a.pop(); return x === undefined })",
  "const a = [1, 2, 3]; let n = 0; a.find(() => { a.pop(); n++ }); return n",
  "const a = [1, 2, 3]; return a.reduce((sum, x) => { a.pop(); return sum + x }, 0)",
  "const a = [1, 2, 3]; return Array.from(a, () => a.pop()).length",
  "const a = [1]; return Array.from(a, (x) => x < 3 && a.push(x + 1)).length",
  "const o = Object.freeze({ a: [1] }); Object.freeze(o).a[0] = 2; return o.a[0] + Object.freeze([3]).map((x) => x)[0]",
  "class A { #n = 0; set n(x) { this.#n = x } get n() { return this.#n } } const a = new A(); Object.freeze(a); a.n = 2; return a.n",
  "class A { get x() { return 1 } set x(n) {} } class B extends A { set x(n) {} } return new B().x",
  "class A { static get x() { return 1 } static set x(n) {} } class B extends A { static set x(n) {} } return B.x",
  "return new Int32Array([5]).reduce((sum) => sum, [1].at(1))",
];

const AS_ON_NODE = [
  ...IN_BOTH,
  "function f() { return 1 } function f() { return 2 } return f()",
  "function f() { return 1 } var first = f(); function f() { return 2 } return first",
  "var g = 1; function g() {} return typeof g",
  "function g() {} var before = typeof g; var g = 1; return before + typeof g",
  "var g; function g() {} return typeof g",
  "{ function inner() { return 1 } var n = inner() } return n",
  "return (function () { return this === undefined })()",
  "var f = function () { return () => this }; return f()() === f.call(null)()",
  "return (function () { return this === 1 }).call(1)",
  "'use strict'; return (function () { return this === undefined })()",
  "class A { f() { return this } } return (0, new A().f)()",
  "function F() { if (!(this instanceof F)) return new F(); this.n = 1 } return F().n",
  "return 'a' in { set a(v) {} }",
  "return { a: 1, get a() { return 2 } }.a",
  "return { get a() { return 2 }, a: 1 }.a",
  "return { get a() { return 1 }, a: 2, set a(v) {} }.a",
  "var n = 0; ({ a: n++, get a() { return 2 } }); return n",
  "class A { f() { return 1 } get f() { return 2 } } return new A().f",
  "class A { f() { return 1 } f() { return 2 } static f() { return 3 } } return new A().f() * A.f()",
  "class A { a = this.b ?? 3; b = 1 } return new A().a",
  "class A { constructor() { this.seen = this.b } } class B extends A { b = 1 } return new B().seen",
  "var o = {}; Object.defineProperty(o, 'a', { value: 1, writable: true }); o.a = 2; return o.a",
  "var o = { a: 0 }; Object.defineProperty(o, 'a', { value: 1 }); o.a = 2; return o.a",
  "var o = {}; for (var i = 0; i < 2; i++) Object.defineProperty(o, 'a', { value: 1 }); return o.a",
  "return (function (a = 3) { return a }).apply(null, undefined)",
  "function F() { this.n = 1; return this } class B extends F {} return new B().n",
  "var o = { toString: 1 }, key = 'toString'; return o[key]",
  "return Math.max(true) + new Int32Array([5]).at()",
  "return Math.min(null)",
];

const REFUSED: [body: string, message: string][] = [
  ["var o = Object.freeze({ a: 1 }); o.a = 2", "has frozen"],
  ["var o = Object.freeze({}), key = 'a'; o[key] = 2", "has frozen"],
  ["Object.freeze([1])[0]++", "has frozen"],
  ["Object.freeze([1]).push(2)", "has frozen"],
  ["Object.freeze([1]).pop()", "has frozen"],
  ["Object.freeze([1, 2]).reverse()", "has frozen"],
  ["var o = {}; Object.defineProperty(o, 'a', { value: 1 }); o.a = 2", "not writable"],
  ["Object.defineProperty({ set a(v) {} }, 'a', { value: 1 })", "defined again"],
  ["Object.defineProperty({ a: 1 }, 'a', { get: () => 2 })", "defined again"],
  ["({ get a() { return 1 } }).a = 2", "only a getter"],
  ["return (function () { return this.process.pid ? [].pop() : 0 })()", "comes from the host"],
  ["return (function (a) { return typeof a; function a() {} })(1)", "name of a parameter"],
  ["return (function (a, a) { return a })(1, 2)", "name of a parameter"],
  ["function f() { return 1 } { function f() { return 2 } } return f()", "used outside it"],
  ["class A { method() {} } var key = 'method'; A.prototype[key] = 2", "cannot be assigned here"],
  ["var key = 'valueOf'; return {}[key]", "JavaScript's own prototypes"],
  ["var key = '__proto__'; ({})[key] = {}", "prototype cannot be chosen"],
  ["function F() { return {} } class B extends F {} new B()", "return another object"],
  ["return String([1]).length", "computed at run time"],
  ["const n = 1; n = 2", "is a constant"],
  ["return (function f() { f = 1; return typeof f })()", "is a constant"],
];

const THROWING = [
  "Math.min(1n, 2n)",
  "Math.max(1n)",
  "Math.max(...[1n])",
  ..."abs floor ceil trunc round sign clz32".split(" ").map((name) => `Math.${name}(1n)`),
  "Math.pow(2n, 2n)",
  "Math.imul(2n, 2n)",
];

describe("as on Node", () => {
  const [agrees, differs] = ["===", "!=="].map((is) =>
    withScript(AS_ON_NODE, (body) => `${is} ${literalText(onNode(body))}`),
  );
  test.each([...AS_ON_NODE.entries()])("%i: %s", async (at) => {
    const programs = [agrees, differs];
    expect(await solved(agrees, agrees.entries[at])).toBe("safe");
    expect(await solved(differs, differs.entries[at])).toBe("assertion");
    expect(programs.map((each) => runSequential(each, each.entries[at]).outcome)).toEqual(["ended", "assertion"]);
  });
});

test.each(IN_BOTH)("as on Node, in TypeScript: %s", async (body) => {
  const typed = body.replaceAll(/set (\w)\((\w)\)/g, "set $1($2: number)").replace("[1].at(1)", "[1].at(1)!");
  const program = programOf(
    lowerText(`function subject(): unknown { ${typed} }
      harness("agrees", () => assert(subject() === ${literalText(onNode(body))}));
      harness("differs", () => assert(subject() !== ${literalText(onNode(body))}));`),
  );
  const [agrees, differs] = program.entries;
  expect([await solved(program, agrees), await solved(program, differs)]).toEqual(["safe", "assertion"]);
});

describe("refused at its line", () => {
  const program = withScript(
    REFUSED.map(([body]) => body),
    () => "|| true",
  );
  test.each(REFUSED.map(([body, message], at) => ({ body, message, at })))("$body", async ({ message, at }) => {
    const { refusal } = await verify(program, program.entries[at], { model: "xc20", bound: 4 });
    expect(refusal).toMatchObject({ message: expect.stringContaining(message), site: { line: at + 1 } });
  });
});

describe("throws", () => {
  const program = withScript(THROWING, () => "|| true");
  test.each([...THROWING.entries()])("%i: %s", async (at, body) => {
    expect(() => onNode(body)).toThrow(TypeError);
    expect(await solved(program, program.entries[at])).toBe("assertion");
  });
});

test.each([
  ["Math.min(1n as never, 2n as never)", /^assertion/],
  [
    "assert({ ...{ a: 1 }, get a() { return 2 } }.a === 2 && 'toString' in {} && 'push' in [] && !('push' in {}))",
    /^safe/,
  ],
  ["const o = { n: 1 }; spawn(() => { o.n = 2 }).join(); Object.freeze(o)", /^safe/],
  ["const o: Record<string, number> = {}; o['k' + nondet(0, 1)] = 1; assert(o['k' + nondet(0, 1)])", /^unknown.*a key/],
  ["Math.abs(1n as never)", /^assertion/],
  ["const o: { n: number } = Object.freeze({ n: 1 }); o.n = 2", /^unknown.*has frozen/],
  ["const o = { n: 1 }; Object.freeze(o); spawn(() => { o.n = 2 })", /^unknown.*has frozen/],
  ["const o = Object.freeze({ n: 1 }), p = { n: 1 }; spawn(() => { p.n = o.n }); assert(o.n === 1)", /^safe/],
])("in TypeScript, %s", async (body, outcome) => {
  const program = programOf(lowerText(`export function main() { ${body} }`));
  expect(await solved(program, program.entries[0])).toMatch(outcome);
});
