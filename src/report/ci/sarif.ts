/** SARIF 2.1.0, for code scanning. A counterexample is a code flow with one thread flow for each thread. */
import { isAbsolute, sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { Site, ViolationKind } from "../../core/index.js";
import { jsonText, printable } from "../escape.js";
import type { Check, Problem, Run } from "../run.js";
import { threadName } from "../story/describe.js";
import { type Story, storyOf } from "../story/story.js";
import { type Alert, alertsOf } from "./alerts.js";

const RULES: Record<ViolationKind | "unknown" | "missing-violation", string> = {
  race: "Two accesses of a cell, one a write and one non-atomic, are not ordered by happens-before.",
  "use-after-free": "An access does not happen before its block is freed.",
  "double-free": "A block is freed twice.",
  uninitialized: "A value that was never written is used.",
  "invalid-access": "A null dereference, an index outside its block, a wrong dealloc size or a division by zero.",
  assertion: "An assertion fails.",
  leak: "A block that must be freed is still allocated at the end.",
  deadlock: "A thread waits for ever.",
  ungrounded: "An atomic operation is not enabled by its location's specification.",
  annotation: "An annotation is broken.",
  "thin-air": "Under C20, a read sees a value that only a cycle supplies.",
  "load-buffering": "A violation needs a cycle that C20 allows and XC20 forbids.",
  unknown: "The harness was neither proved nor refuted.",
  "missing-violation": "The harness lacks the violation that it expects.",
};

export function sarifText(run: Run, version: string): string {
  const rules = Object.entries(RULES).map(([id, text]) => ({ id, shortDescription: { text } }));
  const invocation = {
    executionSuccessful: run.problems.length === 0,
    toolExecutionNotifications: run.problems.map(notification),
  };
  return jsonText({
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: { driver: { name: "wmbmc", version, rules } },
        columnKind: "utf16CodeUnits",
        invocations: [invocation],
        results: [...alertsOf(run).map(result), ...run.checks.flatMap(suppressed)],
      },
    ],
  });
}

function result({ rule, level, message, sites, check, violation }: Alert): object {
  const story = violation && storyOf(violation, check.result.model);
  const [first, ...others] = sites;
  // SARIF asks for one location; further ones are related to it, and linked from the message.
  const links = others.map((_, at) => ` See also [the other place](${at + 1}).`).join("");
  return {
    ruleId: rule,
    level,
    message: { text: plain([message, ...(story?.why ?? [])].join(" ")) + links },
    locations: [location(first)],
    relatedLocations: others.map((site, at) => ({ id: at + 1, ...location(site, "The other place.") })),
    codeFlows: story?.scenes.length ? [{ threadFlows: threadFlows(story) }] : undefined,
  };
}

function suppressed(check: Check): object[] {
  return (check.result.accepted ?? []).map(({ acceptance: { kind, reason }, message, sites }) => ({
    ...result({ rule: kind, level: "warning", message, sites, check }),
    suppressions: [{ kind: "external", justification: reason }],
  }));
}

function threadFlows({ execution, threads, scenes }: Story): object[] {
  return threads.map((thread) => ({
    id: String(thread),
    message: { text: plain(threadName(execution, thread)) },
    locations: scenes
      .filter(({ event }) => event.thread === thread)
      .map(({ event, number, text, blamed }) => ({
        location: location(event.site, `#${number} ${text}`),
        executionOrder: number,
        nestingLevel: event.stack.length,
        importance: blamed ? "essential" : "important",
      })),
  }));
}

function notification({ message, site, file }: Problem): object {
  const wholeFile = file === undefined ? [] : [{ physicalLocation: { artifactLocation: { uri: uriOf(file) } } }];
  return { level: "error", message: { text: plain(message) }, locations: site ? [location(site)] : wholeFile };
}

function location({ file, line, column, length }: Site, text?: string): object {
  const region = { startLine: line, startColumn: column, endColumn: length ? column + length : undefined };
  return {
    physicalLocation: { artifactLocation: { uri: uriOf(file) }, region },
    message: text === undefined ? undefined : { text: plain(text) },
  };
}

function uriOf(file: string): string {
  return isAbsolute(file)
    ? pathToFileURL(file).href
    : file.replaceAll(sep, "/").split("/").map(encodeURIComponent).join("/");
}

/** In a SARIF message, brackets make a link and braces a placeholder. */
function plain(text: string): string {
  return printable(text)
    .replace(/[\\[\]]/g, "\\$&")
    .replace(/[{}]/g, "$&$&");
}
