/** Tests that need a C compiler. With none they are skipped, or fail if `WMBMC_REQUIRE_CLANG` is set. */
import { delimiter, join } from "node:path";
import { programsIn } from "../../../src/files/index.js";
import { findClang } from "../../../src/lower/llvm/toolchain/find.js";
import { needing } from "../needs.js";

/** The one that wmbmc would use. */
export const CLANG = findClang();

const versioned = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) =>
    programsIn(folder, /^clang-(?:1[4-9]|[2-9]\d)$/).map((name) => [name, join(folder, name)] as const),
  );

/** Every version that is installed. */
export const CLANGS = versioned.length > 0 ? [...new Map(versioned).values()] : [CLANG ?? "clang"];

export const withClang = needing("clang", CLANG !== undefined, "WMBMC_REQUIRE_CLANG");
