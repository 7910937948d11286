/** What puts `crates/loom` in loom's place, with no change to the user's manifest or lock file. */
import { basename, dirname, join } from "node:path";
import {
  builtOnce,
  kindOf,
  readProduct,
  rustTextsIn,
  sweepBeside,
  targetOf,
  writeProduct,
} from "../../../../files/index.js";
import type { Unit } from "../../parse/index.js";
import { type Request, unitAt } from "./builds.js";
import { type Compiler, compileOwn, digestOfOwn, END, OWN_CRATES } from "./compiler.js";
import { BuildFailure } from "./run.js";

const OWN_LOOM = join(OWN_CRATES, "loom");

/** A package of the workspace, as cargo describes it. */
export interface Member {
  name: string;
  manifest_path: string;
  features: Record<string, string[]>;
  dependencies: { name: string; optional: boolean; target: string | null }[];
}

export interface Loom {
  flags: string[];
  cargoFlags: string[];
  /** Those that cargo does not know of. */
  units: Unit[];
  /** It changes with the source, which cargo would judge by time stamps. */
  version: string;
}

/** For code that has no dependency on loom to replace. */
export function standaloneLoom({ command, folder: parent }: Compiler, cwd: string): Loom {
  const version = digestOfOwn("loom");
  const isWhole = (folder: string): boolean =>
    Boolean(readProduct(join(folder, "loom.ll"))?.endsWith(END) && readProduct(join(folder, "libloom.rlib")));
  const folder = builtOnce(`rust/${basename(parent)}/loom-${version}`, isWhole, (draft) =>
    writeProduct(join(draft, "loom.ll"), compileOwn(command, cwd, draft, "loom") + END),
  );
  sweepBeside(folder, /^loom-[\da-f]{24}$/);
  return {
    flags: ["--cfg=loom", `--extern=loom=${join(folder, "libloom.rlib")}`, `-Ldependency=${folder}`],
    cargoFlags: [],
    units: unitAt(join(folder, "loom.ll")),
    version,
  };
}

/** The manifest says how it spells the cfg, as in `[target.'cfg(crossbeam_loom)'.dependencies]`, and if it needs a feature. */
export function loomFor({ compiler, packages = [] }: Request, manifest: string, members: Member[]): Loom {
  const uses = (member: Member): Member["dependencies"] => member.dependencies.filter(({ name }) => name === "loom");
  const all = members.flatMap(uses);
  const cargoFlags = ["--config", `paths=[${JSON.stringify(OWN_LOOM)}]`];
  if (members.some(({ name, manifest_path }) => name === "loom" && !isOwn(manifest_path))) throw notReplaced();
  if (all.length === 0) return { ...standaloneLoom(compiler, dirname(manifest)), cargoFlags };
  const spellings = all.flatMap(
    ({ target }) => target?.replace(/not\([^()]*\)|"[^"]*"/g, "").match(/\w*loom\w*/g) ?? [],
  );
  const named = members.filter(({ name, manifest_path }) =>
    packages.length > 0 ? packages.includes(name) : manifest_path === manifest,
  );
  const needsFeature = (named.length > 0 ? named : members).some(
    (member) => uses(member).some(({ optional }) => optional) && Object.hasOwn(member.features, "loom"),
  );
  // A crate has its own spelling so that `loom` does not reach its dependencies, which may not build with it.
  const isPlain = spellings.includes("loom") || spellings.length < all.length || members.some(testsPlainCfg);
  return {
    flags: [...new Set([...(isPlain ? ["loom"] : []), ...spellings])].map((name) => `--cfg=${name}`),
    cargoFlags: [...cargoFlags, ...(needsFeature ? ["--features=loom"] : [])],
    units: [],
    version: digestOfOwn("loom"),
  };
}

function testsPlainCfg({ manifest_path }: Member): boolean {
  return ["src", "tests"]
    .map((name) => join(dirname(manifest_path), name))
    .filter((folder) => kindOf(folder) === "folder")
    .some((folder) =>
      rustTextsIn(folder).some((text) => /\bcfg(?:_attr|!)?\s*\([^\];{]*(?<!")\bloom\b(?!")/.test(text ?? "")),
    );
}

/** The real loom would be checked as a program with one thread. */
export function checkLoom(artifacts: { manifest_path: string; target: { name: string; kind: string[] } }[]): void {
  const looms = artifacts.filter(({ target }) => target.name === "loom" && target.kind.includes("lib"));
  if (!looms.every(({ manifest_path }) => isOwn(manifest_path))) throw notReplaced();
}

function isOwn(manifest: string): boolean {
  return targetOf(dirname(manifest)) === targetOf(OWN_LOOM);
}

function notReplaced(): BuildFailure {
  return new BuildFailure({
    message: "wmbmc cannot take the place of this crate named loom.",
    help: "Put the tests in a crate that has the published loom as a dependency.",
  });
}
