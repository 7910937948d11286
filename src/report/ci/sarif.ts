/** SARIF 2.1.0, for code scanning. A counterexample is a code flow with one thread flow for each thread. */
import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import type { Site } from "../../core/index.js";
import { jsonText, printable } from "../escape.js";
import type { Check, Problem, Run } from "../run.js";
import { threadName } from "../story/describe.js";
import { type Story, storyOf } from "../story/story.js";
import { type Alert, alertsOf } from "./alerts.js";
import { Repository } from "./repository.js";
import { RULES } from "./rules.js";

export function sarifText(run: Run, version: string): string {
  const repository = new Repository();
  const rules = Object.entries(RULES).map(([id, { what, remedy }]) => ({
    id,
    shortDescription: { text: what },
    fullDescription: { text: `${what} ${remedy}` },
    help: { text: remedy },
  }));
  const invocation = {
    executionSuccessful: run.problems.length === 0,
    toolExecutionNotifications: run.problems.map((problem) => notification(repository, problem)),
  };
  return jsonText({
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "wmbmc", version, rules } },
        columnKind: "utf16CodeUnits",
        invocations: [invocation],
        results: [
          ...alertsOf(run, repository).map((alert) => result(repository, alert)),
          ...run.checks.flatMap((check) => suppressed(repository, check)),
        ],
      },
    ],
  });
}

function result(repository: Repository, { rule, level, message, sites, check, violation }: Alert): object {
  const story = violation && storyOf(violation, check.result.model);
  const [first, ...others] = sites;
  // SARIF asks for one location; further ones are related to it, and linked from the message.
  const links = others.map((_, at) => ` See also [the other place](${at + 1}).`).join("");
  return {
    ruleId: rule,
    level,
    message: { text: plain([message, ...(story?.why ?? [])].join(" ")) + links },
    locations: [location(repository, first)],
    relatedLocations: others.map((site, at) => ({ id: at + 1, ...location(repository, site, "The other place.") })),
    codeFlows: story?.scenes.length ? [{ threadFlows: threadFlows(repository, story) }] : undefined,
  };
}

function suppressed(repository: Repository, check: Check): object[] {
  return (check.result.accepted ?? []).map(({ acceptance: { kind, reason }, message, sites }) => ({
    ...result(repository, { rule: kind, level: "warning", message, sites, check }),
    suppressions: [{ kind: "external", justification: reason }],
  }));
}

function threadFlows(repository: Repository, { execution, threads, scenes }: Story): object[] {
  return threads.map((thread) => ({
    id: String(thread),
    message: { text: plain(threadName(execution, thread)) },
    locations: scenes
      .filter(({ event }) => event.thread === thread)
      .map(({ event, number, text, blamed }) => ({
        location: location(repository, repository.siteOf(event), `#${number} ${text}`),
        executionOrder: number,
        nestingLevel: event.stack.length,
        importance: blamed ? "essential" : "important",
      })),
  }));
}

function notification(repository: Repository, { message, site, file }: Problem): object {
  const wholeFile =
    file === undefined ? [] : [{ physicalLocation: { artifactLocation: { uri: uriOf(repository, file) } } }];
  return {
    level: "error",
    message: { text: plain(message) },
    locations: site ? [location(repository, site)] : wholeFile,
  };
}

function location(repository: Repository, { file, line, column, length }: Site, text?: string): object {
  const region = { startLine: line, startColumn: column, endColumn: length ? column + length : undefined };
  return {
    physicalLocation: { artifactLocation: { uri: uriOf(repository, file) }, region },
    message: text === undefined ? undefined : { text: plain(text) },
  };
}

function uriOf(repository: Repository, file: string): string {
  const path = repository.pathOf(file);
  return isAbsolute(path) ? pathToFileURL(path).href : path.split("/").map(encodeURIComponent).join("/");
}

/** In a SARIF message, brackets make a link and braces a placeholder. */
function plain(text: string): string {
  return printable(text)
    .replace(/[\\[\]]/g, "\\$&")
    .replace(/[{}]/g, "$&$&");
}
