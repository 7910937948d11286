import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { type Layout, locate } from "../../../src/core/index.js";
import { namesOf } from "../../../src/lower/llvm/names/index.js";
import { type Global, type IrFunction, Unreadable } from "../../../src/lower/llvm/parse/index.js";
import { compileC } from "../../../src/lower/llvm/toolchain/index.js";
import { project } from "../../cli/project.js";
import { CLANGS, withClang } from "./clang.js";
import { readWhole, SAMPLE_IR } from "./sample-ir.js";

function isRead(text: string): boolean {
  try {
    readWhole(text);
    return true;
  } catch (error) {
    if (error instanceof Unreadable) return false;
    throw error;
  }
}

test("the sample is read", () => {
  const module = readWhole(SAMPLE_IR);
  const names = namesOf(module);
  const head = names.global(module.global("head") as Global);
  expect(names.pointeeAt(head.layout as Layout, 0)).toBe(head.layout);
  expect(names.local(9)).toMatchObject({ name: "at", pointee: head.layout });
  expect(names.loopSite(10)).toEqual({ file: "sample.c", line: 4, column: 3 });
});

test("IR that is cut off anywhere after its first use of metadata is refused", () => {
  const lengths = [...SAMPLE_IR.trimEnd()].map((_, length) => length);
  const read = lengths.filter((length) => isRead(SAMPLE_IR.slice(0, length)));
  expect(read.filter((length) => length > SAMPLE_IR.indexOf("!dbg !0") + 6)).toEqual([]);
});

test("mutated IR is read or refused, and nothing else", () => {
  const tokens = SAMPLE_IR.split(/(\W)/).filter(Boolean);
  const odd = fc.constantFrom("", "\0", "-1", "9".repeat(30), "[".repeat(5000), "!{".repeat(5000), "constructor");
  const mutation = fc.tuple(fc.noBias(fc.nat(tokens.length - 1)), fc.oneof(fc.constantFrom(...tokens), odd));
  const property = fc.property(fc.array(mutation, { minLength: 1, maxLength: 3 }), (mutations) => {
    isRead(mutations.reduce((all, [at, token]) => all.with(at, token), tokens).join(""));
  });
  fc.assert(property, { seed: 15, numRuns: 2000 });
});

test.each([
  { what: "a type that contains itself", from: "baseType: !6, size: 64", to: "baseType: !3, size: 64" },
  { what: "a typedef of itself", from: "DW_TAG_pointer_type, baseType: !3", to: "DW_TAG_typedef, baseType: !6" },
  { what: "a location in itself", from: "column: 3, scope: !7", to: "column: 3, scope: !8, inlinedAt: !8" },
  { what: "a damaged node", from: '!DIFile(filename: "sample.c"', to: "!DIFile filename" },
])("debug info with $what does no harm", ({ from, to }) => {
  expect(SAMPLE_IR).toContain(from);
  expect(isRead(SAMPLE_IR.replace(from, to))).toBe(true);
});

test("a layout stays small when each type holds the one before it twice", () => {
  const levels = Array.from({ length: 40 }, (_, at) => 100 + 2 * at).flatMap((id) => [
    `!${id} = !DICompositeType(tag: DW_TAG_union_type, size: 64, elements: !{!${id + 1}, !${id + 1}})`,
    `!${id + 1} = !DIDerivedType(tag: DW_TAG_member, name: "a", baseType: !${id === 178 ? 6 : id + 2})`,
  ]);
  const module = readWhole(SAMPLE_IR.replace("line: 2, type: !3", "line: 2, type: !100") + levels.join("\n"));
  expect(JSON.stringify(namesOf(module).global(module.global("head") as Global)).length).toBeLessThan(200_000);
});

const SOURCE = `#include <stdatomic.h>
#include <pthread.h>
#include <stdarg.h>
#include <wmbmc.h>
struct slot { _Atomic unsigned long turn; union { void *item; char raw[2][4]; }; unsigned a : 1, b : 9; };
struct { struct slot slots[2]; __int128 wide; long double real; } queue = { .real = 1.5 };
_Thread_local int mine;
static int sum(int n, ...) { va_list list; va_start(list, n); n += va_arg(list, int); va_end(list); return n; }
__attribute__((constructor)) static void first(void) { void *to = &&end; goto *to; end:; }
int main(void) {
  /* é */ while (!atomic_load_explicit(&queue.slots[1].turn, memory_order_acquire)) __asm__("pause");
  int *old = 1;
  switch (undeclared()) { case -1: return sum(1, mine); }
}
`;

withClang("the output of each clang", () => {
  test.each(CLANGS)("%s", (clang) => {
    vi.stubEnv("WMBMC_CLANG", clang);
    onTestFinished(() => void vi.unstubAllEnvs());
    const mainFile = project({ "t.c": SOURCE }).path("t.c");
    const { ir, errors, systemFolders } = compileC(mainFile, { flags: ["-O2", "-g0", "-Werror"] });
    expect(errors).toEqual([]);
    const module = readWhole(ir as Buffer);
    expect(module.constructors()).toMatchObject([{ name: "first" }]);

    const names = namesOf(module, { mainFile, systemFolders, textOf: () => SOURCE });
    const main = module.global("main") as IrFunction;
    const instructions = main.body?.().flatMap((block) => block.instructions) ?? [];
    expect(instructions.map(({ kind }) => kind)).toContain("alloca");
    const loads = instructions.filter((each) => each.kind === "load" && each.ordering === "acquire");
    expect(loads.map((load) => names.siteOf(load, main))).toEqual([
      { file: mainFile, line: 11, column: 19, length: 20 },
    ]);

    const { layout } = names.global(module.global("queue") as Global);
    const pathOf = (offset: number, size: number) => locate(layout, layout?.size ?? 0, { offset, size }).path;
    expect([pathOf(24, 8), pathOf(13, 1), pathOf(16, 2)]).toEqual([
      ".slots[1].turn",
      ".slots[0].raw[1][1]",
      ".slots[0].{a,b}",
    ]);
  });
});
