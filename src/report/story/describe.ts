/** One event in the user's words. */
import {
  callTitle,
  type Execution,
  type Occurrence,
  type Place,
  placeText,
  spellingAt,
  valueText,
  waitingCallText,
} from "../../events/index.js";
import { callSteps } from "./calls.js";

export function threadName(execution: Execution, thread: number): string {
  const { name, agent } = execution.threads[thread];
  const namesakes = execution.threads.filter((each) => each.name === name).length;
  return namesakes > 1 && thread !== 0 ? `${name} (thread ${agent})` : name;
}

export function placeKey({ block, key }: Place): string {
  return `${block}:${key}`;
}

export function lineText({ site }: Occurrence): string {
  return `${site.file}:${site.line}`;
}

export function isFailedExchange({ kind, operation = "" }: Occurrence): boolean {
  return kind === "read" && operation.startsWith("compareExchange");
}

/** What the source calls an access: "load", "fetchAdd", "write". */
export function operationName(event: Occurrence): string {
  if (!event.order || event.kind === "fence") return event.kind;
  return isFailedExchange(event) ? `failed ${atomicName(event)}` : atomicName(event);
}

export function atomicName({ operation, kind, site }: Occurrence): string {
  return spellingAt(site).operation(operation ?? (kind === "read" ? "load" : kind === "write" ? "store" : kind));
}

export function strengthOf({ order, site }: Occurrence): string | undefined {
  return order && spellingAt(site).strength(order);
}

export function eventText(execution: Execution, event: Occurrence): string {
  const mode = modeText(event);
  return mode ? `${actionText(execution, event)} (${mode})` : actionText(execution, event);
}

/** Its order, and whose that is if not the user's. */
export function modeText(event: Occurrence): string | undefined {
  const strength = strengthOf(event);
  if (strength && event.within) return `${strength}, in ${callTitle(event.within)}`;
  return strength ?? (event.speculative ? "speculative" : undefined);
}

/** What an event does, without its order. */
export function actionText(execution: Execution, event: Occurrence): string {
  const place = event.place ? placeText(execution, event.place) : "";
  const block = event.block === undefined ? "" : execution.blocks[event.block].name;
  const other = event.other === undefined ? "" : threadName(execution, event.other);
  const [read, written] = [event.read, event.written].map((datum) => valueText(execution, event, datum));
  switch (event.kind) {
    case "read":
      return `${operationName(event)} ${place}: ${read}${expectationText(execution, event)}`;
    case "write":
      return `${operationName(event)} ${place} = ${written}`;
    case "update":
      return `${operationName(event)} ${place}: ${read} → ${written}`;
    case "alloc":
      return `allocate ${block}`;
    case "free":
      return `free ${block}`;
    case "spawn":
    case "join":
      return `${event.kind} ${other}`;
    case "fence":
    case "start":
    case "end":
      return event.kind;
    case "choice":
      return `${event.operation ?? "nondet"} gives ${read}`;
    case "alias":
      return `the freed ${block} compares equal to another pointer`;
    case "note":
      if (event.operation === "repeat") return `goes round this loop ${read} more times, and reads the same`;
      return [event.operation, event.text].filter(Boolean).join(": ");
    case "stop":
      return (event.why === "waiting" && waitingCallText(execution, event)) || stopText(event);
  }
}

function expectationText(execution: Execution, event: Occurrence): string {
  if (event.spurious) return " as expected, a spurious failure";
  return "expected" in event ? `, expected ${valueText(execution, event, event.expected)}` : "";
}

function stopText({ why, text }: Occurrence): string {
  switch (why) {
    case "cut":
      return "cut at the bound";
    case "waiting":
      return "waits in this loop";
    case "blocked":
      return "waits to join a thread that never ends";
    case "repeating":
      return "goes round this loop for ever";
    case "stopped":
      return "stops for good before this line";
    case "assume":
      return "stops at a false assume";
    default:
      return text ? `fails: ${text}` : "fails";
  }
}

/** An event within a sentence: "the Relaxed store of flag (mp.ts:7)". */
export function mention(execution: Execution, event: Occurrence): string {
  if (event.within && event.order) {
    const step = callSteps(execution).get(event.id);
    return `${step ?? callTitle(event.within)} (${lineText(event)})`;
  }
  const what = [strengthOf(event), operationName(event)].filter(Boolean).join(" ");
  const block = event.block === undefined ? undefined : execution.blocks[event.block].name;
  const object = event.place ? placeText(execution, event.place) : block;
  return `the ${what}${object ? ` of ${object}` : ""} (${lineText(event)})`;
}

export function mentionWithThread(execution: Execution, event: Occurrence): string {
  return `${mention(execution, event)} in ${threadName(execution, event.thread)}`;
}

/** A sentence may start with a function's name, which keeps its case. */
export function capital(text: string): string {
  return text.replace(/^(?:the|main|thread) /, (word) => word[0].toUpperCase() + word.slice(1));
}

/** The calls that led to an event, innermost first. */
export function stackLines({ stack }: Occurrence): string[] {
  return stack.map(({ name, site }) => `in ${name}, called at ${site.file}:${site.line}`);
}
