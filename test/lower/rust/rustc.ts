/** Tests that need a Rust compiler. With none they are skipped, or fail if `WMBMC_REQUIRE_RUSTC` is set. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import type { Program } from "../../../src/core/index.js";
import { lower } from "../../../src/lower/llvm/rust/index.js";
import { recheck, verify } from "../../../src/verify/index.js";
import { needing } from "../needs.js";

/** The one that wmbmc would use. */
export const RUSTC = process.env.RUSTC || "rustc";

export const withRustc = needing("rustc", spawnSync(RUSTC, ["-V"]).status === 0, "WMBMC_REQUIRE_RUSTC");

let folder: string | undefined;
let count = 0;

/** A new file with this text, in a folder that lasts as long as the tests do. */
export function fileOf(text: string, crate = `case${count++}`): string {
  folder ??= mkdtempSync(join(tmpdir(), "wmbmc-rust-"));
  const file = join(folder, `${crate}.rs`);
  writeFileSync(file, text);
  return file;
}

/** It costs a second or two, so let one text have many `#[test]` functions. */
export function programOf(text: string, params: Record<string, string> = {}, loom = false, crate?: string): Program {
  const { program, errors } = lower(fileOf(text, crate), { params, loom });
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
