/**
 * JUnit XML: a suite for each file and a case for each check. An unknown is an error, as it fails the run.
 * A doubtful pass is `skipped`, the format's only outcome that neither passes nor fails.
 */
import { groupBy } from "../../core/index.js";
import { markup, markupLines } from "../escape.js";
import { noColour } from "../paint.js";
import {
  type Check,
  harnessTitle,
  isDoubtful,
  isRefused,
  type Problem,
  type Run,
  type Sources,
  standingOf,
  verdictText,
} from "../run.js";
import { plainCheckText, problemsText } from "../text.js";

interface Case {
  file: string;
  name: string;
  seconds: number;
  outcome: "system-out" | "skipped" | "failure" | "error";
  message: string;
  body: string;
}

const OUTCOMES = { passed: "system-out", failed: "failure", unknown: "error" } as const;

export function junitText({ checks, problems, sources }: Run): string {
  const cases = [
    ...checks.filter((check) => !isRefused(check)).map((check) => checkCase(check, sources)),
    ...problems.map((problem) => problemCase(problem, sources)),
  ];
  const suites = [...groupBy(cases, ({ file }) => file)].flatMap(([file, own]) => [
    `  <testsuite name="${markup(file)}" ${totals(own)}>`,
    ...own.flatMap(caseLines),
    "  </testsuite>",
  ]);
  const root = `<testsuites name="wmbmc" ${totals(cases)}>`;
  return ['<?xml version="1.0" encoding="UTF-8"?>', root, ...suites, "</testsuites>", ""].join("\n");
}

function checkCase(check: Check, sources: Sources): Case {
  const { model, bound, stats } = check.result;
  return {
    file: check.file,
    name: `${harnessTitle(check)} (${model}, bound ${bound})`,
    seconds: stats.seconds,
    outcome: isDoubtful(check) ? "skipped" : OUTCOMES[standingOf(check)],
    message: verdictText(check),
    body: plainCheckText(sources, check),
  };
}

function problemCase(problem: Problem, sources: Sources): Case {
  const { site, file = "wmbmc", message } = problem;
  const body = problemsText({ paint: noColour, sources }, [problem]);
  const name = site ? `input at ${site.line}:${site.column}` : "input";
  return { file: site?.file ?? file, name, seconds: 0, outcome: "error", message, body };
}

function totals(cases: Case[]): string {
  const count = (wanted: Case["outcome"]): number => cases.filter(({ outcome }) => outcome === wanted).length;
  const time = cases.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  const skipped = count("skipped") > 0 ? ` skipped="${count("skipped")}"` : "";
  return `tests="${cases.length}" failures="${count("failure")}" errors="${count("error")}"${skipped} time="${time}"`;
}

function caseLines({ file, name, seconds, outcome, message, body }: Case): string[] {
  const attributes = outcome === "system-out" ? "" : ` message="${markup(message)}"`;
  return [
    `    <testcase classname="${markup(file)}" name="${markup(name)}" time="${seconds.toFixed(3)}">`,
    `      <${outcome}${attributes}>${markupLines(body)}</${outcome}>`,
    "    </testcase>",
  ];
}
