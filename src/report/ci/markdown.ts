/** A summary for a job's page or a pull request: one table, then whatever went wrong in full. */
import { markdown } from "../escape.js";
import { noColour } from "../paint.js";
import { harnessTitle, notesOf, type Run, standingOf, tallyText, verdictText } from "../run.js";
import { markOf, plainCheckText, problemsText } from "../text.js";

export function markdownText(run: Run): string {
  const { checks, problems, sources } = run;
  const rows = checks.map((check) => {
    const cells = [check.file, harnessTitle(check), verdictText(check), notesOf(check).join(" ")].map(markdown);
    return `| ${markOf(check)[1]} | ${cells.join(" | ")} |`;
  });
  const table = ["| | File | Harness | Verdict | Notes |", "|---|---|---|---|---|", ...rows].join("\n");
  const details = checks
    .filter((check) => standingOf(check) === "failed" || check.result.warnings.length > 0)
    .map((check) => plainCheckText(sources, check));
  if (problems.length > 0) details.push(problemsText({ paint: noColour, sources }, problems).trimEnd());
  const parts = [`## wmbmc: ${tallyText(run)}`, ...(rows.length > 0 ? [table] : []), ...details.map(fenced)];
  return `${parts.join("\n\n")}\n`;
}

/** The fence is longer than any run of backticks inside it. */
function fenced(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}text\n${text}\n${fence}`;
}
