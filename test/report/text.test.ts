import { expect, test } from "vitest";
import type { ModelName } from "../../src/core/index.js";
import { checkText, noColour, problemsText } from "../../src/report/index.js";
import { BOUNDED, HOSTILE, LOAD_BUFFERING, message, program, RACY, SAFE, thinAir } from "./programs.js";
import { runOf } from "./run-of.js";

async function textOf(source: string, model?: ModelName, full = false): Promise<string> {
  const { checks, sources } = await runOf(source, model);
  return checkText({ paint: noColour, sources, full }, checks[0]);
}

const weakEnds = (text: string) =>
  [...text.matchAll(/The (\w+) end is too weak: make the (\w+) at t\.ts:(\d+)/g)].map((found) =>
    found.slice(1).join(" "),
  );

test("a race shows both accesses, and what each read saw", async () => {
  const text = await textOf(RACY);
  expect(text).toMatch(/6 \| +box\.letter = .*\n +\| +\^+ .*write box\.letter = 42/);
  expect(text).toMatch(/9 \| +if \(flag.*\n +\| +\^+ .*read box\.letter/);
  const store = /#(\d+) +t\.ts:7 +store flag = 1 \(Relaxed\)/.exec(text)?.[1];
  expect(text).toContain(`load flag: 1 (Acquire), from #${store}`);
});

test.each([
  { store: "Relaxed", load: "Acquire", ends: ["writing store 7"] },
  { store: "Release", load: "Relaxed", ends: ["reading load 9"] },
  { store: "Relaxed", load: "Relaxed", ends: ["writing store 7", "reading load 9"] },
])("a message sent $store and received $load is weak at: $ends", async ({ store, load, ends }) => {
  expect(weakEnds(await textOf(message(store, load)))).toEqual(ends);
});

test("a fence before the plain write does not make the writing end strong", async () => {
  const early = RACY.replace("box.letter = param", 'fence("Release"); box.letter = param');
  expect(weakEnds(await textOf(early))).toEqual(["writing store 7"]);
});

test("a fence that does its job is not blamed", async () => {
  const fenced = message("Relaxed", "Relaxed").replace("flag.store", 'fence("Release"); flag.store');
  expect(weakEnds(await textOf(fenced))).toEqual(["reading load 9"]);
});

test("accesses with nothing between them are said to have nothing", async () => {
  const text = await textOf(program("export function main() { let n = 0; spawn(() => { n = 1; }); n = 2; }"));
  expect(text).toContain("No spawn, join or chain");
});

test("a use after free names the decrement that does not acquire, and the calls", async () => {
  const text = await textOf(
    program(`
    const box = { count: new Atomic(2), letter: 1 };
    function drop() {
      if (box.count.fetchSub(1, "Release") === 1) free(box);
    }
    export function main() {
      spawn(() => { assert(box.letter === 1); drop(); });
      drop();
    }`),
  );
  expect(weakEnds(text)).toEqual(["reading fetchSub 4"]);
  expect(text).toMatch(/in drop, called at t\.ts:[78]/);
});

test("a read that no interleaving explains is called stale", async () => {
  const text = await textOf(message("Relaxed").replace("box.letter !== 0", 'flag.load("Relaxed") === 0'));
  expect(text).not.toContain("stale");
  const swapped = LOAD_BUFFERING.replace(/(const seen = .*)\n(.*store.*)/g, "$2\n$1").replace("< 2", "> 0");
  expect((await textOf(swapped)).match(/the initial value, stale since #\d/g)).toHaveLength(1);
});

test("a stale atomic read behind a failed assertion is traced to its weak end", async () => {
  const atomic = RACY.replace("{ letter: 0 }", "new Atomic(0)")
    .replace(/box.letter = .*/, 'box.store(1, "Relaxed");')
    .replace("box.letter", 'box.load("Relaxed")');
  const text = await textOf(atomic);
  expect(text).toMatch(/load of box \(t\.ts:9\) in main misses the Relaxed store of box \(t\.ts:6\)/);
  expect(weakEnds(text)).toEqual(["writing store 7"]);
});

test("private memory is left out unless all is asked for", async () => {
  const source = RACY.replace("spawn(", "const scratch = { n: 1 }; scratch.n++; spawn(");
  expect(await textOf(source)).not.toContain("scratch.n");
  expect(await textOf(source, "rc11", true)).toContain("write scratch.n = 2");
});

test("a deadlock says who waits for what, and which write it last saw", async () => {
  const text = await textOf(
    program(`
    export function main() {
      const flag = new Atomic(0);
      spawn(() => flag.store(1, "Release"));
      while (flag.load("Acquire") !== 2);
    }`),
  );
  expect(text).toMatch(
    /waits in the loop at t\.ts:5\.\n +flag stays 1: it last saw the Release store of flag \(t\.ts:4\)/,
  );
});

test("a cycle is told with its derivation", async () => {
  const text = await textOf(LOAD_BUFFERING, "xc20");
  expect(text).toContain("takes effect before");
  expect(text).toMatch(/2\. Commit the Relaxed store of [xy] .* runs again from the Relaxed load/);
});

test.each([
  { source: SAFE, says: /safe under xc20 for every bound [^\n]*\n$/ },
  { source: BOUNDED, says: /safe under xc20 up to bound 4[\s\S]*t\.ts:1:\d+ was cut/ },
  { source: thinAir(), says: /with a thin-air warning[\s\S]*warning\[thin-air\]/ },
])("a safe result says $says", async ({ source, says }) => {
  expect(await textOf(source, "xc20")).toMatch(says);
});

test("the user's text gives a terminal and a CI log no command", async () => {
  const text = await textOf(HOSTILE);
  expect(text).toContain("\\u001b[31m");
  expect(text).not.toMatch(/[^\P{Cc}\n]|^\s*::|##\[/mu);
});

test("a refusal underlines its place, past tabs and escapes", () => {
  const site = { file: "q.ts", line: 2, column: 4, length: 3 };
  const style = { paint: noColour, sources: { "q.ts": "\r\n\t\x07 new Array(n);" } };
  expect(problemsText(style, [{ site, message: "No.", help: "Use a constant." }]).split("\n")).toEqual([
    "q.ts:2:4 error: No.",
    "  2 |  \\u0007 new Array(n);",
    "    |         ^^^",
    "  help: Use a constant.",
    "",
  ]);
});
