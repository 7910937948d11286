import { basename, dirname, join } from "node:path";
import { ALLOWED_KINDS, MODEL_NAMES, WARNING_KINDS } from "../../core/index.js";
import { MANIFEST } from "../../lower/index.js";
import { DEFAULT_JOBS, sharedPool as pool } from "../../pool/index.js";
import type { ExitStatus } from "../../report/index.js";
import {
  alone,
  BadInput,
  buildOf,
  Cache,
  CONFIG_FILE,
  EMIT_FORMATS,
  type EmitFormat,
  emitText,
  type Job,
  jobsOfShard,
  loadConfig,
  matchFiles,
  NATIVE_EXTENSIONS,
  type Plan,
  patternsOf,
  planOf,
  runJob,
  type Settings,
  SOURCE_EXTENSIONS,
  shardRecord,
  sharesOf,
} from "../../suite/index.js";
import { suggestFix } from "../advice.js";
import * as shared from "../flags.js";
import { given, REPEATED } from "../flags.js";
import { Args, Command, Flags, type Interfaces } from "../oclif.js";
import { Output, outputFlags } from "../output.js";
import { explain } from "../run-command.js";
import { print, progressIfShown, remark, showProblems, showProgress } from "../terminal.js";
import { nextChange } from "../watch.js";

const WATCHED_EXTENSIONS = [...SOURCE_EXTENSIONS, ...NATIVE_EXTENSIONS, ".h"];

type ProveFlags = Interfaces.InferredFlags<typeof Prove.flags>;

export default class Prove extends Command {
  static override summary = "Check that no execution of a harness has a violation.";
  static override description =
    "Exits with 0 if every harness is safe or has the violation that it expects, 1 if not, 2 for bad input, " +
    "3 if a result is unknown, and 4 if wmbmc itself failed.";
  static override examples = [
    "<%= config.bin %> prove arc.ts --bound 4",
    "<%= config.bin %> prove arc.ts -D threads=3 --trace arc.html",
    "<%= config.bin %> prove proofs --model sc,rc11,xc20",
    "<%= config.bin %> prove queue.c -I include -D NDEBUG -- -std=c11",
    "<%= config.bin %> prove Cargo.toml --harness 'tests::push_*'",
  ];
  static override usage = "prove [FILE...] [FLAGS] [-- COMPILER FLAGS]";
  static override strict = false;
  static override args = {
    file: Args.string({ description: `Files, folders or globs. Default: those of ${CONFIG_FILE}.`, ignoreStdin: true }),
  };
  static override flags = {
    bound: Flags.string({ helpValue: "K|auto", summary: "The loop and recursion bound. Default: 4." }),
    model: Flags.string({
      ...REPEATED,
      helpValue: "NAME,…",
      summary: `One of ${MODEL_NAMES.join(", ")}; several give a table. Default: xc20.`,
    }),
    define: shared.define,
    include: shared.include,
    ...shared.project,
    conditions: shared.conditions,
    ...shared.rust,
    harness: Flags.string({ helpValue: "NAME", summary: "Only this entry point. For C and Rust, also a glob." }),
    complete: Flags.boolean({ summary: "Count a safe result that is not complete as unknown." }),
    deny: Flags.string({ ...REPEATED, helpValue: "KIND", summary: "Make thin-air or load-buffering a violation." }),
    allow: Flags.string({ ...REPEATED, helpValue: "KIND", summary: "With deadlock, do not look for one." }),
    progress: shared.progress,
    client: shared.client,
    "real-time": shared.realTime,
    timeout: shared.timeout,
    ...outputFlags,
    engine: Flags.option({ options: ["solver", "machine"] as const })({
      summary: "The machine explores a small program's executions one by one, under orc11 or ra.",
    }),
    emit: Flags.option({ options: EMIT_FORMATS })({
      summary: "Print a stage's output, and prove nothing.",
      exclusive: ["json", "report", "trace", "shard"],
    }),
    without: Flags.string({
      ...REPEATED,
      helpValue: "REDUCTION",
      summary: "Switch off one of the checker's shortcuts.",
    }),
    solver: shared.solver,
    certify: Flags.boolean({
      summary: "Check a proof of each answer behind a safe result. --certify=FOLDER also writes them.",
    }),
    jobs: shared.jobs,
    config: shared.config,
    "cache-dir": Flags.string({ helpValue: "FOLDER", summary: "Where results are kept. Default: ~/.cache/wmbmc." }),
    "no-cache": Flags.boolean({ summary: "Neither use nor keep earlier results." }),
    shard: Flags.string({ helpValue: "I/N", summary: "Run one of N parts, whose JSON reports wmbmc merge joins." }),
    split: Flags.boolean({
      summary: "With --shard, run a share of every check in place of every Nth check.",
      dependsOn: ["shard"],
    }),
    watch: Flags.boolean({ summary: "Run again whenever a source changes.", exclusive: ["json", "shard"] }),
  };

  /** What the last run was given and what it read, for `--watch`. */
  private patterns: string[] = [];
  private includes: string[] = [];
  private sourceFiles: string[] = [];

  async run(): Promise<ExitStatus> {
    const { own, compilerFlags } = shared.splitArguments(this.argv);
    const { rest, folder } = shared.splitProofFolder(own);
    const { argv, flags } = await this.parse(Prove, rest);
    const settings = {
      ...(await settingsOf(argv as string[], flags)),
      compilerFlags,
      certify: folder ?? flags.certify,
    };
    return flags.watch ? this.watch(settings, flags) : this.prove(settings, flags);
  }

  private async prove(fromFlags: Settings, flags: ProveFlags): Promise<ExitStatus> {
    const config = await loadConfig(flags.config);
    const settings = { ...fromFlags, config };
    const output = new Output(flags, config.reports);
    const shard = given(flags.shard, shared.readShard);
    pool.size = given(flags.jobs, shared.readJobs) ?? config.jobs ?? DEFAULT_JOBS;
    this.patterns = patternsOf(settings);
    this.includes = buildOf(settings).includes ?? [];
    // Statistics are of this run, not of an earlier one.
    const cache = Cache.from(flags["no-cache"] || flags.stats ? false : (flags["cache-dir"] ?? config.cache));
    const plan = await planOf(settings, { cache, report: progressIfShown(), onLowering: () => pool.warmUp() });
    for (const note of plan.notes ?? []) remark(note);
    this.sourceFiles = Object.keys(plan.sources);
    if (flags.emit) return emit(flags.emit, plan);

    const jobs = shard ? (flags.split ? sharesOf : jobsOfShard)(plan.jobs, shard) : plan.jobs;
    let done = 0;
    const onProgress = ({ file, entry }: Job, doing: string): void =>
      showProgress(`[${done}/${jobs.length}] ${file} › ${entry.name}: ${doing}`);
    const pending = jobs.map((job) => runJob(job, { pool, cache, onProgress }).finally(() => done++));
    const shown = pending.map(async (outcome) => alone(await outcome));
    const record = shard && (async () => shardRecord(plan, shard, await Promise.all(pending), flags.split));
    const status = await output.deliver(plan, shown, record);
    if (status === 1 && output.showsText) await suggestFix(plan, await Promise.all(shown));
    return status;
  }

  private async watch(settings: Settings, flags: ProveFlags): Promise<never> {
    // An import that failed may be mended by a new file beside the one that has it.
    const watched = (): string[] =>
      [
        flags.config ?? CONFIG_FILE,
        ...this.sourceFiles,
        ...new Set(this.sourceFiles.map((file) => `${dirname(file)}/*`)),
        ...this.includes,
        // A crate that does not compile has not said which files it has.
        ...this.sourceFiles
          .filter((file) => basename(file) === MANIFEST)
          .flatMap((file) => ["src", "tests"].map((folder) => join(dirname(file), folder))),
        ...this.patterns,
      ].flatMap((pattern) => matchFiles(pattern, WATCHED_EXTENSIONS).files);
    for (;;) {
      const began = Date.now();
      await this.prove(settings, flags).catch((error) => showProblems(explain(error)));
      remark("Watching for changes. Ctrl-C stops.");
      await nextChange(watched, began);
      print("\n");
    }
  }
}

async function settingsOf(files: string[], flags: ProveFlags): Promise<Settings> {
  const reductions = flags.without ? (await import("../../verify/index.js")).REDUCTIONS : [];
  return {
    files,
    models: given(flags.model, shared.readModels),
    bound: given(flags.bound, shared.readBound),
    params: given(flags.define, shared.readParams),
    conditions: given(flags.conditions, shared.readConditions),
    includes: flags.include,
    ...shared.readProject(flags),
    ...shared.readRust(flags),
    harness: flags.harness,
    complete: flags.complete,
    deny: given(flags.deny, (lists) => shared.readNames("warning", lists, WARNING_KINDS)),
    allow: given(flags.allow, (lists) => shared.readNames("violation to allow", lists, ALLOWED_KINDS)),
    timeout: given(flags.timeout, shared.readSeconds),
    progress: flags.progress,
    client: flags.client,
    realTime: flags["real-time"],
    engine: flags.engine,
    solver: given(flags.solver, shared.readSolver),
    without: given(flags.without, (lists) => shared.readNames("reduction", lists, reductions)),
  };
}

async function emit(format: EmitFormat, { jobs, problems }: Plan): Promise<ExitStatus> {
  if (problems.length > 0) throw new BadInput(...problems);
  const { text, stopped } = await emitText(format, jobs, pool);
  print(text);
  if (stopped) remark(stopped);
  return stopped ? 3 : 0;
}
