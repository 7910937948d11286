/** What every report is made from, and what it all comes to. */
import { isDeepStrictEqual } from "node:util";
import {
  type Acceptance,
  clientSizeText,
  type Diagnostic,
  type Entry,
  placeText,
  type Site,
  siteText,
} from "../core/index.js";
import type { BuildOptions } from "../lower/index.js";
import type { Result, Violation } from "../verify/index.js";

/** One harness under one model, bound and set of parameters. */
export interface Subject extends BuildOptions {
  file: string;
  site: Site;
  params: Record<string, string>;
  expect?: Entry["expect"];
  expectedText?: string;
}

export interface Check extends Subject {
  result: Result;
  cached?: boolean;
}

/** The text of each file, by the name that sites give it. */
export type Sources = Record<string, string>;

/** Bad input, or with `internal` a failure of wmbmc itself. */
export interface Problem extends Diagnostic {
  internal?: boolean;
}

export interface Run {
  checks: Check[];
  problems: Problem[];
  sources: Sources;
  /** The acceptances that some check should have a finding for. */
  accept?: Acceptance[];
}

export type Standing = "passed" | "failed" | "unknown";

export function expectedKind({ expect }: Check): string | undefined {
  return expect === "safe" ? undefined : expect;
}

/** A message is laid out otherwise than the program would print it, and what it shows as `…` may be anything. */
function lacksExpectedText({ expectedText = "", result: { violation } }: Check): boolean {
  if (expectedText === "" || violation?.kind !== "assertion" || violation.message.includes("…")) return false;
  const words = (text: string): string => text.replace(/[^\p{L}\p{N}]/gu, "");
  return !words(violation.message).includes(words(expectedText));
}

export function standingOf(check: Check): Standing {
  const { verdict, violation, warnings } = check.result;
  const expected = expectedKind(check);
  if (verdict === "unknown") return "unknown";
  if (lacksExpectedText(check)) return "failed";
  if (verdict === "violation") return [violation?.kind, "violation"].includes(expected ?? "") ? "passed" : "failed";
  return !expected || warnings.some(({ kind }) => kind === expected) ? "passed" : "failed";
}

/** Its refusal is one of the run's problems, and counts as that alone. */
export function isRefused({ result }: Check): boolean {
  return result.refusal !== undefined && result.verdict === "unknown";
}

export function warnsOfLoadBuffering({ warnings }: Result): boolean {
  return warnings.some(({ kind }) => kind === "load-buffering");
}

/** It passes, though it has a violation that C++20 and hardware allow. No report shows that as a plain pass. */
export function isDoubtful(check: Check): boolean {
  return warnsOfLoadBuffering(check.result) && !expectedKind(check) && standingOf(check) === "passed";
}

/** It passes, but is no proof: some execution goes past the bound or a limit. */
export function isBounded(check: Check): boolean {
  const { verdict, complete } = check.result;
  return verdict === "safe" && !complete && standingOf(check) === "passed" && !isDoubtful(check);
}

/** The code may have been fixed, or the line may have moved. */
export function unmatchedOf({ checks, accept = [] }: Run): Acceptance[] {
  const used = checks.flatMap(({ result }) => result.accepted ?? []).map(({ acceptance }) => acceptance);
  return checks.length === 0 ? [] : accept.filter((each) => !used.some((other) => isDeepStrictEqual(each, other)));
}

export function unmatchedText({ kind, places }: Acceptance): string {
  return `The accepted ${kind} at ${places.map(placeText).join(" and ")} matches no finding of this run. Update it in the config, or remove it.`;
}

export type ExitStatus = 0 | 1 | 2 | 3 | 4;

export function problemStatus(problems: Problem[]): ExitStatus {
  if (problems.some(({ internal }) => internal)) return 4;
  return problems.length > 0 ? 2 : 0;
}

export function exitStatus({ checks, problems }: Run): ExitStatus {
  const standings = checks.map(standingOf);
  if (problems.length > 0) return problemStatus(problems);
  if (standings.includes("failed")) return 1;
  return standings.includes("unknown") ? 3 : 0;
}

export interface Counterexample {
  check: Check;
  violation: Violation;
}

/** The violation, if there is one, and then the warnings. */
export function findingsOf({ result }: Check): Violation[] {
  return result.violation ? [result.violation, ...result.warnings] : result.warnings;
}

/** The first violation that is not expected; failing that the first that is, and then the first warning. */
export function firstCounterexample({ checks }: Run): Counterexample | undefined {
  const violated = checks.filter(({ result }) => result.violation);
  const check =
    violated.find((each) => standingOf(each) === "failed") ??
    violated[0] ??
    checks.find(({ result }) => result.warnings.length > 0);
  return check && { check, violation: findingsOf(check)[0] };
}

export function harnessTitle({ params, result }: Pick<Check, "params"> & { result: Pick<Result, "harness"> }): string {
  const settings = Object.entries(params).map(([name, value]) => `${name}=${value}`);
  return settings.length > 0 ? `${result.harness} [${settings.join(", ")}]` : result.harness;
}

export function checkTitle(check: Check): string {
  return `${check.file} › ${harnessTitle(check)}`;
}

/** The verdict in one sentence, with what was expected and, for a proof, how far it reaches. */
export function verdictText(check: Check): string {
  const { verdict, violation, model, reason } = check.result;
  const expected = expectedKind(check);
  if (verdict === "unknown") return `unknown under ${model}: ${reason}`;
  const found = violation ? `${violation.kind} under ${model}` : safeText(check.result);
  if (!expected) return found;
  if (lacksExpectedText(check))
    return `${found}, but a message with ${JSON.stringify(check.expectedText)} was expected`;
  return standingOf(check) === "failed"
    ? `${found}, but ${expected === "violation" ? "a violation" : expected} was expected`
    : `${found}, as expected`;
}

export function safeText({ model, complete, progress, clients, bound, warnings, accepted = [] }: Result): string {
  const reach = complete ? "for every bound" : `up to bound ${bound}`;
  const caveats = warnings.map(({ kind }) => `, with a ${kind} warning`);
  if (accepted.length > 0) caveats.unshift(`, but for ${counted(accepted.length, "accepted finding")}`);
  if (clients) caveats.unshift(`, for every client of ${clients.map(clientSizeText).join(" or ")}`);
  const guarantee = progress === "terminates" ? "terminating" : progress;
  const also = guarantee && complete ? ` and ${guarantee}` : "";
  if (guarantee && !complete) caveats.push(`; no lasso is found, but it is not proved ${guarantee}`);
  return `safe${also} under ${model} ${reach}${caveats.join("")}`;
}

const STAGES = [
  "even C20, which allows every cycle, has no violation",
  "the executions without a cycle decide it",
  "every cycle that leads to a violation crosses a barrier",
  "only values out of thin air lead to a violation",
  "no sequence of re-executions reaches a violation",
];

/** How XC20's procedure came to a proof. */
export function stageNotes({ verdict, stage }: Result): string[] {
  return verdict === "safe" && stage ? [`Decided at stage ${stage}: ${STAGES[stage - 1]}.`] : [];
}

const DOUBT = "C++20 allows a violation here, and hardware may too. --deny load-buffering makes it fail.";

/** What a reader must know beside the verdict. */
export function notesOf(check: Check): string[] {
  const { verdict, cut, bound, remarks, accepted = [] } = check.result;
  const notes = isDoubtful(check) ? [DOUBT] : [];
  for (const { acceptance, sites } of accepted)
    notes.push(`Accepted ${acceptance.kind} at ${sites.map(siteText).join(" and ")}: ${acceptance.reason}`);
  if (cut?.onCycle) {
    notes.push(`The loop or call at ${siteText(cut.site)} may be cut on a cycle, which a larger bound could close.`);
  } else if (cut) notes.push(`The loop or call at ${siteText(cut.site)} was cut at bound ${bound}.`);
  if (cut && verdict === "safe")
    notes.push(`--bound ${2 * bound || 1} or --bound auto goes further, and --complete makes this fail.`);
  const { certificate } = check.result;
  if (verdict === "safe" && certificate) notes.push(certificateText(certificate));
  return [...notes, ...remarks];
}

function certificateText({ answers, lemmas, folder }: NonNullable<Result["certificate"]>): string {
  if (answers === 0) return "Certified: no answer of the solver was needed.";
  const checked = `Certified: ${counted(answers, "answer")} of the solver, by ${counted(lemmas, "checked step")}.`;
  return folder === undefined ? checked : `${checked} The proofs are in ${folder}.`;
}

export function tallyText(run: Run): string {
  const { checks, problems } = run;
  const accepted = checks.flatMap(({ result }) => result.accepted ?? []).length;
  const unmatched = unmatchedOf(run).length;
  const judged = checks.filter((check) => !isRefused(check));
  const count = (standing: Standing): number => judged.filter((check) => standingOf(check) === standing).length;
  const warnings = checks.flatMap(({ result }) => result.warnings).length;
  const doubtful = checks.filter(isDoubtful).length;
  const bounded = checks.filter(isBounded).length;
  const parts = [`${count("passed") - doubtful - bounded} passed`, `${count("failed")} failed`];
  if (bounded > 0) parts.push(`${bounded} safe only up to a bound`);
  if (doubtful > 0) parts.push(`${doubtful} safe only without load buffering`);
  if (count("unknown") > 0) parts.push(`${count("unknown")} unknown`);
  if (warnings > 0) parts.push(counted(warnings, "warning"));
  if (accepted > 0) parts.push(counted(accepted, "accepted finding"));
  if (unmatched > 0) parts.push(counted(unmatched, "unmatched acceptance"));
  if (problems.length > 0) parts.push(counted(problems.length, "error"));
  return parts.join(", ");
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
