import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { type Step, stepsOf } from "../../src/core/index.js";
import { holds, type LitmusOptions, propositionText, readLitmus } from "../../src/lower/litmus/index.js";

const MESSAGE = `C MP+cas
"A description { with a brace"
Cycle=Rfe PodRR {
{ [x] = 0; y = 0; int e = 1; 1:r2 = 7; }
P0 (volatile int* x, atomic_int *y) {
  *x = 1;
  atomic_store_explicit(y, 1, memory_order_release);
}
P1 (int* x, atomic_int* y, int* e) {
  int r0 = atomic_compare_exchange_strong_explicit(y, e, 2, memory_order_acquire, memory_order_relaxed);
  int r10 = -1;
  while (atomic_load(y) == 0) {}
  if (*e) { r10 = *x + *e; } else r10 = 0;
}
locations [y; 1:r2;]
filter (e=1)
~exists (1:r0=1 /\\ ~(1:r10=2 \\/ [x]=0))
`;

function read(text: string, options?: LitmusOptions) {
  const { test, errors } = readLitmus("t.litmus", text, options);
  if (!test) throw new Error(errors[0].message);
  return test;
}

const oneThread = (body: string, ending = "") => `C t\n{}\nP0 (atomic_int* x, int* y) {\n${body}\n}\n${ending}`;
const withoutSites = (text: string) => JSON.stringify(read(text), (key, value) => (key === "site" ? undefined : value));

/** The steps of P0 that cause events, each with its orders. */
function events(body: string, options?: LitmusOptions): string {
  const { functions } = read(oneThread(body), options).program;
  const causes = ["read", "write", "load", "store", "update", "compareExchange", "fence", "spawn", "join"];
  const orders = ({ args }: Step) =>
    args.flatMap((arg) => (typeof arg === "object" && typeof arg.value === "string" ? [arg.value] : []));
  return stepsOf(functions.findLast(({ name }) => name === "P0")?.body ?? [])
    .filter(({ op }) => causes.includes(op.kind))
    .map((step) => [step.op.kind, ...orders(step)].join(" "))
    .join(", ");
}

test("a state has registers by thread and by name as a string, then memory, and nothing of the filter", () => {
  expect(read(MESSAGE)).toMatchObject({
    name: "MP+cas",
    quantifier: "~exists",
    components: ["1:r0", "1:r10", "1:r2", "[x]", "[y]"],
  });
});

test.each([
  ["*x = 1; int r = *x;", "write, read"],
  ["atomic_store(y, atomic_load(x));", "load SeqCst, store SeqCst"],
  ["atomic_load_explicit(x, memory_order_consume);", "load Acquire"],
  ["atomic_load_explicit(x, memory_order_release);", "load Relaxed"],
  ["atomic_store_explicit(x, 1, memory_order_acq_rel);", "store Release"],
  ["atomic_thread_fence(memory_order_relaxed);", "fence Relaxed"],
  ["atomic_fetch_xor(x, 1);", "update SeqCst"],
  ["atomic_compare_exchange_weak(x, y, 1);", "read, compareExchange SeqCst SeqCst, write"],
  ["int r = *x + *y;", "spawn, read, join"],
  ["int r = *x && *y;", "read, read"],
  ["int r = 1 + *y;", "read"],
])("%s has the events: %s", (body, expected) => {
  expect(events(body)).toBe(expected);
});

test("operands can be sequenced from left to right", () => {
  expect(events("int r = atomic_load(x) + *y;", { leftToRight: true })).toBe("load SeqCst, read");
});

test.each([
  { condition: "x=1 \\/ x=2 /\\ y=2", text: "[x]=1 \\/ [x]=2 /\\ [y]=2", value: true },
  { condition: "(x=1 \\/ x=2) /\\ y=2", text: "([x]=1 \\/ [x]=2) /\\ [y]=2", value: false },
  { condition: "~x=1 /\\ y=0", text: "not ([x]=1) /\\ [y]=0", value: false },
  { condition: "x=1 => y<>-1", text: "not ([x]=1) \\/ not ([y]=-1)", value: false },
  { condition: "x=0 /\\ y=1 => x=1", text: "[x]=0 /\\ (not ([y]=1) \\/ [x]=1)", value: false },
  { condition: "x=0 => x=1 /\\ y=1", text: "(not ([x]=0) \\/ [x]=1) /\\ [y]=1", value: false },
  { condition: "x=1 \\/ y=1 => x=0", text: "[x]=1 \\/ not ([y]=1) \\/ [x]=0", value: true },
  { condition: "x=0 => y=1 => x=0", text: "not ([x]=0) \\/ not ([y]=1) \\/ [x]=0", value: true },
  { condition: "~x=1 => y=-1", text: "not (not ([x]=1)) \\/ [y]=-1", value: true },
  { condition: "y=0xFFFFFFFF /\\ true", text: "[y]=-1 /\\ true", value: true },
  { condition: "x=[y]", text: "[x]=[y]", value: false },
])("$condition is $value where x is 1 and y is -1", ({ condition, text, value }) => {
  const parsed = read(oneThread("", `exists (${condition})`)).condition;
  expect([propositionText(parsed), holds(parsed, { "[x]": 1, "[y]": -1 })]).toEqual([text, value]);
});

test("a missing condition is forall (true)", () => {
  expect(read(oneThread(""))).toMatchObject({ quantifier: "forall", condition: { value: true }, components: [] });
});

test.each([
  ["CRLF", MESSAGE.replaceAll("\n", "\r\n")],
  ["a byte-order mark", `\uFEFF${MESSAGE}`],
  ["blank lines", MESSAGE.replaceAll("\n", "\n \t\n\n").replace(/^/, "\n")],
  ["line comments", MESSAGE.replaceAll("\n", " // (* exists {\n")],
  ["C's comments", MESSAGE.replaceAll("\n", "\n/* } *) */")],
  ["herd7's comments", MESSAGE.replaceAll("\n", "\n(* 1) a (* nested *) one, on (*x) *)\n")],
  ["herd7's comments in an expression", MESSAGE.replace("= -1", "= (*none*) -1")],
])("%s change nothing", (_, text) => {
  expect(withoutSites(text)).toBe(withoutSites(MESSAGE));
});

test.each([
  ["X86 SB\n{}", 1, "for X86"],
  ["", 1, "C name"],
  ["C t\nP0 () {}", 2, "first values"],
  ["C t\n{}\n(* open", 3, "never closed"],
  [oneThread("int r = 1"), 5, 'Expected ";"'],
  [oneThread("*z = 1;"), 4, "z is not a parameter of P0"],
  [oneThread("*x = r;"), 4, "no register r"],
  [oneThread("*x = y;"), 4, "y is an address"],
  [oneThread("*x = 4294967296;"), 4, "not a 32-bit integer"],
  [oneThread("*x = 1.5;"), 4, 'Expected ";"'],
  [oneThread("long r = 1;"), 4, "type long"],
  [oneThread("for (;;) {}"), 4, "cannot use for"],
  [oneThread("READ_ONCE(*x);"), 4, "READ_ONCE"],
  [oneThread("atomic_load_explicit(x, relaxed);"), 4, "an order"],
  [oneThread(`*x = ${"(".repeat(9999)}`), 4, "nested"],
  [oneThread(`*x = ${"1+".repeat(9999)}1;`), 4, "nested"],
  [oneThread("", "P0 () {}"), 6, "twice"],
  [oneThread("", "exists (3:r0=1)"), 6, "no thread P3"],
  [oneThread("", "exists (x=1) (y=1)"), 6, "the end of the file"],
])("mistake %# is refused with its line and cause", (text, line, cause) => {
  const { test, errors } = readLitmus("t.litmus", text);
  expect(test).toBeUndefined();
  expect(errors).toMatchObject([{ site: { file: "t.litmus", line }, message: expect.stringContaining(cause) }]);
});

describe("fuzzing", () => {
  const pieces = MESSAGE.match(/\w+|\s+|./g) as string[];
  const insertion = fc.oneof(
    fc.constantFrom("", "(*", "*)", "/*", '"', "__proto__", ...pieces),
    fc.string({ unit: "binary" }),
  );
  const edits = fc.array(fc.tuple(fc.nat(pieces.length), fc.nat(3), insertion), { minLength: 1, maxLength: 4 });

  test("a mutated file gives a test, or one error on a line that it has", () => {
    const readsOrRefuses = (changes: [number, number, string][]) => {
      const mutated = changes.reduce((all, change) => all.toSpliced(...change), pieces).join("");
      const { test, errors } = readLitmus("t.litmus", mutated);
      expect(errors).toHaveLength(test ? 0 : 1);
      for (const { site } of errors) expect(site?.line).toBeLessThanOrEqual(mutated.split(/[\r\n]/).length);
    };
    fc.assert(fc.property(edits, readsOrRefuses), { seed: 1, numRuns: 5000 });
  });
});
