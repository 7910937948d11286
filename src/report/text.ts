/** The report for a person at a terminal. */
import { type ModelName, siteText } from "../core/index.js";
import type { Stats, Violation } from "../verify/index.js";
import { withoutCommands } from "./escape.js";
import { frame, problemLines, type Style } from "./frame.js";
import { ownSite } from "./ownership.js";
import { type Cell, type Colour, columns, indented, noColour } from "./paint.js";
import {
  type Check,
  checkTitle,
  counted,
  exitStatus,
  isBounded,
  isDoubtful,
  notesOf,
  type Problem,
  type Run,
  type Sources,
  type Standing,
  stageNotes,
  standingOf,
  tallyText,
  verdictText,
} from "./run.js";
import { eventText, lineText, stackLines, threadName } from "./story/describe.js";
import { type Story, storyOf } from "./story/story.js";

export const MARKS: Record<Standing, Cell> = { passed: ["green", "✓"], failed: ["red", "✗"], unknown: ["yellow", "?"] };
export const DOUBTFUL_MARK: Cell = ["yellow", "!"];
export const BOUNDED_MARK: Cell = ["yellow", "~"];

export function markOf(check: Check): Cell {
  if (isBounded(check)) return BOUNDED_MARK;
  return isDoubtful(check) ? DOUBTFUL_MARK : MARKS[standingOf(check)];
}

export function joinLines(lines: string[]): string {
  return withoutCommands(lines.map((line) => `${line}\n`).join(""));
}

/** With `detailed`, a violation that was expected is shown like any other. */
export function checkText(style: Style, check: Check, detailed = style.full): string {
  const { paint } = style;
  const { violation, warnings, model, stats } = check.result;
  const standing = standingOf(check);
  const time = paint("dim", check.cached ? "(cached)" : `(${stats.seconds.toFixed(2)} s)`);
  const head = `${paint(...markOf(check))} ${paint("bold", checkTitle(check))}: ${paint("plain", verdictText(check))}`;
  const notes = notesOf(check).map((note) => paint("plain", note));
  const details = warnings.map((warning) => violationLines(style, warning, model, "warning"));
  if (violation && (detailed || standing === "failed"))
    details.unshift(violationLines(style, violation, model, "error"));
  else if (violation) notes.unshift(paint("dim", `At ${violation.sites.map(siteText).join(" and ")}.`));
  if (style.stats)
    notes.push(...stageNotes(check.result).map((note) => paint("plain", note)), ...statsLines(style, stats));
  const body = details.length > 0 ? [...details.flatMap((lines) => ["", ...lines]), ""] : [];
  return joinLines([`${head} ${time}`, ...indented(notes), ...body]);
}

export function violationLines(
  style: Style,
  violation: Violation,
  model: ModelName,
  level: "error" | "warning",
): string[] {
  const { paint } = style;
  const { kind, message, sites, events, execution } = violation;
  const colour: Colour = level === "error" ? "red" : "yellow";
  const frames = sites.flatMap((site, at) => {
    const event = execution?.events[events[at]];
    const label = event && `${threadName(execution, event.thread)}: ${eventText(execution, event)}`;
    const stack = event ? stackLines(event).map((line) => paint("dim", line)) : [];
    const own = event?.site.file === site.file ? ownSite(event) : site;
    return [
      `${paint("blue", "-->")} ${paint("plain", siteText(site))}`,
      ...frame(style, site, colour, label),
      ...indented(stack),
      ...(own.file === site.file
        ? []
        : [`${paint("blue", ":::")} ${paint("plain", siteText(own))}`, ...frame(style, own, "blue", "your call")]),
    ];
  });
  const story = storyOf(violation, model, style.full);
  const why = story?.why.length ? ["", ...story.why.map((line) => paint("plain", line))] : [];
  return [
    `${paint(colour, `${level}[${kind}]:`)} ${paint("bold", message)}`,
    ...indented([...frames, ...why, ...(story ? storyLines(style, story) : [])]),
  ];
}

function storyLines({ paint }: Style, { execution, scenes, threads }: Story): string[] {
  const ordered = threads.flatMap((thread) => scenes.filter(({ event }) => event.thread === thread));
  const rows = columns(
    paint,
    ordered.map(({ event, number, text, blamed }): Cell[] => [
      [blamed ? "red" : "dim", `${blamed ? ">" : " "} #${number}`],
      ["dim", lineText(event)],
      [blamed ? "red" : "plain", text],
    ]),
  );
  const lines = ordered.flatMap(({ event: { thread } }, at) =>
    ordered[at - 1]?.event.thread === thread ? [rows[at]] : [paint("bold", threadName(execution, thread)), rows[at]],
  );
  const hidden = execution.events.length - scenes.length;
  if (hidden > 0) lines.push(paint("dim", `(${counted(hidden, "event")} left out; --full shows all)`));
  return ["", ...lines];
}

function statsLines(
  { paint }: Style,
  { events, variables, clauses, queries, megabytes, phases = {}, heaviest = [] }: Stats,
): string[] {
  const sizes = Object.entries({ events, variables, clauses, queries, "peak MiB": megabytes }).filter(
    ([, size]) => size !== undefined,
  );
  return columns(
    paint,
    [
      ...sizes.map(([name, size]): [string, string] => [name, String(size)]),
      ...Object.entries(phases).map(([name, seconds]): [string, string] => [name, `${seconds.toFixed(3)} s`]),
      ...heaviest.map(({ site, events }): [string, string] => [`${site.file}:${site.line}`, counted(events, "event")]),
    ].map(([name, value]): Cell[] => [
      ["dim", name],
      ["plain", value],
    ]),
  );
}

export function problemsText(style: Style, problems: Problem[]): string {
  return joinLines(problems.flatMap((problem) => problemLines(style, problem)));
}

export function tallyLine({ paint }: Style, run: Run): string {
  const status = exitStatus(run);
  const passing: Colour = run.checks.some((check) => isDoubtful(check) || isBounded(check)) ? "yellow" : "green";
  return joinLines([paint(status === 0 ? passing : status === 3 ? "yellow" : "red", tallyText(run))]);
}

/** The whole of one check, for reports that quote it. */
export function plainCheckText(sources: Sources, check: Check): string {
  return checkText({ paint: noColour, sources }, check, true).trimEnd();
}
