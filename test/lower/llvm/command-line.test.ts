import { once } from "node:events";
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { project } from "../../cli/project.js";
import { withClang } from "./clang.js";
import { ACQUIRE, FLAG_H, message, RELAXED, RELEASE } from "./message.js";
import { SAMPLE_IR } from "./sample-ir.js";

const EMPTY = "int main(void) {}\n";
const NEEDS = (condition: string) => `#if !(${condition})\n#error unmet\n#endif\n${EMPTY}`;
const TYPESCRIPT = 'import { param } from "wmbmc";\nexport function main() { param("size", 1); }\n';

test.each([
  { env: { PATH: "" }, cause: "there is none on the path" },
  { env: { WMBMC_CLANG: "./absent" }, cause: "no such program" },
])("with no compiler: $cause", ({ env, cause }) => {
  const { status, stderr } = project({ "t.c": EMPTY }).runWith(env as Record<string, string>, "prove", "t.c");
  expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
});

test.each([
  { cause: "ends inside @main", ir: SAMPLE_IR.slice(0, SAMPLE_IR.indexOf("fence")) },
  { cause: "cut off", ir: SAMPLE_IR.slice(0, SAMPLE_IR.indexOf("!7 =")) },
  { cause: "bitcode", ir: Buffer.from("4243c0de3514", "hex") },
  { cause: "32 bits", ir: SAMPLE_IR.replace("e-m:e", "e-p:32:32") },
  { cause: "big-endian", ir: SAMPLE_IR.replace("e-m:e", "E-m:e") },
  { cause: "not LLVM IR", ir: EMPTY },
  { cause: "no entry point", ir: "" },
])("bad IR: $cause", ({ cause, ir }) => {
  const errors = [{ file: "t.ll", message: expect.stringContaining(cause) }];
  expect(project({ "t.ll": ir }).json("prove", "t.ll")).toMatchObject({ status: 2, errors });
});

test("IR is proved with no compiler, but has no orders to fix", () => {
  const { runWith, run } = project({ "t.ll": "define i32 @main() {\n  ret i32 0\n}\n" });
  expect(runWith({ PATH: "" }, "prove", "t.ll").status).toBe(0);
  expect(run("fix", "t.ll")).toMatchObject({ status: 2, stderr: expect.stringContaining("Name the C file") });
});

withClang("C on the command line", () => {
  test("a compile error has the compiler's words and place", () => {
    const { json } = project({ "t.c": '#include "a.h"\nint main(void) {}', "a.h": "\n/* é */ int a = b;" });
    const errors = [{ file: "a.h", line: 2, column: 17, message: "use of undeclared identifier 'b'" }];
    expect(json("prove", "t.c")).toMatchObject({ status: 2, errors });
  });

  test.each([
    { cause: "int main(void)", source: "int helper(void) { return 0; }", args: [] },
    { cause: "32 bits", source: EMPTY, args: ["--", "--target=i386-linux-gnu"] },
    { cause: "big-endian", source: EMPTY, args: ["--", "--target=powerpc64-linux-gnu"] },
    { cause: "unknown argument", source: EMPTY, args: ["--", "-fnonsense"] },
    { cause: "gave no LLVM IR", source: EMPTY, args: ["--", "-fsyntax-only"] },
    { cause: "No harness is named", source: EMPTY, args: ["--harness", "x*"] },
    {
      cause: "a store cannot acquire",
      source: `#include <stdatomic.h>\natomic_int x;\nint main(void) { atomic_store_explicit(&x, 1, ${ACQUIRE}); }`,
      args: [],
    },
  ])("bad input: $cause", ({ cause, source, args }) => {
    const { status, stderr } = project({ "t.c": source }).run("prove", "t.c", ...args);
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  });

  test.each([
    { condition: "A == 1 && B == 2 && __WMBMC__", args: ["-D", "A", "-DB=2"] },
    { condition: "__has_include(<a.h>)", args: ["-Iinc", "--harness", "m*"] },
    { condition: "__STDC_VERSION__ == 199901", args: ["--", "-std=c99"] },
    { condition: "!__OPTIMIZE__ && !_FORTIFY_SOURCE", args: ["--", "-O2", "-D_FORTIFY_SOURCE=2"] },
  ])("$args gives $condition", ({ condition, args }) => {
    expect(project({ "t.c": NEEDS(condition), "inc/a.h": "" }).run("prove", "t.c", ...args).status).toBe(0);
  });

  test("a config has folders, flags and macros", () => {
    const config = { files: ["t.c"], includes: ["inc"], compilerFlags: ["-DA"], params: { B: true } };
    const files = { "p/t.c": NEEDS("A && B && __has_include(<a.h>)"), "p/inc/a.h": "" };
    expect(project({ ...files, "p/c.json": JSON.stringify(config) }).run("prove", "--config", "p/c.json").status).toBe(
      0,
    );
  });

  test.each(["-o.c", "@t.c", "a b;$(c) 'é\".c"])("a file may be named %s", (name) => {
    const { json } = project({ [name]: "int main(void) { return *(int *)0; }", "t.c": "-bad" });
    const file = name.startsWith("-") ? `./${name}` : name;
    expect(json("prove", file)).toMatchObject({ status: 1, results: [{ violation: { sites: [{ file }] } }] });
  });

  test("a build's flags leave nothing in the folder", () => {
    const { run, path } = project({ "t.c": EMPTY });
    const flags = ["-c", "-o", "t.o", "-MMD", "-MF", "t.d", "-save-temps", "--coverage", "-MJ", "t.json"];
    expect(run("prove", "t.c", "--no-cache", "--", ...flags).status).toBe(0);
    expect(readdirSync(path("."))).toEqual(["t.c"]);
  });

  test("only a glob that names the extension gives C, and only C takes a bare -D", () => {
    const { json } = project({ "p/a.c": EMPTY, "p/lib.c": "int x;", "p/b.ts": TYPESCRIPT });
    const filesOf = (...args: string[]) => json("prove", ...args).results.map(({ file }: { file: string }) => file);
    expect([filesOf("p"), filesOf("p/*"), filesOf("p/*.c")]).toEqual([["p/b.ts"], ["p/b.ts"], ["p/a.c"]]);
    expect(filesOf("p/*.{c,ts}", "-D", "ANY")).toEqual(["p/a.c", "p/b.ts"]);
    expect(json("prove", "p/*.{c,ts}", "-D", "size").status).toBe(2);
  });

  test("the cache sees a header change, and one that newly hides another", () => {
    const { json, write } = project(message(RELEASE, ACQUIRE));
    const outcome = () => {
      const [{ cached, verdict }] = json("prove", "t.c", "-I", "first", "-I", "inc").results;
      return cached ? "cached" : verdict;
    };
    expect([outcome(), outcome()]).toEqual(["safe", "cached"]);
    write("inc/flag.h", FLAG_H(RELAXED));
    expect(outcome()).toBe("violation");
    write("first/flag.h", FLAG_H(RELEASE));
    expect(outcome()).toBe("safe");
  });

  test("--watch sees a header change", async () => {
    const { start, write } = project(message(RELEASE, ACQUIRE));
    const child = start("prove", "t.c", "-I", "inc", "--watch");
    let output = "";
    child.stdout.on("data", (data) => {
      output += data;
    });
    await once(child.stderr, "data");
    write("inc/flag.h", FLAG_H(RELAXED));
    await expect.poll(() => output, { timeout: 60_000 }).toContain("✗");
  });

  test("a report speaks C", () => {
    const { stdout } = project(message(RELAXED, ACQUIRE)).run("prove", "t.c", "-I", "inc", "--full");
    expect(stdout).toContain(
      `make the atomic_store at inc/flag.h:2 ${RELEASE}, or put atomic_thread_fence(${RELEASE})`,
    );
    expect(stdout).toContain("atomic_store box.flag = 18446744073709551615 (relaxed)");
    expect(stdout).toContain("write box.letter = NULL");
  });

  describe("a thread that outlives main", () => {
    const files = {
      "c.json": '{ "allow": ["deadlock"] }',
      "t.c": `#include <genmc.h>
_Atomic int stop;
static void *run(void *unused) { WAIT; return 0; }
int main(void) { __VERIFIER_thread_t t = __VERIFIER_spawn(run, 0); END; }`,
    };
    const prove = (wait: string, end: string, ...args: string[]) =>
      project(files).json("prove", "t.c", "-D", `WAIT=${wait}`, "-D", `END=${end}`, ...args).results[0];

    test("is a deadlock if it spins, unless that is allowed", () => {
      expect(prove("while (!stop)", "0").violation.kind).toBe("deadlock");
      const allowed = { verdict: "safe", remarks: expect.arrayContaining(["A deadlock was not looked for."]) };
      expect(prove("while (!stop)", "0", "--allow", "deadlock")).toMatchObject(allowed);
      expect(prove("while (!stop)", "0", "--config", "c.json")).toMatchObject(allowed);
      expect(prove("while (!stop)", "*(int *)0 = 1", "--allow", "deadlock").verdict).toBe("violation");
    });

    test("makes the program vacuous only if main waits for it", () => {
      const remarks = [expect.stringContaining("some thread has not ended when main returns")];
      expect(prove("__VERIFIER_assume(stop)", "0")).toMatchObject({ verdict: "safe", remarks });
      expect(prove("__VERIFIER_assume(stop)", "__VERIFIER_join(t)").reason).toContain("vacuous");
    });
  });

  test("load buffering is denied unless a model is named", () => {
    const { run } = project({
      "t.c": `#include <assert.h>
#include <pthread.h>
int x, y, seen;
static int pass(int *from, int *to) {
  int value = __atomic_load_n(from, __ATOMIC_RELAXED);
  __atomic_store_n(to, 1, __ATOMIC_RELAXED);
  return value;
}
static void *other(void *unused) { seen = pass(&x, &y); return 0; }
int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, other, 0);
  int mine = pass(&y, &x);
  pthread_join(thread, 0);
  assert(!(mine && seen));
}`,
    });
    expect([run("prove", "t.c").status, run("prove", "t.c", "--model", "rc11").status]).toEqual([1, 0]);
  });
});
