/** In TypeScript, `>>>` and `Math.floor` give Node's answer or none. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { literalText } from "../../src/core/index.js";
import { ts } from "../../src/lower/typescript/compiler.js";
import { runSequential } from "../../src/machine/index.js";
import { lowerText, programOf, solved } from "./support.js";

const onNode = (body: string): number =>
  new Function(ts.transpile(`const n = (value: number) => value; ${body}`, { target: ts.ScriptTarget.ES2023 }))();

/** `n` hides a number from compile time. */
function lowered(body: string, expected: number | boolean) {
  return programOf(
    lowerText(`function subject(): unknown { ${body} }
      function n(value: number) { const hidden = nondet(value, value + 1); assume(hidden === value); return hidden; }
      harness("agrees", () => assert(subject() === ${literalText(expected)}));
      harness("differs", () => assert(subject() !== ${literalText(expected)}));`),
  );
}

async function expectAnswer(body: string, expected: number | boolean): Promise<void> {
  const program = lowered(body, expected);
  const [agrees, differs] = program.entries;
  expect([await solved(program, agrees), await solved(program, differs)]).toEqual(["safe", "assertion"]);
  expect(program.entries.map((entry) => runSequential(program, entry).outcome)).toEqual(["ended", "assertion"]);
}

test.each([
  "return (n(1) >>> 0) < (n(-1) >>> 0)",
  "return (n(-1) >>> 0) > n(-5)",
  "return (n(-1) >>> n(32)) >= 1",
  "return (n(-2) >>> 0) < 0xffff_ffff && (n(5) >>> 0) < 0x8000_0000 && (n(5) >>> 0) <= 2 ** 32 - 1",
  "const entries = (n(0) - n(1)) >>> 0; return entries < 1",
  "let x = n(-3); x >>>= 0; return x > 0",
  "const u = (x: number) => x >>> 0, below = (a: number, b: number) => a < b; return below(u(n(-1)), u(2))",
  "class A { v = 0; get used() { return this.v } set size(x: number) { this.v = x >>> 0 } } const a = new A(); a.size = n(-1); return a.used > 8",
  "const [a, b] = [n(-1) >>> 0, n(-1)]; return a > 0 && b < 0",
  "const all = [n(-1), 2].map((x) => x >>> 0); return all.filter(() => true).every((x) => x > 1)",
  "const f = (...all: number[]) => all[1] > 0; return f(...[1, n(-1) >>> 0])",
  "let x = 0; const read = () => x; for (let i = 0; i < 2; i++) x = (x - n(1)) >>> 0; return read() > 0",
  "let x = 0, seen = false; for (let i = 0; i < 2; i++) { seen = x > 0; x = n(-1) >>> 0 } return seen",
  "return (n(-1) >>> 0) % 10",
  "return Math.floor((n(-1) >>> 0) / 16)",
  "return Math.min(n(-1) >>> 0, 4)",
  "return Math.abs(n(-2) >>> 0) === 0xffff_fffe",
  "return BigInt(n(-1) >>> 0) === 0xffff_ffffn",
  "return n(-1) >>> 0 === 0xffff_ffff",
  "return n(-1) >>> 0 === n(7) - 1",
  "let h = n(7); for (const c of [1, 2]) h = (Math.imul(h, 0x9e3779b1) + c) >>> 0; return [1, 2, 3, 4][h & 3]",
  "let h = n(-7) >>> 0; h = (h + 1) >>> 0; return h > 5",
  "return ((n(-1) >>> 0) | 0) < 0",
  "const find = (x: number) => (x > 0 ? x >>> 0 : -1); return find(n(0)) < 0 && find(n(1)) > 0",
  "const find = (x: number) => (x ? x >>> 0 : -1); return find(n(0)) === -1 && find(n(-2)) !== -1",
  "const a = new Int32Array(1); a[0] = n(-1) >>> 0; return a[0] < 0",
  "const a = new Int32Array(2), b = new Uint8Array(1), h = n(-1) >>> 0; a.fill(h); a.set([h]); b[0] = h; return a[h & 1] + b[0]",
  "const a = new Int32Array(new SharedArrayBuffer(4)), h = n(-1) >>> 0; Atomics.store(a, 0, h); Atomics.compareExchange(a, 0, h, h); return Atomics.add(a, 0, h) < 0",
  "const a = new Int32Array([n(-1), 1]); return (a[0] >>> 0) > (a[1] >>> 0)",
  "return Math.floor(n(-7) / 2)",
  "return Math.floor(n(7) / n(-2)) * 100 + Math.floor(n(-7) / -2) * 10 + Math.floor(n(-8) / 2)",
  "const half = n(7) / 2; return Math.floor(half + 1)",
  "const half = n(-8) / 2; return Math.floor(half)",
])("as on Node: %s", (body) => expectAnswer(body, onNode(body)));

test.each<[string, number | boolean]>([
  ['const a = new Atomic(0, "u32"); a.store(n(-1) >>> 0, Relaxed); return a.load(Relaxed) < 0', true],
  ['const a = new Atomic(-1, "u32"); return a.load(Relaxed) === n(-1) >>> 0 && (n(1) >>> 0) < a.load(Relaxed)', true],
  ["const a = new Atomic(0); a.store(n(-1) >>> 0, Relaxed); return a.load(Relaxed) === n(-1) >>> 0", true],
  ["return spawn(() => n(-1) >>> 0).join() > 0", true],
  ["return n(-7) / 2", -3],
  ["return 0xffff_ffff < (n(1) >>> 1)", true],
])("as the language says: %s", expectAnswer);

test.each([
  ["const x = n(1) ? n(-1) >>> 0 : -1; return x < 1", "`>>>`"],
  ["return (n(-1) >>> 0) + 1 > 4", "`>>>`"],
  ["return (n(0) >>> 0) - (n(-1) >>> 0) < 0", "`>>>`"],
  ["return [1][(n(-1) >>> 0) + 1]", "`>>>`"],
  ["return '' + (-1 >>> 0) === '-1'", "`>>>`"],
  ["return [-1].includes(n(-1) >>> 0)", "`>>>`"],
  ["return [1, 2].at(n(-1) >>> 0)", "`>>>`"],
  ["const a = new Atomic(0); a.store(n(-1) >>> 0, Relaxed); return a.load(Relaxed) < 0", "`>>>`"],
  ["return new Uint8ClampedArray([n(-1) >>> 0])[0]", "`>>>`"],
  ["const x = n(-1); return x >>> 0 === x", "on both sides"],
  ["const most = 0xffff_ffff; return (n(1) >>> 0) < most - n(1)", "on both sides"],
  ["const half = n(-7) / 2; return Math.floor(half)", "`Math.floor`"],
  ["return [n(-7) / 2].map(Math.floor)[0]", "`Math.floor`"],
  ["return Math.floor(-(n(7) / 2))", "`Math.floor`"],
  ["return Math.floor(5 - n(7) / 2)", "`Math.floor`"],
])("unknown, with its line: %s", async (body, reason) => {
  const program = lowered(body, 0);
  const outcome = await solved(program, program.entries[1]);
  expect(outcome).toMatch(/^unknown: .*test\.ts:1:/);
  expect(outcome).toContain(reason);
});

test.each([
  { order: "Relaxed", outcome: "assertion" },
  { order: "Acquire", outcome: "safe" },
])("an unsigned difference of a head loaded $order and a tail: $outcome", async ({ order, outcome }) => {
  const program = programOf(
    lowerText(`export function main() {
      const tail = new Atomic(0, "u32"), head = new Atomic(0, "u32");
      spawn(() => { tail.store(1, Relaxed); head.store(1, Release); });
      const first = head.load(${order});
      assert((tail.load(Relaxed) - first) >>> 0 <= 1);
    }`),
  );
  expect(await solved(program, program.entries[0])).toBe(outcome);
});

/** Sums and products stay inside `>>> 0` or `| 0`, where wrapping is Node's meaning too. */
const { word } = fc.letrec<{ word: string; test: string }>((tie) => {
  const of = (shape: (a: string, b: string, test: string) => string) =>
    fc.tuple(tie("word"), tie("word"), tie("test")).map((parts) => shape(...parts));
  const leaf = fc.constantFrom("n(-1)", "n(-7)", "n(3)", "5", "-1", "(n(-1) >>> 0)", "(n(-7) >>> 0)", "(n(2) >>> 0)");
  const shapes: Parameters<typeof of>[0][] = [
    (a, b) => `((${a} - ${b}) >>> 0)`,
    (a, b) => `((${a} + ${b}) | 0)`,
    (a, b) => `(${a} & ${b})`,
    (a, b) => `(${a} % (${b} | 1))`,
    (a) => `Math.floor(${a} / 2)`,
    (a, b) => `Math.min(${a}, ${b})`,
    (a, b) => `Math.max(${a}, ${b})`,
    (a, b) => `[${a}, ${b}][n(1)]`,
    (a) => `({ v: ${a} }).v`,
    (a, b) => `((x: number, y: number) => (x < y ? x : y))(${a}, ${b})`,
    (a, b, test) => `(${test} ? ${a} : ${b})`,
  ];
  return {
    word: fc.oneof({ maxDepth: 2 }, leaf, ...shapes.map(of)),
    test: fc.tuple(leaf, fc.constantFrom("<", ">=", "==="), leaf).map(([a, is, b]) => `+${a} ${is} Number(${b})`),
  };
});

test("a random comparison is Node's or unknown", async () => {
  const tests = fc.tuple(word, fc.constantFrom("<", "<=", "==="), word).map(([a, is, b]) => `+${a} ${is} Number(${b})`);
  const bodies = fc.sample(tests, { seed: 1, numRuns: 150 }).map((text) => `return ${text}`);
  const harnesses = bodies.map(
    (body, at) => `harness("${at}", () => assert((() => { ${body} })() === ${onNode(body)}));`,
  );
  const program = programOf(lowerText(`const n = (value: number) => value;\n${harnesses.join("\n")}`));
  const outcomes = program.entries.map((entry) => runSequential(program, entry).outcome);
  expect(bodies.filter((_, at) => outcomes[at] !== "ended" && outcomes[at] !== "unsupported")).toEqual([]);
  expect(outcomes.filter((outcome) => outcome === "ended").length).toBeGreaterThan(bodies.length / 2);
});
