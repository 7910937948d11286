/** From one Rust file to the IR of its `main` and of its tests. */
import { basename, dirname, join, resolve } from "node:path";
import type { Diagnostic } from "../../../../core/index.js";
import { freshFolder, passingFolder, readProduct, removeProduct } from "../../../../files/index.js";
import type { Unit } from "../../parse/index.js";
import { Paths } from "../../paths.js";
import { type Build, checkReplaced, flagsOf, inputsOf, type Request, rustFiles, staged, unitAt } from "./builds.js";
import { standaloneLoom } from "./loom.js";
import { BuildFailure, errorsIn, failureOf, jsonLines, type Message, run } from "./run.js";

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
  const loom = request.loom ? standaloneLoom(compiler, cwd) : undefined;
  const compile = (...mode: string[]): { units: Unit[]; errors: Diagnostic[]; lacksMain: boolean } => {
    const flags = [...(loom?.flags ?? []), ...flagsOf(request)];
    const edition = flags.some((flag) => flag.startsWith("--edition")) ? [] : ["--edition=2021"];
    const output = ["--crate-name", name, "--emit=llvm-ir,dep-info", "--out-dir", folder, "--error-format=json"];
    const checks = ["-Coverflow-checks=on", "-Cdebug-assertions=on", "-Awarnings"];
    const args = [`./${basename(path)}`, ...mode, ...edition, ...checks, compiler.externFlag, ...flags, ...output];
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
    const executables = [plain, tested].flatMap((each) =>
      each?.units.length ? { name, units: [...each.units, ...(loom?.units ?? [])] } : [],
    );
    checkReplaced(inputs, request);
    return { executables, relocated, files: rustFiles(inputs.map(relocated)), libraryFolders: [] };
  } finally {
    removeProduct(folder);
  }
}
