import { existsSync, mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { sweepBeside } from "../../../src/files/index.js";
import { type Compiler, digestOfOwn, END } from "../../../src/lower/llvm/rust/toolchain/compiler.js";
import { standaloneLoom } from "../../../src/lower/llvm/rust/toolchain/loom.js";

test("a sweep keeps an old build of loom that is in use, and what is not wmbmc's", () => {
  const cache = mkdtempSync(join(tmpdir(), "wmbmc-sweep-"));
  vi.stubEnv("XDG_CACHE_HOME", cache);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    rmSync(cache, { recursive: true });
  });
  const folder = join(cache, "wmbmc/rust/release");
  const olds = [`loom-${digestOfOwn("loom")}`, `loom-${"0".repeat(24)}`, "loom-notes"].map((name) =>
    join(folder, name),
  );
  for (const old of olds) {
    mkdirSync(old, { recursive: true });
    for (const name of ["loom.ll", "libloom.rlib"]) writeFileSync(join(old, name), END);
    utimesSync(old, 0, 0);
  }
  standaloneLoom({ folder } as Compiler, cache);
  sweepBeside(join(folder, "target"), /^loom-[\da-f]{24}$/);
  expect(olds.map((old) => existsSync(old))).toEqual([true, false, true]);
});
