/** A Rust file or crate to core. */
import { basename, dirname, join, resolve } from "node:path";
import { type Diagnostic, type Fn, groupBy } from "../../../core/index.js";
import { targetOf } from "../../../files/index.js";
import { type Lowered, type LowerOptions, matchesHarness } from "../../frontend.js";
import { Unreadable } from "../parse/index.js";
import { Paths } from "../paths.js";
import { load, MAX_SOURCE_BYTES, readBytes, readText } from "../texts.js";
import { type Candidate, RustExecutable } from "./executable.js";
import { RustOrders } from "./orders/index.js";
import type { Build } from "./toolchain/builds.js";
import { buildCrate } from "./toolchain/cargo.js";
import { type Compiler, compilerFor, OWN_CRATES } from "./toolchain/compiler.js";
import { buildFile } from "./toolchain/file.js";
import { BuildFailure } from "./toolchain/run.js";

const SWITCHES = [
  "realLocks",
  "realChannels",
  "spuriousWakeups",
  "spuriousRelocks",
  "inlineCalls",
  "promoteSlots",
  "threadJumps",
  "weaken",
];

export function lower(file: string, options: LowerOptions = {}): Lowered {
  const sources = { ...options.sources, ...(options.source !== undefined && { [file]: options.source }) };
  const known = { paramNames: SWITCHES, sources };
  const bytes = Object.hasOwn(sources, file) ? undefined : readBytes(file, MAX_SOURCE_BYTES);
  if (bytes && !Buffer.isBuffer(bytes)) return { errors: [bytes], ...known };
  const changed = Object.entries(sources).filter(([name, text]) => text !== readText(name));
  load(sources, file);
  try {
    const replaced = new Map(
      changed.map(([name, text]) => [join(targetOf(dirname(resolve(name))), basename(name)), text]),
    );
    const compiler = compilerFor(Buffer.isBuffer(bytes) ? dirname(resolve(file)) : ".", options.report);
    const build = (basename(file) === "Cargo.toml" ? buildCrate : buildFile)({ ...options, file, compiler, replaced });
    return { ...lowerBuild(file, build, compiler, options, sources), errors: [], ...known };
  } catch (error) {
    const errors = diagnosticsOf(error).map((each) => ({ ...each, file: each.file ?? file }));
    for (const { site } of errors) if (site) load(sources, site.file);
    return { errors, ...known };
  }
}

function diagnosticsOf(error: unknown): Diagnostic[] {
  if (error instanceof BuildFailure) return error.errors;
  if (error instanceof Unreadable) return [{ message: `wmbmc cannot read this compiler's IR. ${error.message}` }];
  // The system's errors, such as a full disk, and Node's refusal of an argument with a NUL.
  if (error instanceof Error && "code" in error) return [{ message: `Cannot run the compiler: ${error.message}` }];
  throw error;
}

function lowerBuild(
  file: string,
  build: Build,
  compiler: Compiler,
  options: LowerOptions,
  sources: Lowered["sources"],
): Pick<Lowered, "program" | "notes" | "orders"> {
  const { params = {}, harness: wanted } = options;
  const paths = new Paths(file);
  const texts = build.files.map((path) => paths.shown(path)).map((name) => [name, load(sources, name) ?? ""]);
  const orders = options.orders ? new RustOrders(Object.fromEntries(texts)) : undefined;
  const surroundings = {
    params,
    orders,
    loom: options.loom,
    mainFile: file,
    systemFolders: ["/rustc", "/rust/deps", compiler.sysroot, OWN_CRATES, ...build.libraryFolders],
    relocated: build.relocated,
    textOf: (name: string) => load(sources, name),
  };
  const found = build.executables.flatMap(({ name, units }) => {
    const executable = new RustExecutable([...units, ...compiler.units], surroundings);
    return executable.harnesses().map((harness) => ({ executable, target: name, harness }));
  });
  for (const alike of groupBy(found, ({ harness }) => harness.name).values()) {
    for (const [at, { harness, target }] of alike.length > 1 ? alike.entries() : []) {
      const isUnique = alike.every((other, index) => index === at || other.target !== target);
      harness.name = `${target}${isUnique ? "" : `#${at + 1}`}::${harness.name}`;
    }
  }
  const isWanted = ({ name }: Candidate): boolean => wanted === undefined || matchesHarness(name, wanted);
  // If none is wanted, all are needed to say which may have been meant.
  const matching = found.some(({ harness }) => isWanted(harness))
    ? found.filter(({ harness }) => isWanted(harness))
    : found;
  const skipped = matching.filter(({ harness }) => harness.isIgnored && harness.name !== wanted);
  const functions: Fn[] = [];
  const chosen = groupBy(matching, (each) => (skipped.includes(each) ? undefined : each.executable));
  const entries = [...chosen].flatMap(([executable, own]) =>
    executable.lower(
      own.map(({ harness: { isIgnored, ...harness } }) => harness),
      functions,
    ),
  );
  const notes = skipped.map(
    ({ harness }) => `${file} › ${harness.name} is ignored. --harness ${harness.name} checks it.`,
  );
  return { program: { functions, entries }, notes, orders };
}
