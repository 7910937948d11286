/** An execution lists a long run of like turns once, with a note of how many more there are. Replay runs them all. */

import type { Order } from "../../core/index.js";
import { siteText } from "../../core/index.js";
import type { Occurrence, Place } from "../../events/index.js";
import { placeKey } from "../interpret/heap.js";
import { advance } from "../interpret/interpreter.js";
import type { Context } from "../interpret/memory.js";
import { hasEnded, type Scope, type Thread, top } from "../interpret/thread.js";
import { known, type Value } from "../interpret/values.js";
import { Script } from "./script.js";
import { ScriptedMemory, type Stage } from "./scripted-memory.js";

const MAX_STEPS = 100_000_000;

export class Repeater {
  /** Where in the script each loop's turn under way began. */
  private readonly heads = new Map<Scope, number>();

  constructor(
    private readonly stage: Stage,
    private readonly script: Script,
  ) {}

  /** Called before each step. */
  follow(context: Context): void {
    const { script } = this;
    const scope = script.hasRepeats ? loopAtHead(context.thread) : undefined;
    if (!scope) return;
    const start = this.heads.get(scope) ?? script.position;
    const note = script.isSpent() ? undefined : script.peek();
    if (
      note?.kind === "note" &&
      start < script.position &&
      scope.owner &&
      siteText(note.site) === siteText(scope.owner.site)
    ) {
      const turn = script.since(start);
      this.repeat(context, scope, turn, script.take("note"));
    }
    this.heads.set(scope, script.position);
  }

  private repeat(context: Context, scope: Scope, turn: Occurrence[], note: Occurrence): void {
    const { thread } = context;
    const writes = turn.filter(({ kind }) => kind === "write");
    const counters = new Map(writes.map(({ place, written }) => [placeKey(place as Place), known(written)]));
    const events = turn.filter(({ place }) => !place || !counters.has(placeKey(place)));
    let steps = 0;
    for (let left = Number(note.read); left > 0; left--) {
      const script = new Script({ ...this.stage.execution, events: [...events, note] }, thread.id);
      const again = { ...context, memory: new RepeatingMemory(this.stage, script, thread, counters) };
      do {
        if (hasEnded(thread) || steps++ > MAX_STEPS) script.reject("leaves its loop early", note);
        advance(again);
      } while (loopAtHead(thread) !== scope);
      script.take("note");
    }
    const place = writes.at(-1)?.place;
    if (place) context.memory.write(place, counters.get(placeKey(place)) as Value);
  }
}

export function loopAtHead({ frames }: Thread): Scope | undefined {
  const scope = frames.length > 0 ? top(frames).scopes.at(-1) : undefined;
  return scope?.owner?.kind === "loop" && scope.body === scope.owner.test && scope.next === 0 ? scope : undefined;
}

/** The counter goes its own way. All else must be as in the listed turn. */
class RepeatingMemory extends ScriptedMemory {
  constructor(
    private readonly shared: Stage,
    script: Script,
    thread: Thread,
    private readonly counters: Map<string, Value>,
  ) {
    super(shared, script, thread);
  }

  override nextBlock(): number {
    return this.shared.heap.count;
  }

  /** Only an edit since the execution was stored puts one here, and it decides nothing that the thread computes. */
  override fence(): void {}

  override read(place: Place, order?: Order): Value {
    return this.counters.get(placeKey(place)) ?? super.read(place, order);
  }

  override write(place: Place, value: Value, order?: Order): void {
    if (this.counters.has(placeKey(place))) this.counters.set(placeKey(place), value);
    else super.write(place, value, order);
  }
}
