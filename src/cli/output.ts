/** Where the reports of a run go: standard output, and the files that `--report` and `--trace` name. */
import { extname } from "node:path";
import { isOutOfMemory } from "../pool/index.js";
import {
  checkText,
  type ExitStatus,
  exitStatus,
  firstCounterexample,
  jsonText,
  modelTable,
  REPORTERS,
  type ReportFormat,
  type Run,
  runJson,
  type Style,
  TRACE_FORMATS,
  type TraceFormat,
  tallyLine,
  traceText,
  unmatchedOf,
  unmatchedText,
} from "../report/index.js";
import {
  BadInput,
  type Config,
  type Outcome,
  oneOf,
  type Plan,
  problemsOf,
  runOf,
  type ShardRecord,
  VERSION,
  writeWhole,
} from "../suite/index.js";
import { json, REPEATED } from "./flags.js";
import { Flags, type Interfaces } from "./oclif.js";
import { paintFor, print, remark, showProblems } from "./terminal.js";

const FORMATS = Object.keys(REPORTERS) as ReportFormat[];

export const outputFlags = {
  json,
  trace: Flags.string({
    ...REPEATED,
    helpValue: "FILE",
    summary: "Write the first counterexample as .json, .dot, .svg or .html.",
  }),
  report: Flags.string({
    ...REPEATED,
    helpValue: "FORMAT[=FILE]",
    summary: `Write a report, to standard output if no file is named: ${FORMATS.join(", ")}.`,
  }),
  full: Flags.boolean({ summary: "Show every event, and the executions of expected violations." }),
  stats: Flags.boolean({ summary: "Show where the time went, and which lines make the formula large." }),
};

type OutputFlags = Interfaces.InferredFlags<typeof outputFlags>;

export class Output {
  private readonly files: [ReportFormat, string][];
  private readonly traces: [TraceFormat, string][];
  private readonly printed?: ReportFormat;

  /** Refuses bad flags at once, before any time is spent. */
  constructor(
    private readonly flags: OutputFlags,
    configured: Config["reports"] = {},
  ) {
    const requests = [...(flags.report ?? []), ...(flags.json ? ["json"] : [])].map(readReport);
    const printed = [...new Set(requests.filter(([, file]) => !file).map(([format]) => format))];
    if (printed.length > 1) {
      const help = `Name a file, as in --report ${printed[0]}=FILE.`;
      throw new BadInput({ message: `Standard output cannot hold both ${printed.join(" and ")}.`, help });
    }
    const named = requests.filter(([, file]) => file);
    const kept = Object.entries(configured).filter(([format]) => !named.some(([other]) => other === format));
    this.printed = printed[0];
    this.files = [...(kept as [ReportFormat, string][]), ...named];
    this.traces = (flags.trace ?? []).map((file) => [traceFormat(file), file]);
  }

  /** GitHub's annotations are lines of a log, so they go with the text. */
  get showsText(): boolean {
    return this.printed === undefined || this.printed === "github";
  }

  /** Shows each outcome as soon as those before it are shown, then writes the reports. Gives the exit status. */
  async deliver(
    plan: Omit<Plan, "jobs">,
    pending: (Outcome | Promise<Outcome>)[],
    shardOf?: () => Promise<ShardRecord>,
  ): Promise<ExitStatus> {
    const { full, stats } = this.flags;
    const style: Style = { paint: paintFor(process.stdout), sources: plan.sources, full, stats };
    const { showsText } = this;
    const outcomes: Outcome[] = [];
    for (const next of pending) {
      const outcome = await next;
      outcomes.push(outcome);
      if (showsText && !plan.comparesModels) print(checkText(style, outcome.check, full || pending.length === 1));
    }
    // Another shard may have the finding that an acceptance is for.
    const run = runOf(shardOf ? { ...plan, accept: undefined } : plan, outcomes);
    if (showsText && plan.comparesModels && outcomes.length > 0) print(modelTable(style, run.checks));

    const shard = await shardOf?.();
    const render = (format: ReportFormat): string =>
      shard && format === "json" ? jsonText({ ...runJson(run), shard }) : REPORTERS[format](run, VERSION);
    await this.writeTraces(run);
    for (const [format, file] of this.files) save(run, file, render(format));
    if (this.printed !== "json") showProblems(run.problems, run.sources);
    if (this.printed !== "json") for (const each of unmatchedOf(run)) remark(unmatchedText(each));
    if (this.printed) print(render(this.printed));
    if (showsText && (outcomes.length > 0 || run.problems.length === 0)) print(tallyLine(style, run));
    return exitStatus(run);
  }

  private async writeTraces(run: Run): Promise<void> {
    const found = firstCounterexample(run);
    for (const [format, file] of this.traces) {
      try {
        const text = found && (await traceText(format, found, run.sources, this.flags.full));
        if (text !== undefined) save(run, file, text);
        else remark(`Did not write ${file}: ${found ? "a machine gives no execution" : "there is no counterexample"}.`);
      } catch (error) {
        if (!isOutOfMemory(error)) throw error;
        const message = `Cannot write ${file}: Graphviz's WebAssembly ran out of memory.`;
        run.problems.push({ file, message, help: "Write the trace as .dot or .json." });
      }
    }
  }
}

/** A file that cannot be written is one more problem of the run, whose results still count. */
function save(run: Run, file: string, text: string): void {
  try {
    writeWhole(file, text);
  } catch (error) {
    run.problems.push(...problemsOf(error));
  }
}

function readReport(text: string): [ReportFormat, string] {
  const [format, ...rest] = text.split("=");
  const file = rest.join("=");
  if (rest.length > 0 && !file) throw new BadInput({ message: `--report ${text} names no file.` });
  return [oneOf("report format", format, FORMATS), file];
}

function traceFormat(file: string): TraceFormat {
  const format = TRACE_FORMATS.find((each) => extname(file).toLowerCase() === `.${each}`);
  if (format) return format;
  const help = `End its name with one of: ${TRACE_FORMATS.map((each) => `.${each}`).join(", ")}.`;
  throw new BadInput({ message: `The extension of ${file} names no trace format.`, help });
}
