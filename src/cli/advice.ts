/** What `fix` and `optimize` share. */

import { sharedPool } from "../pool/index.js";
import type { Aim } from "../repair/index.js";
import {
  adviceJson,
  adviceText,
  type ExitStatus,
  fixLine,
  jsonDocument,
  jsonText,
  paintedDiff,
  unifiedDiff,
  withoutCommands,
} from "../report/index.js";
import {
  adviseOn,
  BadInput,
  loadConfig,
  type Outcome,
  type Plan,
  planOf,
  quickFix,
  rewriteSources,
} from "../suite/index.js";
import * as shared from "./flags.js";
import { given } from "./flags.js";
import { Args, Flags, type Interfaces } from "./oclif.js";
import { paintFor, print, progressIfShown, showProgress } from "./terminal.js";

const DEFAULT_ALTERNATIVES = 3;

export const adviceArgs = {
  file: Args.string({ description: "The file that has the harnesses.", required: true, ignoreStdin: true }),
};

export const adviceFlags = {
  write: Flags.boolean({ summary: "Make the changes in the source files." }),
  bound: Flags.string({ helpValue: "K", summary: "The loop and recursion bound. Default: 4." }),
  model: Flags.string({
    multiple: true,
    multipleNonGreedy: true,
    helpValue: "NAME,…",
    summary: "The models under which the harnesses must pass. Default: each harness's own, or xc20.",
  }),
  define: shared.define,
  include: shared.include,
  ...shared.project,
  conditions: shared.conditions,
  ...shared.rust,
  harness: Flags.string({ helpValue: "NAME", summary: "Only this entry point." }),
  alternatives: Flags.integer({
    helpValue: "N",
    min: 0,
    summary: `The most alternatives of equal cost to prove and list. Default: ${DEFAULT_ALTERNATIVES}.`,
  }),
  recheck: Flags.integer({
    helpValue: "SECONDS",
    min: 0,
    summary:
      "The time for rechecking the changes at neighbouring values of integer params. Default: 20, or as long as the search takes.",
  }),
  full: Flags.boolean({ summary: "Show the whole execution that needs each order." }),
  json: shared.json,
  timeout: Flags.string({ helpValue: "SECONDS", summary: "For each proof that the search asks for." }),
  progress: shared.progress,
  client: shared.client,
  "real-time": shared.realTime,
  solver: shared.solver,
  config: shared.config,
};

type AdviceFlags = Interfaces.InferredFlags<typeof adviceFlags> & { check?: boolean };

export async function runAdvice(
  aim: Aim,
  file: string,
  flags: AdviceFlags,
  compilerFlags?: string[],
): Promise<ExitStatus> {
  const settings = {
    files: [file],
    bound: given(flags.bound, shared.readBound),
    models: given(flags.model, shared.readModels),
    params: given(flags.define, shared.readParams),
    conditions: given(flags.conditions, shared.readConditions),
    includes: flags.include,
    ...shared.readProject(flags),
    ...shared.readRust(flags),
    compilerFlags,
    harness: flags.harness,
    progress: flags.progress,
    client: flags.client,
    realTime: flags["real-time"],
    timeout: given(flags.timeout, shared.readSeconds),
    solver: given(flags.solver, shared.readSolver),
    config: await loadConfig(flags.config),
  };
  if (settings.bound === "auto")
    throw new BadInput({ message: "Advice rests on a fixed bound.", help: "Give one, as in --bound 4." });
  sharedPool.warmUp();
  const plan = await planOf(settings, { report: progressIfShown() });
  const { sources } = plan;
  const { alternatives = DEFAULT_ALTERNATIVES, recheck = "auto" } = flags;
  const wish = { aim, alternatives, recheck, explains: true } as const;
  const advice = await adviseOn(plan, wish, sharedPool, showProgress);
  const rewritten = advice.verdict === "proved" ? advice.sources : {};
  const hasChanges = Object.keys(rewritten).length > 0;
  if (flags.write) rewriteSources(sources, rewritten);

  const report = { aim, file, advice, written: flags.write === true && hasChanges };
  if (flags.json) print(jsonText(jsonDocument([adviceJson(sources, report)], [])));
  else {
    const style = { paint: paintFor(process.stdout), sources, full: flags.full };
    const diff = unifiedDiff(sources, rewritten);
    print(adviceText(style, report));
    if (hasChanges) print(`\n${process.stdout.isTTY ? paintedDiff(style, diff) : withoutCommands(diff)}`);
  }
  if (advice.verdict === "unknown") return 3;
  return advice.verdict === "fails" || (flags.check && hasChanges) ? 1 : 0;
}

/** The last line of a `prove` that fails. */
export async function suggestFix(plan: Plan, outcomes: Outcome[]): Promise<void> {
  const checks = outcomes.map(({ check }) => check);
  const changes = await quickFix(plan, checks, sharedPool);
  if (changes) print(fixLine(paintFor(process.stdout), changes));
}
