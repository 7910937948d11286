import { expect, test } from "vitest";
import { runSequential } from "../../src/machine/index.js";
import { lowerText, programOf } from "./support.js";

/** The marks ⟨ ⟩ stand around what is to be underlined. */
function refusalsOf(marked: string) {
  const text = marked.replace(/[⟨⟩]/g, "");
  const column = marked.indexOf("⟨") + 1;
  const site = { file: "test.ts", line: 1, column, length: marked.indexOf("⟩") - column };
  return { site, ...lowerText(text) };
}

function expectRefusal(marked: string, message: string): void {
  const { site, errors, program } = refusalsOf(marked);
  expect(errors).toEqual([
    { file: "test.ts", site, message: expect.stringContaining(message), help: expect.any(String) },
  ]);
  expect(program).toBeUndefined();
}

test.each([
  ["⟨0.5⟩", "cannot be a fraction"],
  ["⟨4294967296⟩", "does not fit in 32 bits"],
  ["⟨0x1_0000_0000_0000_0000n⟩", "does not fit in 64 bits"],
  ["⟨NaN⟩", "`NaN` is not supported"],
  ["⟨Math.ceil⟩(3 / 2)", "`Math.ceil` is not supported"],
  ["⟨Math.max()⟩", "`Infinity` is not supported"],
  ["⟨arguments⟩", "`arguments` is not supported"],
  ["[1].⟨splice⟩(0)", "`Array.splice` is not supported"],
  ["⟨main.name⟩", "`Function.name` is not supported"],
  ["⟨[1].sort()⟩", "orders numbers as text"],
  ["⟨[1].length⟩ = 0", "length cannot be assigned"],
  ["⟨[1].keys()⟩", "An iterator cannot be kept"],
  ["[1].map((n) => n, ⟨{}⟩)", "optional argument is not supported"],
  ["[1].concat(⟨1 as number | number[]⟩)", "whether this is an array"],
  ["[1].concat(⟨...[[1]]⟩)", "cannot be spread"],
  ["for (const c of ⟨'ab'⟩);", "can be iterated"],
  ["spawn(function⟨*⟩ () {})", "A generator is not supported"],
  ["'' + ⟨[1]⟩", "cannot be turned into a string"],
  ["String(⟨{}⟩)", "cannot be turned into a string"],
  ["⟨/a/⟩", "regular expression is not supported"],
  ["⟨((s: unknown) => s)`a`⟩", "tagged template is not supported"],
  ["⟨import.meta⟩", "`import.meta` are not supported"],
  ["⟨import⟩('wmbmc')", "`import()` is not supported"],
  ["(⟨(1 as unknown) == 1⟩)", "may convert between types"],
  ["({ ⟨[nondet(0, 1)]⟩: 1 })", "must be a constant"],
  ["({ ⟨__proto__⟩: null })", "prototype cannot be chosen"],
  ["({ ...⟨{} as Record<string, 1>⟩ })", "whose type lists its fields"],
  ["({ f() { ⟨super⟩.f() } }).f()", "`super` is not supported"],
  ["const o = { f() {} } as { f(): void } | undefined; ⟨(o?.f)!()⟩", "in parentheses cannot be called"],
  ["⟨new Atomic(0).load⟩", "`Atomic.load` can only be called"],
  ["const { ⟨join⟩ } = spawn(() => {})", "`Thread.join` can only be called"],
  ["[1].forEach(⟨console.log⟩)", "`console.log` can only be called"],
  ["⟨new Atomic(0)[nondet(0, 1) ? 'fetchAdd' : 'fetchSub']⟩(1, Relaxed)", "chosen by a computed name"],
  ["⟨Math.abs⟩ = (n) => n", "cannot be assigned"],
  ["((name: string) => ⟨param(name, 1)⟩)('n')", "name must be a constant string"],
  ["⟨harness('inner', () => {})⟩", "at the top level"],
  ["enum E { ⟨A = nondet(0, 1)⟩ }", "enum member must be a constant"],
  ["class A extends ⟨Error⟩ {} new A()", "only extend another of your classes"],
  ["class A { constructor() { ⟨return {};⟩ } } new A()", "cannot return a value"],
  ["class A { ⟨@((m: any, _: any) => m)⟩ f() {} } new A()", "decorator is not supported"],
])("in a function, refuses %s", (body, message) => {
  expectRefusal(`export function main() { ${body} }`, message);
});

test.each([
  ["declare function f(): void; harness('h', () => ⟨f⟩())", "`f` is only declared"],
  ["import * as all from 'wmbmc'; harness('h', () => [⟨all⟩])", "A namespace is not a value"],
  ["export function ⟨main⟩(n: number) {}", "called with no arguments"],
  ["let name = 'h'; harness(⟨name⟩, () => {})", "name must be a literal"],
  ["harness('h', () => {}); ⟨harness('h', () => {})⟩", 'already an entry point named "h"'],
  ["harness('h', () => {}, { ⟨bound: nondet(1, 2)⟩ })", "options must be constants"],
  ["harness('h', () => {}, { ⟨bound: -1⟩ })", "`bound` cannot be -1"],
  ["for (const n of [1]) ⟨harness('h', () => {})⟩", "at the top level"],
  ["⟨await 1⟩; harness('h', () => {})", "`await` at the top level"],
  ["⟨await using a = null⟩; harness('h', () => {})", "`await using` is not supported"],
  ["⟨import w = require('wmbmc');⟩ harness('h', () => {})", "require()` is not supported"],
  ["let n = 1; n++; ⟨export default n;⟩ harness('h', () => {})", "cannot be the default export"],
])("at the top level, refuses %s", expectRefusal);

test.each([
  ["class A { f() {} } new A().f = () => {}", "`f` is inherited from the class A"],
  ["class A { static n = 0 } class B extends A {} B.n = 1", "`n` is inherited from the class A"],
  ["for (const n of { *[Symbol.iterator]() { yield 1 } });", "can be iterated"],
  ["const o = { half: () => 0.5 }; ((key: 'half') => o[key]())('half')", "cannot be a fraction"],
])("refuses %s once an execution gets there", (body, message) => {
  const program = programOf(lowerText(`export function main() { ${body} }`));
  const run = runSequential(program, program.entries[0]);
  expect(run).toMatchObject({ outcome: "unsupported", message: expect.stringContaining(message) });
});

test("all refusals come at once, in order, and once each", () => {
  const { errors } = lowerText(`function half() { return 0.5; }
    export function main() {
      try { if (nondet(0, 1)) return; } finally { new Date(); }
      half();
    }`);
  expect(errors.map((error) => error.site?.line)).toEqual([1, 3]);
});

test.each([
  ["export function main() { new Atomic(0).store(1, ⟨Acquire⟩) }", "not assignable to parameter of type 'StoreOrder'"],
  ["export function main() {} function unreached(⟨x⟩) {}", "implicitly has an 'any' type"],
  ["import { x } from ⟨'./missing.js'⟩;", "Cannot find module './missing.js'"],
])("reports the type error in %s", (marked, message) => {
  const { site, errors } = refusalsOf(marked);
  expect(errors).toMatchObject([{ site, message: expect.stringContaining(message) }]);
});

test("reports a syntax error", () => {
  const { site, errors } = refusalsOf("export function main() { spinHint(1 ⟨;⟩ }");
  expect(errors).toMatchObject([{ site, message: "')' expected." }]);
});

test("refuses a switch of more than 1000 cases", () => {
  const cases = Array.from({ length: 1001 }, (_, n) => `case ${n}:`).join("");
  expectRefusal(`export function main() { ⟨switch (nondet(0, 1)) {${cases}}⟩ }`, "at most 1000 cases");
});

test("refuses `finally` blocks nested so that their copies would multiply", () => {
  const around = "try { if (nondet(0, 1)) return } finally { ".repeat(6);
  expectRefusal(`export function main() { ${around} ⟨try {} finally {}⟩ ${"}".repeat(6)} }`, "at most 6 deep");
});
