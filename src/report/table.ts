/** One row for each harness and one column for each model: which assumption the code rests on. */
import { groupBy } from "../core/index.js";
import type { Style } from "./frame.js";
import { type Cell, columns } from "./paint.js";
import { type Check, checkTitle, findingsOf, isDoubtful, standingOf } from "./run.js";
import { checkText, joinLines, markOf } from "./text.js";

/** The table, after whatever a cell cannot say. A counterexample that several models share is shown once. */
export function modelTable(style: Style, checks: Check[]): string {
  const models = [...new Set(checks.map(({ result }) => result.model))];
  const rows = groupBy(checks, checkTitle);
  const table = columns(style.paint, [
    [["plain", ""], ...models.map((model): Cell => ["bold", model])],
    ...[...rows].map(([title, row]): Cell[] => [
      ["bold", title],
      ...models.map((model) => cell(row.filter(({ result }) => result.model === model))),
    ]),
  ]);
  const told = new Set<string>();
  const details = checks.filter((check) => {
    const { warnings, remarks, reason, cut } = check.result;
    const findings = findingsOf(check).map(({ kind, sites }) => [kind, sites]);
    const news = JSON.stringify([checkTitle(check), findings, remarks, reason, cut]);
    const notable = standingOf(check) !== "passed" || warnings.length + remarks.length > 0 || cut;
    return style.stats || style.full || (notable && !told.has(news) && told.add(news));
  });
  return details.map((check) => checkText(style, check)).join("") + joinLines(table);
}

/** A cell has several checks when several bounds were asked for. */
function cell(checks: Check[]): Cell {
  const worst = checks.find((check) => standingOf(check) !== "passed") ?? checks.find(isDoubtful) ?? checks.at(-1);
  if (!worst) return ["dim", "-"];
  const { verdict, violation, complete, bound, warnings } = worst.result;
  const [colour, mark] = markOf(worst);
  const word = violation?.kind ?? (verdict === "safe" && !complete ? `safe to ${bound}` : verdict);
  return [colour, `${mark} ${[word, ...warnings.map(({ kind }) => kind)].join(", ")}`];
}
