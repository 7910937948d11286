/** From a file or a manifest to the IR of its executables. */
import { basename, dirname, join, relative, resolve } from "node:path";
import type { Diagnostic } from "../../../../core/index.js";
import {
  freshFolder,
  mirror,
  passingFolder,
  readProduct,
  removeProduct,
  writeProduct,
} from "../../../../files/index.js";
import type { LowerOptions } from "../../../frontend.js";
import type { Unit } from "../../parse/index.js";
import { Paths } from "../../paths.js";
import { type Compiler, digest, UNOPTIMISED_IR } from "./compiler.js";
import { BuildFailure, errorsIn, failureOf, jsonLines, type Message, run } from "./run.js";

export interface Executable {
  /** Its target's, for telling tests of the same path apart. */
  name: string;
  /** Its own crate first. */
  units: Unit[];
}

export interface Build {
  executables: Executable[];
  /** From a path in the debug information to the user's file. */
  relocated(path: string): string;
  /** The folder whose files are the user's to edit. */
  root: string;
}

interface Request extends LowerOptions {
  file: string;
  compiler: Compiler;
  /** Text to compile in place of what these files hold, by absolute path. */
  replaced: ReadonlyMap<string, string>;
}

/** Every file that this process has ever replaced. Cargo goes by time stamps, and must see one that changes back. */
const everReplaced = new Set<string>();

/** The file that the compiler is to be given. */
function staged({ file, replaced }: Request): { path: string; relocated: Build["relocated"] } {
  if (replaced.size === 0) return { path: resolve(file), relocated: (path) => path };
  const root = join(passingFolder(), "mirror");
  for (const path of replaced.keys()) everReplaced.add(path);
  const textOf = (path: string): string =>
    replaced.get(path) ?? Buffer.from(readProduct(path) ?? "", "latin1").toString();
  mirror(root, new Map([...everReplaced].map((path) => [path, textOf(path)])), resolve(file));
  return {
    path: join(root, resolve(file)),
    relocated: (path) => (path.startsWith(`${root}/`) ? path.slice(root.length) : path),
  };
}

function flagsOf({ cfg = [], compilerFlags = [] }: Request): string[] {
  return [...cfg.map((name) => `--cfg=${name}`), ...compilerFlags, ...UNOPTIMISED_IR];
}

function unitAt(file: string): Unit[] {
  const text = readProduct(file);
  return text === undefined ? [] : [{ file, text }];
}

const NO_MAIN = "E0601";

export function buildFile(request: Request): Build {
  const { file, compiler } = request;
  const { path, relocated } = staged(request);
  const cwd = dirname(path);
  const paths = new Paths(file);
  const folder = freshFolder(passingFolder());
  const name = basename(file, ".rs")
    .replace(/\W/g, "_")
    .replace(/^(?=\d|$|wmbmc$|test$|std$|core$|alloc$)/, "_");
  const compile = (...mode: string[]): { units: Unit[]; errors: Diagnostic[]; lacksMain: boolean } => {
    const flags = flagsOf(request);
    const edition = flags.some((flag) => flag.startsWith("--edition")) ? [] : ["--edition=2021"];
    const output = ["--crate-name", name, "--emit=llvm-ir,dep-info", "--out-dir", folder, "--error-format=json"];
    const checks = ["-Coverflow-checks=on", "-Cdebug-assertions=on", "-Awarnings"];
    const args = [`./${basename(path)}`, ...mode, ...edition, ...checks, ...compiler.externFlags, ...flags, ...output];
    const ran = run(compiler.command, args, { cwd });
    const messages = jsonLines<Message>(ran.log);
    const errors = errorsIn(messages, (each) => paths.shown(relocated(resolve(cwd, each))));
    const units = ran.succeeded ? unitAt(join(folder, `${name}.ll`)) : [];
    if (units.length + errors.length === 0) throw failureOf(compiler.command, ran);
    return { units, errors, lacksMain: messages.some(({ code }) => code?.code === NO_MAIN) };
  };
  const mentionsTests = (): boolean =>
    [...(readProduct(join(folder, `${name}.d`)) ?? "").matchAll(/^(.+):$/gm)].some(([, source]) =>
      /test/.test(readProduct(resolve(cwd, Buffer.from(source, "latin1").toString().replaceAll("\\ ", " "))) ?? "test"),
    );
  try {
    const plain = compile("--crate-type=bin");
    const tested = plain.lacksMain || (plain.errors.length === 0 && mentionsTests()) ? compile("--test") : undefined;
    const { errors } = tested ?? plain;
    if (errors.length > 0) throw new BuildFailure(...errors);
    const executables = [plain, tested].flatMap((each) => (each?.units.length ? { name, units: each.units } : []));
    return { executables, relocated, root: dirname(resolve(file)) };
  } finally {
    removeProduct(folder);
  }
}

interface Metadata {
  workspace_root: string;
  packages: { dependencies: { name: string }[] }[];
}

interface Notice {
  reason: string;
  message: Message;
  target: { name: string; kind: string[] };
  profile: { test: boolean };
  filenames: string[];
  executable: string | null;
}

export function buildCrate(request: Request): Build {
  const { file, compiler, replaced, features = [], packages = [], tests = [], lib, report } = request;
  const { path, relocated } = staged(request);
  const [cargo, cwd] = [process.env.CARGO || "cargo", dirname(path)];
  const described = run(cargo, ["metadata", "--no-deps", "--format-version=1", `--manifest-path=${path}`], { cwd });
  const [metadata] = jsonLines<Metadata>(described.output);
  if (!metadata) throw failureOf(cargo, described);
  const hasOwn = metadata.packages.some(({ dependencies }) => dependencies.some(({ name }) => name === "wmbmc"));
  const flags = [...(hasOwn ? [] : compiler.externFlags), ...flagsOf(request), "--emit=llvm-ir", "-Clto=off"];
  const broken = flags.find((flag) => /[\r\n]/.test(flag));
  if (broken) throw new BuildFailure({ message: `The flag ${JSON.stringify(broken)} has a line break.` });

  // Cargo does not see the flags, so each set of them has a folder of its own.
  const root = relocated(metadata.workspace_root);
  const target = join(replaced.size > 0 ? passingFolder() : compiler.folder, `target-${digest(root, flags)}`);
  const flagFile = join(freshFolder(passingFolder()), "flags");
  writeProduct(flagFile, Buffer.from(flags.join("\n")).toString("latin1"));
  const chosen = [...(lib ? ["--lib"] : []), ...tests.map((name) => `--test=${name}`)];
  const args = [
    ...["test", "--no-run", "--message-format=json", `--manifest-path=${path}`],
    ...[`--target=${compiler.host}`, `--target-dir=${target}`, ...(chosen.length > 0 ? chosen : ["--tests"])],
    ...features.map((name) => `--features=${name}`),
    ...packages.map((name) => `--package=${name}`),
  ];
  const env = {
    RUSTC: compiler.command,
    RUSTC_WRAPPER: compiler.wrapper,
    WMBMC_RUSTC_FLAGS: flagFile,
    CARGO_INCREMENTAL: "0",
  };
  report?.("");
  const ran = run(cargo, args, { cwd, env, showsProgress: report !== undefined });
  const notices = jsonLines<Notice>(ran.output);
  if (!ran.succeeded) {
    const messages = notices.filter(({ reason }) => reason === "compiler-message").map(({ message }) => message);
    const errors = errorsIn(messages, (each) =>
      new Paths(file).shown(relocated(resolve(metadata.workspace_root, each))),
    );
    throw errors.length > 0
      ? new BuildFailure(...errors)
      : failureOf(cargo, ran.log ? ran : run(cargo, args, { cwd, env }));
  }

  const artifacts = notices.filter(({ reason }) => reason === "compiler-artifact");
  const unitsOf = ({ filenames, executable }: Notice): Unit[] => {
    const own = [executable ?? [], filenames]
      .flat()
      .filter((name) => relative(target, name).startsWith(`${compiler.host}/`));
    const stem = own.find((name) => /-[\da-f]{16}(?:\.rlib|\.rmeta)?$/.test(name));
    const name = stem && (executable ? basename(stem) : basename(stem).replace(/^lib|\.\w+$/g, ""));
    return stem ? unitAt(join(dirname(stem), `${name}.ll`)) : [];
  };
  const libraries = artifacts.filter(({ executable }) => !executable).flatMap(unitsOf);
  const executables = artifacts
    .filter(({ executable, profile, target }) => executable && profile.test && !target.kind.includes("proc-macro"))
    .map((artifact): Executable => {
      const own = unitsOf(artifact);
      if (own.length === 0)
        throw new BuildFailure({
          message: `cargo has made no IR of ${artifact.target.name}.`,
          help: `Delete ${target}.`,
        });
      return { name: artifact.target.name, units: [...own, ...libraries] };
    });
  return { executables: executables.sort((a, b) => a.name.localeCompare(b.name, "en")), relocated, root };
}
