/** Which compiler to run. */
import { delimiter, resolve } from "node:path";
import { programsIn } from "../../../files/index.js";

const CLANG = /^clang(?:-(\d+))?(?:\.exe)?$/;

/** `$WMBMC_CLANG`, else `clang`, else the newest `clang-N` on the path. */
export function findClang(): string | undefined {
  if (process.env.WMBMC_CLANG) return process.env.WMBMC_CLANG;
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  const found = folders.flatMap((folder) =>
    programsIn(folder, CLANG).map((name) => ({
      path: resolve(folder, name),
      version: Number(CLANG.exec(name)?.[1] ?? Number.MAX_SAFE_INTEGER),
    })),
  );
  return found.sort((a, b) => b.version - a.version)[0]?.path;
}
