/** From a manifest to the IR of its test executables. */
import { basename, dirname, join, resolve } from "node:path";
import { remembered } from "../../../../core/index.js";
import { freshFolder, passingFolder, sweepBeside, writeProduct } from "../../../../files/index.js";
import type { Unit } from "../../parse/index.js";
import { isInside, Paths } from "../../paths.js";
import {
  type Build,
  checkReplaced,
  type Executable,
  flagsOf,
  inputsOf,
  type Request,
  rustFiles,
  staged,
  textAt,
  unitAt,
} from "./builds.js";
import { digest } from "./compiler.js";
import { checkLoom, loomFor, type Member } from "./loom.js";
import { BuildFailure, errorsIn, failureOf, jsonLines, type Message, run } from "./run.js";

interface Metadata {
  workspace_root: string;
  packages: Member[];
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
  const loom = request.loom ? loomFor(request, path, metadata.packages) : undefined;
  const flags = [...(loom?.flags ?? []), ...flagsOf(request), ...FOR_CRATES];
  const broken = flags.find((flag) => /[\r\n]/.test(flag));
  if (broken) throw new BuildFailure({ message: `The flag ${JSON.stringify(broken)} has a line break.` });

  // Cargo does not see the flags, so each set of them has a folder of its own.
  const root = relocated(metadata.workspace_root);
  const target = join(
    replaced.size > 0 ? passingFolder() : compiler.folder,
    `target-${digest(root, flags, loom?.version)}`,
  );
  sweepBeside(target, /^(?:target|loom)-[\da-f]{24}$/);
  const chosen = [...(lib ? ["--lib"] : []), ...tests.map((name) => `--test=${name}`)];
  const args = [
    ...["test", "--no-run", "--message-format=json", `--manifest-path=${path}`],
    ...[`--target=${compiler.host}`, `--target-dir=${target}`, ...(chosen.length > 0 ? chosen : ["--tests"])],
    ...(loom?.cargoFlags ?? []),
    ...features.map((name) => `--features=${name}`),
    ...packages.map((name) => `--package=${name}`),
  ];
  const env = {
    RUSTC: compiler.command,
    RUSTC_WRAPPER: compiler.wrapper,
    WMBMC_RUSTC_FLAGS: flagFolder({ all: flags, cfgs: cfgsIn(flags), wmbmc: [compiler.externFlag] }),
    CARGO_INCREMENTAL: "0",
    CARGO_BUILD_BUILD_DIR: target,
  };
  // Cargo warns at length that wmbmc's loom has other dependencies than the one that it replaces.
  report?.(loom ? `Building ${file}` : "");
  const ran = run(cargo, args, { cwd, env, showsProgress: report !== undefined && !loom });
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
  if (loom) checkLoom(artifacts);
  const members = artifacts.filter(({ manifest_path }) =>
    metadata.packages.some((member) => member.manifest_path === manifest_path),
  );
  const written = inputs(members).filter((input) => !isInside(target, input));
  const copies = artifacts.filter(({ target }) => target.name === "wmbmc" && target.kind.includes("lib"));
  return {
    executables: executablesOf(artifacts, target).map(({ name, units }) => ({
      name,
      units: [...units, ...(loom?.units ?? [])],
    })),
    relocated,
    files: rustFiles(written.map(relocated)),
    libraryFolders: copies.map(({ manifest_path }) => join(dirname(relocated(manifest_path)), "src")),
  };
}

function cfgsIn(flags: string[]): string[] {
  return flags.filter((flag, at) => /^--cfg(?:=|$)/.test(flag) || flags[at - 1] === "--cfg");
}

/** A file of arguments under each name, for the wrapper. */
function flagFolder(lists: Record<string, string[]>): string {
  const folder = freshFolder(passingFolder());
  for (const [name, flags] of Object.entries(lists))
    writeProduct(join(folder, name), Buffer.from(flags.join("\n")).toString("latin1"));
  return folder;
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
