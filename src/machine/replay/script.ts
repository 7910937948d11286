/** One thread's part of an execution: the events and blocks that its replay must yield, in order. */
import { siteText } from "../../core/index.js";
import type { Datum, EventKind, Execution, Occurrence, StopReason } from "../../events/index.js";
import { identical } from "../interpret/values.js";

export class Disagreement {
  constructor(readonly message: string) {}
}

/** Thrown where the execution has no more to say about the thread. */
export class Spent {}

/** Stops that rest on the bound, on other threads or on what compile time knows. A concrete run cannot dispute them. */
const UNDISPUTED: ReadonlySet<StopReason | undefined> = new Set([
  "cut",
  "waiting",
  "blocked",
  "unsupported",
  "repeating",
  "stopped",
]);

/** Stands in a text for a part that was known only at run time. */
const ANY_TEXT = "\uFFFC";

/** A note is no part of a script, unless it stands for turns that are not listed. */
export function isScripted({ kind, operation }: Occurrence): boolean {
  return kind !== "note" || operation === "repeat";
}

export class Script {
  position = 0;
  readonly hasRepeats: boolean;
  private readonly events: Occurrence[];
  private readonly blocks: Iterator<number>;

  constructor(
    execution: Execution,
    readonly thread: number,
  ) {
    this.events = execution.events.filter((event) => event.thread === thread && isScripted(event));
    this.hasRepeats = this.events.some(({ kind }) => kind === "note");
    this.blocks = execution.blocks.flatMap((block, id) => (block.thread === thread ? [id] : [])).values();
  }

  isSpent(): boolean {
    const event = this.events.at(this.position);
    return !event || (event.kind === "stop" && UNDISPUTED.has(event.why) && event === this.events.at(-1));
  }

  peek(): Occurrence {
    if (this.isSpent()) throw new Spent();
    return this.events[this.position];
  }

  take(...kinds: EventKind[]): Occurrence {
    const event = this.peek();
    if (!kinds.includes(event.kind)) this.reject(`comes to an event of kind ${kinds.join(" or ")}`, event);
    this.position++;
    return event;
  }

  since(position: number): Occurrence[] {
    return this.events.slice(position, this.position);
  }

  takeStop(why: string, where: string): void {
    const event = this.peek();
    if (event.kind !== "stop" || event.why !== why) this.reject(`stops (${why}) at ${where}`, event);
    this.position++;
  }

  takeBlock(): number {
    const { done, value } = this.blocks.next();
    return done ? this.reject("makes a block that is not listed", this.peek()) : value;
  }

  expectNoMore(): void {
    if (!this.isSpent()) this.reject("has finished", this.peek());
  }

  reject(does: string, { id, kind, why, site }: Occurrence): never {
    const event = `event ${id} (${why ? `${kind}: ${why}` : kind}, at ${siteText(site)})`;
    throw new Disagreement(`Thread ${this.thread} ${does}, where the execution has ${event}.`);
  }
}

export function agree(left: Datum, right: Datum): boolean {
  if (typeof left !== "string" || typeof right !== "string") return identical(left, right);
  return fits(left, right) || fits(right, left);
}

function fits(text: string, pattern: string): boolean {
  const [head, ...rest] = pattern.split(ANY_TEXT);
  const tail = rest.pop();
  if (tail === undefined) return text === head;
  let from = head.length;
  for (const part of rest) {
    const at = text.indexOf(part, from);
    if (at === -1) return false;
    from = at + part.length;
  }
  return text.startsWith(head) && text.slice(from).endsWith(tail);
}
