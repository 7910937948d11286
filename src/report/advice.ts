/** The reports of `fix` and `optimize`. */
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import { siteText, type ViolationKind } from "../core/index.js";
import { spellingAt } from "../events/index.js";
import type { Advice, Aim, Change, Evidence, Need, Neighbour, Proof, Solution } from "../repair/index.js";
import type { Style } from "./frame.js";
import { jsonSite, jsonViolation } from "./json.js";
import { type Cell, type Colour, indented, type Paint } from "./paint.js";
import { counted, harnessTitle, type Sources, safeText, warnsOfLoadBuffering } from "./run.js";
import { atomicName } from "./story/describe.js";
import { isInterleaving } from "./story/interleaving.js";
import { BOUNDED_MARK, DOUBTFUL_MARK, joinLines, MARKS, violationLines } from "./text.js";

export interface Report {
  aim: Aim;
  file: string;
  advice: Advice;
  /** Whether the changes have been made to the files. */
  written: boolean;
}

export function unifiedDiff(before: Sources, after: Sources): string {
  const patches = Object.entries(after).map(([file, text]) => {
    const path = file.replaceAll("\\", "/");
    const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
    return createTwoFilesPatch(path, path, before[file], text, undefined, undefined, options);
  });
  return patches.join("");
}

/** For a terminal. A pipe gets the diff as it is, so that it applies. */
export function paintedDiff({ paint }: Style, diff: string): string {
  const colours: Record<string, Colour> = { "+": "green", "-": "red", "@": "blue" };
  const lines = diff.split(/\r?\n/).slice(0, -1);
  return joinLines(lines.map((line) => paint(colours[line[0]] ?? "plain", line)));
}

function changeText({ role, site, from, to }: Change): string {
  const place = siteText(site);
  const { order, fence } = spellingAt(site);
  if (role === "order" || (from !== "Relaxed" && to !== "Relaxed"))
    return `${order(to)} for ${order(from)} at ${place}`;
  if (to === "Relaxed") return `no fence ${role === "gap" ? "beside" : "at"} ${place}`;
  return `${fence(to)} ${role === "gap" ? "beside" : "at"} ${place}`;
}

function changesText(changes: Change[]): string {
  return new Intl.ListFormat("en-GB").format(changes.map(changeText));
}

export function fixLine(paint: Paint, changes: Change[]): string {
  return joinLines([
    `${paint("bold", "fix:")} ${paint("plain", `${changesText(changes)}. wmbmc fix shows the diff.`)}`,
  ]);
}

export function adviceText(style: Style, { aim, file, advice, written }: Report): string {
  const { paint } = style;
  const head = (mark: Cell, text: string): string =>
    `${paint(...mark)} ${paint("bold", file)}: ${paint("plain", text)}`;
  if (advice.verdict === "unknown") return joinLines([head(MARKS.unknown, `no advice. ${advice.reason}`)]);
  if (advice.verdict === "fails") {
    const { evidence } = advice;
    return joinLines([
      head(MARKS.failed, failureText(aim, evidence)),
      "",
      ...violationLines(style, evidence.violation, evidence.model, "error"),
    ]);
  }
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? ["", paint("bold", title), ...indented(lines)] : [];
  const plain = (lines: string[]): string[] => lines.map((line) => paint("plain", line));
  const { changes, proofs, neighbours, needs, alternatives, unreached } = advice;
  const passing = proofs.every(({ result }) => result.complete) ? MARKS.passed : BOUNDED_MARK;
  const mark = proofs.some(({ result }) => warnsOfLoadBuffering(result)) ? DOUBTFUL_MARK : passing;
  return joinLines([
    head(mark, summaryOf(aim, advice, written)),
    ...indented(plain(changes.map(changeText))),
    ...section(
      "Proved, and resting on these harnesses alone:",
      plain([...proofs.map(proofText), ...(changes.length > 0 ? [OTHER_CLIENTS] : [])]),
    ),
    ...section("At neighbouring sizes:", plain(neighbours ? neighbourLines(aim, neighbours) : [])),
    ...section(
      "No weaker:",
      needs.flatMap((need) => needLines(style, need)),
    ),
    ...section("At the same cost, and resting on the same:", plain(alternatives.map(changesText))),
    ...section("Left alone, as the harnesses do not show what they order:", plain(unreached.map(siteText))),
  ]);
}

const CONFLICTS: ViolationKind[] = ["race", "use-after-free", "annotation", "ungrounded", "load-buffering"];

function failureText(aim: Aim, evidence: Evidence): string {
  const title = titleOf(evidence);
  if (aim === "optimize") return `${title} fails as it is written; wmbmc fix may find what it lacks`;
  const { kind, execution, sites } = evidence.violation;
  // No order takes an interleaving away, though one may order the two sides of a conflict in it.
  const isLogic = execution && !CONFLICTS.includes(kind) && isInterleaving(execution);
  const fixed = execution?.events.find(({ order, within }) => order && order !== "SeqCst" && !within);
  if (!fixed?.order || isLogic) {
    const [site] = sites;
    return `the bug is in the logic: ${title} fails even with ${site ? spellingAt(site).order("SeqCst") : "SeqCst"} everywhere`;
  }
  const { untried } = spellingAt(fixed.site);
  if (untried) return `${title} fails even with the strongest orders that wmbmc may write; it has not tried ${untried}`;
  const what = fixed.kind === "fence" ? "fence" : atomicName(fixed);
  const why = `the ${what} at ${siteText(fixed.site)} stays ${spellingAt(fixed.site).order(fixed.order)}`;
  return `${title} fails even with the strongest orders that wmbmc may write, under which ${why}`;
}

function summaryOf(aim: Aim, { changes, cost }: Solution, written: boolean): string {
  if (changes.length === 0) return aim === "fix" ? "there is nothing to fix" : "no order is stronger than needed";
  const what = `${counted(changes.length, "change")}${written ? " written" : ""}`;
  return `${what}, from a cost of ${cost.before} to ${cost.after}`;
}

function titleOf({ params, harness }: Pick<Evidence, "params" | "harness">): string {
  return JSON.stringify(harnessTitle({ params, result: { harness } }));
}

function proofText({ params, result, excused }: Proof): string {
  const caveat = excused ? "; even as written, it may fail on a real machine" : "";
  return `${titleOf({ params, harness: result.harness })} is ${safeText(result)}${caveat}`;
}

const OTHER_CLIENTS = "A client with more threads, or with these calls in other threads, may need more.";

function neighbourLines(aim: Aim, neighbours: Neighbour[]): string[] {
  if (neighbours.length === 0) return ["None was tried, as no integer param or -D macro sets the size of a harness."];
  return neighbours.map((neighbour) => {
    const { outcome, result, reason, changedAdvice } = neighbour;
    const effect = changedAdvice ? "; cheaper orders failed here" : "";
    if (result) return `${titleOf(neighbour)} is ${safeText(result)}${effect}`;
    if (outcome === "undecided") return `${titleOf(neighbour)} is undecided${effect}. ${reason}`;
    return `${titleOf(neighbour)} fails, and ${aim === "fix" ? "no order mends it" : "does as it is written too"}. ${reason}`;
  });
}

function needLines(style: Style, need: Need): string[] {
  const { violation, model } = need.evidence;
  const head = style.paint("plain", `With ${changeText(need)}, ${titleOf(need.evidence)} fails:`);
  const brief = `${violation.kind} at ${violation.sites.map(siteText).join(" and ")}. ${violation.message}`;
  const body = style.full ? [...violationLines(style, violation, model, "error"), ""] : [style.paint("dim", brief)];
  return [head, ...indented(body)];
}

function jsonChange({ role, site, from, to }: Change): object {
  return { ...jsonSite(site), role, from, to };
}

function jsonEvidence({ harness, params, model, violation }: Evidence): object {
  return { harness, params, model, violation: jsonViolation(violation) };
}

export function adviceJson(before: Sources, { file, advice, written }: Report): object {
  const { verdict } = advice;
  if (verdict === "unknown") return { file, verdict, reason: advice.reason };
  if (verdict === "fails") return { file, verdict, counterexample: jsonEvidence(advice.evidence) };
  return {
    file,
    verdict,
    changes: advice.changes.map(jsonChange),
    diff: unifiedDiff(before, advice.sources),
    written,
    cost: advice.cost,
    proofs: advice.proofs.map(({ params, excused, result: { harness, model, bound, complete } }) => ({
      harness,
      params,
      model,
      bound,
      complete,
      excused,
    })),
    neighbours: advice.neighbours?.map(({ result, ...rest }) => ({
      ...rest,
      bound: result?.bound,
      complete: result?.complete,
    })),
    needs: advice.needs.map((need) => ({ ...jsonChange(need), counterexample: jsonEvidence(need.evidence) })),
    alternatives: advice.alternatives.map((changes) => changes.map(jsonChange)),
    unreached: advice.unreached.map(jsonSite),
  };
}
