/** From a file or a manifest to the IR of its executables. */
import { basename, dirname, join, resolve } from "node:path";
import { type Diagnostic, remembered } from "../../../../core/index.js";
import {
  freshFolder,
  mirror,
  passingFolder,
  readProduct,
  removeProduct,
  targetOf,
  writeProduct,
} from "../../../../files/index.js";
import type { LowerOptions } from "../../../frontend.js";
import type { Unit } from "../../parse/index.js";
import { isInside, Paths } from "../../paths.js";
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
  /** The Rust files that were compiled and are the user's to edit, by absolute path. */
  files: string[];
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
function staged({ file, replaced, sources = {} }: Request): { path: string; relocated: Build["relocated"] } {
  // Debug information has the working folder with its links followed.
  const main = join(targetOf(dirname(resolve(file))), basename(file));
  if (replaced.size === 0) return { path: main, relocated: (path) => path };
  const root = join(targetOf(passingFolder()), "mirror");
  for (const path of replaced.keys()) everReplaced.add(path);
  const textOf = (path: string): string => replaced.get(path) ?? textAt(path);
  // From a folder that is a link, `#[path = "../x.rs"]` would lead out of the mirror.
  const neighbours = Object.keys(sources).map((name) => resolve(name));
  mirror(root, new Map([...everReplaced].map((path) => [path, textOf(path)])), main, neighbours);
  return {
    path: join(root, main),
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

const textAt = (file: string): string => Buffer.from(readProduct(file) ?? "", "latin1").toString();

/** What the compiler has read, by the `.d` file that it wrote. */
function inputsOf(stem: string, cwd: string): string[] {
  return [...textAt(`${stem}.d`).matchAll(/^(?!# )(.+):$/gm)].map(([, name]) =>
    resolve(cwd, name.replaceAll("\\ ", " ")),
  );
}

/** A proof of the old text must never pass for one of the new. */
function checkReplaced(inputs: string[], { replaced }: Request): void {
  const originals = new Set([...replaced.keys()].map(targetOf));
  const missed = originals.size > 0 ? inputs.find((input) => originals.has(targetOf(input))) : undefined;
  if (missed)
    throw new BuildFailure({
      message: `The build reaches ${missed} by a link or an absolute path, so wmbmc cannot try another text for it.`,
    });
}

const rustFiles = (paths: string[]): string[] => [...new Set(paths)].filter((path) => path.endsWith(".rs")).sort();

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
    inputs.push(...inputsOf(join(folder, name), cwd));
    return { units, errors, lacksMain: messages.some(({ code }) => code?.code === NO_MAIN) };
  };
  const inputs: string[] = [];
  const mentionsTests = (): boolean => inputs.some((source) => /test/.test(readProduct(source) ?? "test"));
  try {
    const plain = compile("--crate-type=bin");
    const tested = plain.lacksMain || (plain.errors.length === 0 && mentionsTests()) ? compile("--test") : undefined;
    const { errors } = tested ?? plain;
    if (errors.length > 0) throw new BuildFailure(...errors);
    const executables = [plain, tested].flatMap((each) => (each?.units.length ? { name, units: each.units } : []));
    checkReplaced(inputs, request);
    return { executables, relocated, files: rustFiles(inputs.map(relocated)) };
  } finally {
    removeProduct(folder);
  }
}

interface Metadata {
  workspace_root: string;
  packages: { manifest_path: string; dependencies: { name: string }[] }[];
}

interface Notice {
  reason: string;
  message: Message;
  manifest_path: string;
  target: { name: string; kind: string[] };
  profile: { test: boolean };
  filenames: string[];
  executable: string | null;
}

const FOR_CRATES = [
  ...["--emit=llvm-ir", "-Clto=off"],
  // Cargo links each test, which never runs, and only wmbmc defines what the `wmbmc` crate calls.
  "-Clink-arg=-Wl,--unresolved-symbols=ignore-all",
  // Another order can leave the import of the old one unused, in a crate that denies warnings.
  "-Aunused_imports",
];

export function buildCrate(request: Request): Build {
  const { file, compiler, replaced, features = [], packages = [], tests = [], lib, report } = request;
  const { path, relocated } = staged(request);
  const [cargo, cwd] = [process.env.CARGO || "cargo", dirname(path)];
  const described = run(cargo, ["metadata", "--no-deps", "--format-version=1", `--manifest-path=${path}`], { cwd });
  const [metadata] = jsonLines<Metadata>(described.output);
  if (!metadata) throw failureOf(cargo, described);
  const hasOwn = metadata.packages.some(({ dependencies }) => dependencies.some(({ name }) => name === "wmbmc"));
  const flags = [...(hasOwn ? [] : compiler.externFlags), ...flagsOf(request), ...FOR_CRATES];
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
    CARGO_BUILD_BUILD_DIR: target,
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

  const artifacts = notices
    .filter(({ reason, target }) => reason === "compiler-artifact" && !target.kind.includes("proc-macro"))
    .flatMap((notice) => artifactOf(notice, join(target, compiler.host)));
  const inputs = (some: Artifact[]): string[] => some.flatMap(({ stem }) => inputsOf(stem, metadata.workspace_root));
  checkReplaced(inputs(artifacts), request);
  const members = artifacts.filter(({ manifest_path }) =>
    metadata.packages.some((member) => member.manifest_path === manifest_path),
  );
  const written = inputs(members).filter((input) => !isInside(target, input));
  return { executables: executablesOf(artifacts, target), relocated, files: rustFiles(written.map(relocated)) };
}

interface Artifact extends Notice {
  /** The path of its IR and of its other products, without their extensions. */
  stem: string;
}

/** What lies outside `folder` is for build scripts and macros. */
function artifactOf(notice: Notice, folder: string): Artifact[] {
  const { executable, filenames, profile } = notice;
  const product = executable ?? filenames.find((name) => /\.(?:rlib|so)$/.test(name));
  if (!product || !isInside(folder, product) || (executable && !profile.test)) return [];
  const stem = executable ?? join(dirname(product), basename(product).replace(/^lib|\.\w+$/g, ""));
  return [{ ...notice, stem }];
}

function executablesOf(artifacts: Artifact[], folder: string): Executable[] {
  const units = new Map<Artifact, Unit>();
  const lacking = ({ target }: Artifact): BuildFailure =>
    new BuildFailure({ message: `cargo has made no IR of ${target.name}.`, help: `Delete ${folder}.` });
  const unitOf = (artifact: Artifact): Unit =>
    remembered(units, artifact, () => {
      const [unit] = unitAt(`${artifact.stem}.ll`);
      if (!unit) throw lacking(artifact);
      return unit;
    });
  // Cargo lists them as they are finished, and the order must not change the program.
  const key = ({ target, manifest_path }: Artifact): string => `${target.name} ${target.kind} ${manifest_path}`;
  const sorted = artifacts.toSorted((a, b) => key(a).localeCompare(key(b), "en"));
  return sorted
    .filter(({ executable }) => executable)
    .map((test): Executable => {
      const linked = textAt(`${test.stem}.link`);
      if (!linked) throw lacking(test);
      const isLinked = ({ executable, stem }: Artifact): boolean =>
        !executable && [`lib${basename(stem)}.`, `"-l${basename(stem)}"`].some((name) => linked.includes(name));
      return { name: test.target.name, units: [test, ...sorted.filter(isLinked)].map(unitOf) };
    });
}
