/** A Rust compiler, and what wmbmc makes once for each: the IR of its standard library, and the `wmbmc` crate. */
import { createHash } from "node:crypto";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { remembered } from "../../../../core/index.js";
import {
  builtOnce,
  readProduct,
  removeProduct,
  rustTextsIn,
  sweepBeside,
  writeProduct,
} from "../../../../files/index.js";
import type { Unit } from "../../parse/index.js";
import { BuildFailure, failureOf, run } from "./run.js";

export const OWN_CRATES = fileURLToPath(new URL("../../../../../crates", import.meta.url));

export const UNOPTIMISED_IR = [
  ...["-Copt-level=0", "-Cdebuginfo=2", "-Ccodegen-units=1", "-Csymbol-mangling-version=v0", "--cfg", "wmbmc"],
  // A crate that denies warnings has not heard of that cfg.
  "-Aunexpected_cfgs",
];

/**
 * Cargo calls it in place of rustc. It adds the flags in a folder's files, for the code that is checked and not for build
 * scripts. Cargo learns the cfgs when it asks for them, and so follows `[target.'cfg(loom)'.dependencies]`. The linker's
 * arguments are kept, as only they say which libraries an executable has.
 */
const WRAPPER = `#!/bin/sh
previous= target= folder= name= suffix= asks= has=
for argument; do
  case $previous in
    --target) target=$argument ;;
    --out-dir) folder=$argument ;;
    --crate-name) name=$argument ;;
  esac
  case $argument in
    extra-filename=*) suffix=\${argument#*=} ;;
    --print=cfg) asks=yes ;;
    wmbmc=*) has=yes ;;
  esac
  previous=$argument
done
if [ -n "$target" ] && [ -n "$asks" ]; then exec "$@" "@$WMBMC_RUSTC_FLAGS/cfgs"; fi
if [ -z "$target" ] || [ -z "$folder" ]; then exec "$@"; fi
if [ -z "$has" ] && [ "$name" != wmbmc ]; then set -- "$@" "@$WMBMC_RUSTC_FLAGS/wmbmc"; fi
exec "$@" "@$WMBMC_RUSTC_FLAGS/all" "--print=link-args=$folder/$name$suffix.link"
`;
/** Other installations share the cache, and must see the crate as a library too. */
const CRATE_FLAGS = ["--crate-type=rlib", `--remap-path-prefix=${OWN_CRATES}=/rustc/wmbmc`];
/** What a file of the cache ends in, unless it has been cut short. */
export const END = "\n; end\n";

export interface Compiler {
  command: string;
  /** Such as `1.95.0`. */
  release: string;
  host: string;
  sysroot: string;
  /** Its folder in the cache. */
  folder: string;
  wrapper: string;
  /** The flag that lets any crate use `wmbmc`. */
  externFlag: string;
  /** The `wmbmc` crate, and then std. */
  units: [Unit, Unit];
}

const compilers = new Map<string, Compiler>();

export function digest(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 24);
}

/** It changes with the source of one of wmbmc's own crates. */
export function digestOfOwn(crate: string): string {
  return digest(rustTextsIn(join(OWN_CRATES, crate, "src")));
}

/** The one that rustup chooses for this folder. */
export function compilerFor(cwd: string, report?: (doing: string) => void): Compiler {
  const given = process.env.RUSTC || "rustc";
  const command = given.includes("/") ? resolve(given) : given;
  const asked = run(command, ["-vV"], { cwd });
  if (!asked.succeeded) throw failureOf(command, asked);
  const [release, host] = ["release", "host"].map(
    (key) => new RegExp(`^${key}: (.*)$`, "m").exec(asked.output)?.[1] ?? "",
  );
  if (!/^(?:x86_64|aarch64)-.*linux-gnu$/.test(host)) {
    const message = `wmbmc follows the standard library of 64-bit Linux with glibc, and ${command} is for ${host || "something else"}.`;
    throw new BuildFailure({ message, help: "Run it in a Linux container." });
  }
  const name = `rust/${release}-${digest(asked.output, ["support", "wmbmc"].map(digestOfOwn), UNOPTIMISED_IR, WRAPPER)}`;
  return remembered(compilers, `${command} ${name}`, (): Compiler => {
    const texts = new Map<string, string | undefined>();
    const textOf = (path: string): string | undefined =>
      texts.get(path) ?? texts.set(path, readProduct(path)).get(path);
    const isWhole = (folder: string): boolean => {
      const paths = ["wmbmc.ll", "std.ll"].map((file) => join(folder, file));
      const isRead = paths.every((path) => textOf(path)?.endsWith(END));
      if (!isRead) texts.clear();
      return isRead && ["libwmbmc.rlib", "wrapper"].every((file) => readProduct(join(folder, file)));
    };
    const folder = builtOnce(name, isWhole, (draft) => {
      report?.(`Preparing the standard library of Rust ${release}, once`);
      prepare(command, cwd, draft);
    });
    sweepBeside(folder, /^\d.*-[\da-f]{24}$/);
    const unit = (file: string): Unit => ({ file: join(folder, file), text: textOf(join(folder, file)) ?? "" });
    return {
      command,
      release,
      host,
      sysroot: run(command, ["--print=sysroot"], { cwd }).output.trim(),
      folder,
      wrapper: join(folder, "wrapper"),
      externFlag: `--extern=wmbmc=${join(folder, "libwmbmc.rlib")}`,
      units: [unit("wmbmc.ll"), { ...unit("std.ll"), isMerged: true }],
    };
  });
}

/** Compiles one of wmbmc's own crates into `folder`, and gives its IR. */
export function compileOwn(command: string, cwd: string, folder: string, name: string, flags = CRATE_FLAGS): string {
  const common = ["--edition=2021", "--crate-name", name, "--emit=llvm-ir,link", "--out-dir", folder];
  const ran = run(command, [join(OWN_CRATES, name, "src/lib.rs"), ...common, ...UNOPTIMISED_IR, ...flags], { cwd });
  if (!ran.succeeded) throw failureOf(command, ran);
  return readProduct(join(folder, `${name}.ll`)) ?? "";
}

function prepare(command: string, cwd: string, folder: string): void {
  // Only linking makes the compiler merge its libraries. No program is needed, so `true` is the linker.
  const merged = compileOwn(command, cwd, folder, "support", ["--test", "-Clto=fat", "-Clinker=true"]);
  removeProduct(join(folder, "support.ll"));
  writeProduct(join(folder, "std.ll"), withoutMetadata(merged) + END);
  writeProduct(join(folder, "wmbmc.ll"), compileOwn(command, cwd, folder, "wmbmc") + END);
  writeProduct(join(folder, "wrapper"), WRAPPER, 0o755);
}

/** Nothing is reported inside std, and its debug information is most of its text. */
function withoutMetadata(text: string): string {
  const lines = text.split("\n").filter((line) => !/^(?:[!;]|\s*#dbg_|\s*$)/.test(line));
  const isCode = (line: string): boolean => !line.startsWith("@");
  return lines.map((line) => (isCode(line) ? line.replace(/,? ![\w.]+ !\d+| +; preds = .*/g, "") : line)).join("\n");
}
