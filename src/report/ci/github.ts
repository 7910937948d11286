/** GitHub Actions' workflow commands, which put a message on a line of a pull request. */
import type { Site } from "../../core/index.js";
import { printable } from "../escape.js";
import type { Run } from "../run.js";
import { storyOf } from "../story/story.js";
import { alertsOf } from "./alerts.js";
import { Repository } from "./repository.js";

export function githubText(run: Run): string {
  const repository = new Repository();
  const position = ({ file, line, column }: Site): Record<string, string> => ({
    file: repository.pathOf(file),
    line: String(line),
    col: String(column),
  });
  const alerts = alertsOf(run, repository).flatMap(({ level, rule, message, sites, violation, check }) => {
    const why = (violation && storyOf(violation, check.result.model)?.why) ?? [];
    return sites.map((site) => command(level, { ...position(site), title: `wmbmc: ${rule}` }, [message, ...why]));
  });
  const problems = run.problems.map(({ site, file, message, help }) =>
    command("error", { ...(site ? position(site) : file && { file: repository.pathOf(file) }), title: "wmbmc" }, [
      message,
      help ?? "",
    ]),
  );
  return [...alerts, ...problems].join("");
}

function command(level: string, properties: Record<string, string>, lines: string[]): string {
  const encoded = (text: string, special: RegExp): string => printable(text).replace(special, encodeURIComponent);
  const settings = Object.entries(properties).map(([name, value]) => `${name}=${encoded(value, /[%:,]/g)}`);
  const data = lines.filter(Boolean).map((line) => encoded(line, /%/g));
  return `::${level} ${settings.join(",")}::${data.join("%0A")}\n`;
}
