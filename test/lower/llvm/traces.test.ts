import { expect, test } from "vitest";
import { harmlessFlags } from "../../../src/suite/untrusted-trace.js";
import { project } from "../../cli/project.js";
import { withClang } from "./clang.js";
import { ACQUIRE, FLAG_H, message, RELAXED, RELEASE } from "./message.js";

test.each([
  { flags: ["-DA=1", "-U", "B", "-I", "inc", "-std=gnu11", "-O2", "-Wall", "-fwrapv"], isTaken: true },
  { flags: ["-fplugin=a.so"], isTaken: false },
  { flags: ["-Xclang", "-load"], isTaken: false },
  { flags: ["-Wp,-MD,out"], isTaken: false },
  { flags: ["@flags"], isTaken: false },
  { flags: ["-I", "@flags"], isTaken: false },
  { flags: ["-D@flags"], isTaken: false },
  { flags: ["-I"], isTaken: false },
])("a trace's flags $flags are taken: $isTaken", ({ flags, isTaken }) => {
  if (isTaken) expect(harmlessFlags("t.json", flags)).toEqual(flags);
  else expect(() => harmlessFlags("t.json", flags)).toThrow("does not take");
});

const WIDE = `#include <assert.h>
#include <stdatomic.h>
#include <string.h>
_Atomic long copy;
int main(void) {
  static unsigned __int128 wide __attribute__((aligned(16)));
  __sync_val_compare_and_swap(&wide, 0, (unsigned __int128)1 << 127);
  union { struct { char tag; int value; }; long whole; } padded;
  padded.tag = 1;
  padded.value = 2;
  copy = padded.whole;
  assert(!wide);
}`;

withClang("a trace of C", () => {
  test("replays with its folders and flags, until a header is mended", () => {
    const { run, write } = project(message("ORDER", ACQUIRE));
    run("prove", "t.c", "-I", "inc", "--trace", "t.json", "--trace", "t.html", "--", `-DORDER=${RELAXED}`);
    expect(run("replay", "t.json").status).toBe(1);
    expect(run("replay", "t.json", "--", `-DORDER=${RELEASE}`).status).toBe(0);
    write("inc/flag.h", FLAG_H(RELEASE));
    expect(run("replay", "t.json").status).toBe(0);
  });

  test("with an unusual flag replays only if that is repeated", () => {
    const { run } = project(message(RELAXED, ACQUIRE));
    const flags = ["--", "-Xclang", "-Iinc"];
    run("prove", "t.c", "--trace", "t.json", ...flags);
    expect(run("replay", "t.json")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("repeat them after --"),
    });
    expect(run("replay", "t.json", ...flags).status).toBe(1);
  });

  test("holds 128-bit words and words with padding, and is refused if they are damaged", () => {
    const { run, read, write } = project({ "t.c": WIDE });
    expect(run("prove", "t.c", "--trace", "t.json", "--", "--target=x86_64-linux-gnu", "-mcx16").status).toBe(1);
    const text = JSON.stringify(JSON.parse(read("t.json")));
    const statusWith = (from: string | RegExp, to: string) => {
      expect(text).toMatch(from);
      write("edited.json", text.replace(from, to));
      return run("replay", "edited.json", "--", "--target=x86_64-linux-gnu", "-mcx16").status;
    };
    expect(statusWith(`"${-(2n ** 127n)}"`, "$&")).toBe(1);
    expect(statusWith('"kind":"poison"', '"kind":"address","block":999,"offset":0,"from":0')).toBe(2);
    expect(statusWith('"kind":"poison"', '"kind":"integer"')).toBe(2);
    expect(statusWith('"kind":"scalar"', '"kind":"array"')).toBe(2);
    expect(statusWith(/"key":"[\d:]+"/, '"key":"x"')).toBe(2);
  });
});
