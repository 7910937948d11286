/** From settings to jobs: every harness of every file, under each model, bound and set of parameters. */

import { basename } from "node:path";
import {
  type Acceptance,
  CLIENT_SIZE_FORM,
  type ClientSize,
  type Diagnostic,
  type Entry,
  MODEL_NAMES,
  type Program,
  parseClientSize,
} from "../core/index.js";
import { observing } from "../files/index.js";
import {
  type BuildOptions,
  isForClang,
  type Lowered,
  type LowerOptions,
  languageOf,
  MANIFEST,
  matchesHarness,
  RUST,
} from "../lower/index.js";
import { MODELS } from "../models/index.js";
import type { Sources } from "../report/index.js";
import type { Options } from "../verify/index.js";
import { withNamesOf } from "./acceptances.js";
import { BadInput, suggestion } from "./bad-input.js";
import { type Cache, loweringKey } from "./cache.js";
import { certifyingOf } from "./certifying.js";
import {
  identityOf,
  linkedSources,
  type Match,
  matchSources,
  namesWmbmc,
  nothingFound,
  sourceExtensions,
} from "./find.js";
import { buildOf, CONFIG_FILE, DEFAULT_BOUND, DEFAULT_MODEL, type ParamValue, type Settings } from "./settings.js";

type Params = Record<string, string>;

export interface Job {
  file: string;
  /** Those that were set and that the file has. */
  params: Params;
  build?: BuildOptions;
  program: Program;
  entry: Entry;
  options: Options;
}

export interface Plan {
  jobs: Job[];
  /** What is wrong with the files that gave no jobs. */
  problems: Diagnostic[];
  sources: Sources;
  /** Whether several models were asked for. */
  comparesModels: boolean;
  /** What the user should know that is no part of a result. */
  notes?: string[];
  /** The acceptances that some check should have a finding for. */
  accept?: Acceptance[];
}

type Harness = Omit<Job, "options">;

interface LoweredFile {
  file: string;
  isNative: boolean;
  harnesses: Harness[];
  errors: Diagnostic[];
  paramNames: string[];
  sources: Sources;
  notes?: string[];
}

/** Told what is being read. An empty text asks for a clear line, as a compiler is about to show its own progress. */
export interface Reader {
  cache?: Cache;
  report?: (doing: string) => void;
  /** Called when a file is not in the cache. A worker that starts then is up in time. */
  onLowering?: () => void;
}

const MACHINE_MODELS = MODEL_NAMES.filter((name) => MODELS[name].machine);
const TIMED_MODELS = MODEL_NAMES.filter((name) => MODELS[name].interleaves);
/** A harness that expects one of these asks for the check that finds it. */
const PROGRESS_OF: Record<string, Options["progress"]> = { livelock: "terminates", blocking: "lock-free" };
/** `--bound auto` deepens until time is up, so it always has a limit. */
const AUTO_SECONDS = 60;

export function patternsOf({ files, config }: Settings): string[] {
  return files.length > 0 ? files : (config?.files ?? []);
}

export async function planOf(settings: Settings, reader: Reader = {}): Promise<Plan> {
  const patterns = patternsOf(settings);
  if (patterns.length === 0) {
    const help = `Name a file, a folder or a glob, or list "files" in ${CONFIG_FILE}; wmbmc init writes one.`;
    throw new BadInput({ message: "There is nothing to prove.", help });
  }
  const lowered = new Map<string, LoweredFile>();
  const problems: Diagnostic[] = [];
  for (const match of patterns.map(matchSources)) {
    let empty = true;
    for (const file of match.files) {
      reader.report?.(`Reading ${file}`);
      const found = lowered.get(identityOf(file)) ?? (await lowerFile(file, settings, reader));
      if (!match.named && isBystander(file, found)) continue;
      lowered.set(identityOf(file), found);
      empty &&= found.harnesses.length + found.errors.length === 0;
    }
    if (match.files.length === 0) problems.push(nothingFound(match, sourceExtensions(match.pattern)));
    else if (empty) problems.push(noEntryPoint(match));
  }
  const files = [...lowered.values()];
  problems.push(...files.flatMap(({ errors }) => errors));
  const harnesses = files.flatMap((file) => file.harnesses);
  if (files.length > 0) checkNativeOnly(settings, files);
  if (files.length > 0) checkRustOnly(settings, files);
  // A file that could not be read may be the one with the name.
  if (problems.length === 0) checkNames(settings, files);
  const chosen = harnesses.filter((harness) => isChosen(harness, settings.harness));
  const sources: Sources = Object.assign({}, ...files.map((file) => file.sources));
  const accept = settings.config?.accept?.map((each) => withNamesOf(Object.keys(sources), each));
  if (accept?.length && settings.engine === "machine")
    throw new BadInput({
      message: 'The machine cannot go on past what the config has under "accept".',
      help: "Leave out --engine.",
    });
  return {
    jobs: chosen.flatMap((harness) =>
      optionsOf(settings, harness).map((options) => ({ ...harness, options: { ...options, accept } })),
    ),
    problems: distinct(problems),
    sources,
    accept: settings.harness === undefined ? accept : undefined,
    comparesModels: (settings.models ?? settings.config?.models ?? []).length > 1,
    notes: files.flatMap(({ notes = [] }) => notes),
  };
}

export function distinct<T>(items: T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

/** A folder may hold code that is not meant for wmbmc and that it cannot read. No entry point can be in that. */
function isBystander(file: string, { errors, sources }: LoweredFile): boolean {
  if (errors.length === 0 || !Object.hasOwn(sources, file)) return false;
  const own = sources[file];
  if (/\b(?:main|harness)\b/.test(own) || namesWmbmc(own)) return false;
  // An import may pass on `harness` under another name, and `export *` may pass on `main`.
  const passesOn = (text: string): boolean =>
    (namesWmbmc(text) && /\bharness\b/.test(text)) || (/\bexport\s*\*/.test(own) && /\bmain\b/.test(text));
  return !Object.values(sources).some(passesOn);
}

function noEntryPoint({ pattern, named, files }: Match): Diagnostic {
  const message = named ? `${pattern} has no entry point.` : `No file in ${pattern} has an entry point.`;
  return { file: pattern, message, help: languageOf(files[0]).entryHelp };
}

function isChosen({ file, entry }: Harness, wanted: string | undefined): boolean {
  if (wanted === undefined || wanted === entry.name) return true;
  return languageOf(file).isNative && matchesHarness(entry.name, wanted);
}

function combinationsOf({ params, config }: Settings, isNative: boolean): Params[] {
  // To the preprocessor, `true` is just a name, which `#if` takes for 0.
  const text = (value: ParamValue | null): string =>
    String(isNative && typeof value === "boolean" ? +value : (value ?? 1));
  let combinations: Params[] = [{}];
  for (const [name, values] of Object.entries({ ...config?.params, ...params })) {
    combinations = combinations.flatMap((rest) => [values].flat().map((value) => ({ ...rest, [name]: text(value) })));
  }
  return combinations;
}

async function loweredWith(file: string, options: LowerOptions, { cache, onLowering }: Reader): Promise<Lowered> {
  const stored = cache?.getLowered(loweringKey(file, options));
  if (stored) return stored;
  onLowering?.();
  const { lower } = await languageOf(file).load();
  const { value, observations } = observing(() => lower(file, options));
  cache?.putLowered(loweringKey(file, options), value, observations);
  return value;
}

/** Lowers the file once for each combination that differs in a parameter that it has. */
async function lowerFile(
  file: string,
  settings: Settings,
  { cache, report, onLowering }: Reader,
): Promise<LoweredFile> {
  const { isNative } = languageOf(file);
  const combinations = combinationsOf(settings, isNative);
  const { conditions, link, compileCommands, ...forCompiler } = buildOf(settings);
  const { includes, compilerFlags } = forCompiler;
  const forClang = (): BuildOptions => ({
    includes,
    compilerFlags,
    link: link?.flatMap(linkedSources),
    compileCommands,
  });
  const build = languageOf(file) === RUST ? forCompiler : isNative ? forClang() : { conditions };
  // Only a compiler knows all that it depends on. Results are still cached, by the program that it gives.
  const lowerWith = (params: Params): Promise<Lowered> =>
    loweredWith(
      file,
      { params, ...build, harness: settings.harness, report },
      { cache: isNative ? undefined : cache, onLowering },
    );
  const first = await lowerWith(combinations[0]);
  const { paramNames } = first;
  const own = (params: Params): Params =>
    Object.fromEntries(Object.entries(params).filter(([name]) => paramNames.includes(name)));
  const found: LoweredFile = { file, isNative, harnesses: [], errors: [], paramNames, sources: {}, notes: first.notes };
  for (const [at, params] of distinct(combinations.map(own)).entries()) {
    const { program, errors, sources } = at === 0 ? first : await lowerWith(params);
    Object.assign(found.sources, sources);
    found.errors.push(...errors);
    if (program && errors.length === 0) {
      found.harnesses.push(...program.entries.map((entry) => ({ file, params, build, program, entry })));
    }
  }
  return found;
}

/** Refuses what only a compiler could take. */
function checkNativeOnly(settings: Settings, files: LoweredFile[]): void {
  const { params = {}, compilerFlags = [], link, compileCommands } = settings;
  if ((link ?? compileCommands) !== undefined && !files.some(({ file }) => isForClang(file)))
    throw new BadInput({ message: `--${link ? "link" : "compile-commands"} is for C and C++, and no file is either.` });
  const hasNative = files.some(({ isNative }) => isNative);
  const isParam = (name: string): boolean => files.some((file) => !file.isNative && file.paramNames.includes(name));
  const bare = Object.keys(params).find((name) => params[name] === null && (!hasNative || isParam(name)));
  if (bare !== undefined)
    throw new BadInput({ message: `-D takes NAME=VALUE for a param, not ${JSON.stringify(bare)}.` });
  if (compilerFlags.length > 0 && !hasNative) {
    const message = "What follows -- goes to a compiler, and no file is C, C++ or Rust.";
    throw new BadInput({ message, help: "Name files before --. Write a name that starts with a dash as ./-name." });
  }
}

/** A config may have these for files that are not in this run, so only flags count. */
function checkRustOnly({ cfg, features, packages, tests, lib, loom }: Settings, files: LoweredFile[]): void {
  const given = (flags: Record<string, string[] | boolean | undefined>): string | undefined =>
    Object.keys(flags).find((name) => [flags[name] || []].flat().length > 0);
  const rust = files.filter(({ file }) => languageOf(file) === RUST);
  if (given({ cfg }) && rust.length === 0)
    throw new BadInput({ message: "--cfg is for Rust, and no file is Rust.", help: "-D sets a param or a macro." });
  if (loom && rust.length === 0) throw new BadInput({ message: "--loom is for Rust, and no file is Rust." });
  const forCargo = given({ features, package: packages, test: tests, lib });
  if (forCargo && !rust.some(({ file }) => basename(file) === MANIFEST))
    throw new BadInput({ message: `--${forCargo} is for a Rust crate, and no file is a ${MANIFEST}.` });
}

function checkNames({ files: named, params, harness, config }: Settings, files: LoweredFile[]): void {
  const paramNames = distinct(files.flatMap((file) => file.paramNames));
  // The config's parameters are those of the config's files, which are not all here when some are named.
  const wanted = Object.keys({ ...(named.length === 0 && config?.params), ...params });
  const problems = wanted
    .filter((name) => !paramNames.includes(name))
    .map((name) => ({ message: `No param is named ${JSON.stringify(name)}.`, help: suggestion(name, paramNames) }));
  const harnesses = files.flatMap((file) => file.harnesses);
  if (harness !== undefined && !harnesses.some((each) => isChosen(each, harness))) {
    const help = suggestion(harness, distinct(harnesses.map(({ entry }) => entry.name)));
    problems.push({ message: `No harness is named ${JSON.stringify(harness)}.`, help });
  }
  if (problems.length > 0) throw new BadInput(...problems);
}

function clientOf(text: string | undefined): ClientSize | undefined {
  const size = text === undefined ? undefined : parseClientSize(text);
  if (text === undefined || size) return size;
  throw new BadInput({ message: `A client's size is ${CLIENT_SIZE_FORM}, not ${JSON.stringify(text)}.` });
}

function optionsOf(settings: Settings, harness: Harness): Options[] {
  const { file, entry } = harness;
  const { config = {}, engine, solver, without } = settings;
  const { complete = config.complete, deny: denied = config.deny, timeout = config.timeout } = settings;
  const progress = settings.progress ?? entry.progress ?? PROGRESS_OF[entry.expect ?? "safe"] ?? config.progress;
  if (progress && settings.allow?.length)
    throw new BadInput({ message: "A harness with a deadlock makes no progress.", help: "Leave out --allow." });
  const allow = progress ? undefined : (settings.allow ?? config.allow);
  const client = clientOf(settings.client ?? config.client);
  const wantsRealTime = settings.realTime ?? entry.realTime ?? config.realTime;
  const fallback = engine === "machine" ? MACHINE_MODELS[0] : wantsRealTime ? TIMED_MODELS[0] : DEFAULT_MODEL;
  const named = settings.models ?? (entry.model ? [entry.model] : config.models);
  const models = named ?? [fallback];
  if (wantsRealTime && !models.some((model) => TIMED_MODELS.includes(model))) {
    const message = `An execution of ${models[0]} is no interleaving, so it does not say which call ends before another begins.`;
    throw new BadInput({ file, message, help: `Real time needs --model ${TIMED_MODELS[0]}.` });
  }
  const deniesCycles = !named && languageOf(file).isNative;
  const deny = deniesCycles ? distinct([...(denied ?? []), "load-buffering" as const]) : denied;
  const own = settings.bound ?? entry.bound;
  const bounds = own === undefined ? (config.bounds ?? [DEFAULT_BOUND]) : [own];
  const axiomatic = engine === "machine" && models.find((model) => !MACHINE_MODELS.includes(model));
  if (axiomatic) {
    throw new BadInput({ message: `There is no machine for ${axiomatic}.`, help: "Use --model orc11 or --model ra." });
  }
  return bounds.flatMap((bound) => {
    const seconds = timeout ?? (bound === "auto" ? AUTO_SECONDS : undefined);
    return models.map((model) => {
      const certify = certifyingOf(settings, harness, model, bound);
      const realTime = (wantsRealTime && TIMED_MODELS.includes(model)) || undefined;
      return {
        model,
        bound,
        complete,
        deny,
        allow,
        progress,
        client,
        realTime,
        engine,
        solver,
        certify,
        without,
        seconds,
      };
    });
  });
}
