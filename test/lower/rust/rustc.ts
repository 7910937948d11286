/** Tests that need a Rust compiler. With none they are skipped, or fail if `WMBMC_REQUIRE_RUSTC` is set. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect } from "vitest";
import type { Program } from "../../../src/core/index.js";
import { lower } from "../../../src/lower/llvm/rust/index.js";
import { recheck, verify } from "../../../src/verify/index.js";

/** The one that wmbmc would use. */
export const RUSTC = process.env.RUSTC || "rustc";

/** As `describe`. */
export function withRustc(name: string, tests: () => void): void {
  if (spawnSync(RUSTC, ["-V"]).status === 0) describe(name, tests);
  else if (!process.env.WMBMC_REQUIRE_RUSTC) describe.skip(`${name} (skipped: there is no rustc)`, tests);
  else {
    describe(name, () => {
      beforeAll(() => {
        throw new Error("WMBMC_REQUIRE_RUSTC is set, and there is no rustc.");
      });
      tests();
    });
  }
}

let folder: string | undefined;
let count = 0;
afterAll(() => folder && rmSync(folder, { recursive: true }));

/** A new file with this text, in a folder that lasts as long as the tests do. */
export function fileOf(text: string): string {
  folder ??= mkdtempSync(join(tmpdir(), "wmbmc-rust-"));
  const file = join(folder, `case${count++}.rs`);
  writeFileSync(file, text);
  return file;
}

/** It costs a second or two, so let one text have many `#[test]` functions. */
export function programOf(text: string, params: Record<string, string> = {}, loom = false): Program {
  const { program, errors } = lower(fileOf(text), { params, loom });
  if (!program) throw new Error(errors.map(({ site, message }) => `${site?.line}: ${message}`).join("\n"));
  return program;
}

/** Verifies one harness. A violation must still happen when it is replayed. */
export async function resultOf(program: Program, name: string, way: object = {}): ReturnType<typeof verify> {
  const entry = program.entries.find((each) => each.name === name);
  if (!entry) throw new Error(`There is no harness ${name}.`);
  const result = await verify(program, entry, { model: "xc20", bound: 4, ...way });
  const { violation, model } = result;
  if (violation?.execution) expect(recheck(program, entry, violation, model).fate).not.toBe("gone");
  return result;
}
