import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { CompileCommands } from "../../../src/lower/llvm/toolchain/compile-commands.js";
import { project } from "../../cli/project.js";
import { withClang } from "./clang.js";

function flagsOf(rows: unknown, source = "src/a.cpp") {
  const { path } = project({
    "build/compile_commands.json": typeof rows === "string" ? rows : JSON.stringify(rows),
    "build/flags.rsp": '-DFROM_FILE "-Ia b"',
  });
  const flags = new CompileCommands(path("build")).flagsFor(path(source));
  return flags.map((flag) => flag.replace(path(""), "~"));
}

const row = (command: string, file = "../src/a.cpp") => ({ directory: ".", file, command });

test.each([
  [String.raw`g++ -DA=\"x\" -D 'B=1 2' "-DC=\"y z\"" -UD -c a.cpp`, ['-DA="x"', "-DB=1 2", '-DC="y z"', "-UD"]],
  ["g++ -I../inc -isystem /opt/x -include missing.h", ["-I", "~/inc", "-isystem", "/opt/x", "-include", "missing.h"]],
  [
    "g++ -O2 -DNDEBUG -D NDEBUG=1 -std=c++17 -fno-rtti -fconcepts-diagnostics-depth=2 -o a.o",
    ["-std=c++17", "-fno-rtti"],
  ],
  ["clang++ -fplugin=x.so -Xclang -load -Xclang x.so -Xclang -include-pch -Xclang a.pch -B. -D -x", []],
  ["g++ -Wp,-DA,-DNDEBUG -Xpreprocessor -DB --define-macro C --std=c++17", ["-DA", "-DB", "-DC", "-std=c++17"]],
  ["clang++ -fopenmp=libomp", ["-fopenmp"]],
  ["g++ @flags.rsp", ["-DFROM_FILE", "-I", "~/build/a b"]],
])("the flags of %s", (command, flags) => expect(flagsOf([row(command)])).toEqual(flags));

test.each([
  ["src/a.cpp", "-DA"],
  ["src/b.cpp", "-DB"],
  ["lib/harness.cpp", "-DLIB"],
  ["src/harness.c", "-DC"],
])("%s gets the flags of the nearest entry", (source, flag) => {
  const rows = [
    row("cc -DC", "../other/c.c"),
    row("c++ -DA"),
    { directory: "..", file: "src/b.cpp", arguments: ["c++", "-DB"] },
    row("c++ -DLIB", "../lib/deep/l.cpp"),
  ];
  expect(flagsOf(rows, source)).toEqual([flag]);
});

test("an entry is found if the build has reached its source by a link", () => {
  const rows = [row("c++ -DA", "link/a.cpp"), row("c++ -DB", "link/b.cpp")];
  const { path } = project({ "compile_commands.json": JSON.stringify(rows), "src/a.cpp": "", "src/b.cpp": "" });
  symlinkSync(path("src"), path("link"));
  expect(new CompileCommands(path("")).flagsFor(path("src/b.cpp"))).toEqual(["-DB"]);
});

test("a database may end in a comma, as one that is joined from fragments does", () => {
  expect(flagsOf(`[${JSON.stringify(row("cc -DA=1"))},\n]\n`)).toEqual(["-DA=1"]);
});

test.each([
  ["[{", "not JSON"],
  [{}, "not a list"],
  [[row("cc"), null], "entry 2 needs"],
  [[{ directory: ".", file: "a.c", arguments: [1] }], "entry 1 needs"],
  [[row("cc @absent")], "Cannot read"],
])("a bad database: %j", (rows, message) => expect(() => flagsOf(rows)).toThrow(message));

test.each([
  { args: ["a.ts", "--link", "b.c"], message: "is for C and C++" },
  { args: ["b.c", "--link", "absent/*.c"], message: "matches absent/*.c" },
  { args: ["b.c", "--link", "a.ts"], message: "no C or C++ source" },
  { args: ["b.c", "--compile-commands", "."], message: "compile_commands.json: there is no such file" },
])("prove $args is refused", ({ args, message }) => {
  const { json } = project({ "a.ts": "export function main() {}", "b.c": "" });
  expect(json("prove", ...args)).toMatchObject({ status: 2, errors: [{ message: expect.stringContaining(message) }] });
});

withClang("a project", () => {
  test.each([
    { fence: "ck_pr_fence_load", verdict: "safe" },
    { fence: "ck_pr_fence_load_depends", verdict: "violation" },
  ])("Concurrency Kit's $fence after a load: $verdict", ({ fence, verdict }) => {
    const { json } = project({
      ...Object.fromEntries(["cc", "limits", "md", "stdbool"].map((name) => [`ck/ck_${name}.h`, ""])),
      "ck/ck_stdint.h": "#include <stdbool.h>\n#include <stdint.h>",
      "t.c": `#include <pthread.h>
        #include <wmbmc/ck_pr.h>
        unsigned data, flag;
        void *send(void *none) { data = 1; ck_pr_fence_store(); ck_pr_inc_uint(&flag); return none; }
        int main(void) { pthread_t t; pthread_create(&t, 0, send, 0); while (!ck_pr_load_uint(&flag)) {} ${fence}(); data++; }`,
    });
    expect(json("prove", "t.c", "-I", "ck").results).toMatchObject([{ verdict }]);
  });

  test("sources of both languages are linked, each with its flags, and a trace remembers them", () => {
    const { json, run, write } = project({
      "wmbmc.config.json": JSON.stringify({ version: 1, files: ["main.cpp"], link: ["src"], compileCommands: "." }),
      "compile_commands.json": JSON.stringify([row("cc -DN=1 -std=c11", "src/a.c"), row("c++ -DN=20", "src/b.cpp")]),
      "main.cpp": `extern "C" int a(), hook(); int b(); static int own = 300; inline int c() { return 0; }
        int main() { if (a() + b() + own + hook() + c() != 54321) __builtin_trap(); }`,
      "src/a.c": "static int own = N; int a(void) { return own; } __attribute__((weak)) int hook(void) { return 0; }",
      "src/b.cpp": `static int make() { return N; } static int own = make(); int b() { return own; }
        extern "C" int hook() { return 4000; } int c() { return 50000; } int main() { __builtin_trap(); }`,
    });
    expect(json("prove")).toMatchObject({ status: 0, results: [{ verdict: "safe" }] });
    expect(run("prove", "-D", "N=2", "--trace", "t.json").status).toBe(1);
    write("wmbmc.config.json", '{ "version": 1 }');
    expect(run("replay", "t.json").status).toBe(1);
  });

  test.each([
    {
      source: "a.c",
      harness: "proofs/mailbox.c",
      more: { "build/compile_commands.json": "[]" },
      database: "build/compile_commands.json",
    },
    { source: "a.cpp", harness: "proofs/mailbox.cpp", more: {}, database: undefined },
  ])("init writes $harness, which passes", ({ source, harness, more, database }) => {
    const { run, read, has } = project({ "CMakeLists.txt": "", [source]: "", ...more });
    expect(run("init").status).toBe(0);
    expect([has(harness), JSON.parse(read("wmbmc.config.json")).compileCommands]).toEqual([true, database]);
    expect(read(".github/workflows/wmbmc.yml")).toContain("cmake -B build");
    expect(run("prove").status).toBe(0);
  });
});
