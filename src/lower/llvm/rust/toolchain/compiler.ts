/** A Rust compiler, and what wmbmc makes once for each: the IR of its standard library, and the `wmbmc` crate. */
import { createHash } from "node:crypto";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { remembered } from "../../../../core/index.js";
import { builtOnce, readProduct, removeProduct, writeProduct } from "../../../../files/index.js";
import type { Unit } from "../../parse/index.js";
import { BuildFailure, failureOf, run } from "./run.js";

export const OWN_CRATES = fileURLToPath(new URL("../../../../../crates", import.meta.url));

export const UNOPTIMISED_IR = [
  ...["-Copt-level=0", "-Cdebuginfo=2", "-Ccodegen-units=1", "-Csymbol-mangling-version=v0", "--cfg", "wmbmc"],
  // A crate that denies warnings has not heard of that cfg.
  "-Aunexpected_cfgs",
];

/**
 * Cargo calls it in place of rustc. It adds the flags in a file, for the code that is checked and not for build scripts.
 * It also keeps the linker's arguments, as only they say which libraries an executable has.
 */
const WRAPPER = `#!/bin/sh
previous= target= folder= name= suffix=
for argument; do
  case $previous in
    --target) target=$argument ;;
    --out-dir) folder=$argument ;;
    --crate-name) name=$argument ;;
  esac
  case $argument in extra-filename=*) suffix=\${argument#*=} ;; esac
  previous=$argument
done
if [ -z "$target" ] || [ -z "$folder" ]; then exec "$@"; fi
exec "$@" "@$WMBMC_RUSTC_FLAGS" "--print=link-args=$folder/$name$suffix.link"
`;
const SUPPORT = join(OWN_CRATES, "support/src/lib.rs");
const CRATE_FILES = ["lib", "any", "cells", "history", "spec", "sys"].map((name) =>
  join(OWN_CRATES, `wmbmc/src/${name}.rs`),
);
/** Other installations share the cache, and must see the crate as a library too. */
const CRATE_FLAGS = ["--crate-type=rlib", `--remap-path-prefix=${OWN_CRATES}=/rustc/wmbmc`];
/** What a file of the cache ends in, unless it has been cut short. */
const END = "\n; end\n";

export interface Compiler {
  command: string;
  /** Such as `1.95.0`. */
  release: string;
  host: string;
  sysroot: string;
  /** Its folder in the cache. */
  folder: string;
  wrapper: string;
  /** The flags that let any crate use `wmbmc`. */
  externFlags: string[];
  /** The `wmbmc` crate, and then std. */
  units: [Unit, Unit];
}

const compilers = new Map<string, Compiler>();

export function digest(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 24);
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
  const name = `rust/${release}-${digest(asked.output, [SUPPORT, ...CRATE_FILES].map(readProduct), UNOPTIMISED_IR, WRAPPER)}`;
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
    const unit = (file: string): Unit => ({ file: join(folder, file), text: textOf(join(folder, file)) ?? "" });
    return {
      command,
      release,
      host,
      sysroot: run(command, ["--print=sysroot"], { cwd }).output.trim(),
      folder,
      wrapper: join(folder, "wrapper"),
      externFlags: ["--extern", `wmbmc=${join(folder, "libwmbmc.rlib")}`, "-L", `dependency=${folder}`],
      units: [unit("wmbmc.ll"), { ...unit("std.ll"), isMerged: true }],
    };
  });
}

function prepare(command: string, cwd: string, folder: string): void {
  const build = (source: string, name: string, flags: string[]): string => {
    const common = ["--edition=2021", "--crate-name", name, "--emit=llvm-ir,link", "--out-dir", folder];
    const ran = run(command, [source, ...common, ...UNOPTIMISED_IR, ...flags], { cwd });
    if (!ran.succeeded) throw failureOf(command, ran);
    return readProduct(join(folder, `${name}.ll`)) ?? "";
  };
  // Only linking makes the compiler merge its libraries. No program is needed, so `true` is the linker.
  const merged = build(SUPPORT, "support", ["--test", "-Clto=fat", "-Clinker=true"]);
  removeProduct(join(folder, "support.ll"));
  writeProduct(join(folder, "std.ll"), withoutMetadata(merged) + END);
  writeProduct(join(folder, "wmbmc.ll"), build(CRATE_FILES[0], "wmbmc", CRATE_FLAGS) + END);
  writeProduct(join(folder, "wrapper"), WRAPPER, 0o755);
}

/** Nothing is reported inside std, and its debug information is most of its text. */
function withoutMetadata(text: string): string {
  const lines = text.split("\n").filter((line) => !/^(?:[!;]|\s*#dbg_|\s*$)/.test(line));
  const isCode = (line: string): boolean => !line.startsWith("@");
  return lines.map((line) => (isCode(line) ? line.replace(/,? ![\w.]+ !\d+| +; preds = .*/g, "") : line)).join("\n");
}
