/** Follows a thread past the last of its events, to see whether it still comes to rest where the execution says. */
import { type Execution, isWrite, type Occurrence } from "../../events/index.js";
import { keepsRegisters } from "../interpret/bound.js";
import type { Context } from "../interpret/memory.js";
import { type Scope, siteOf, top } from "../interpret/thread.js";
import { identical, type Value } from "../interpret/values.js";
import { isScripted, type Script } from "./script.js";

/** A thread that `repeats` goes round its loop, but in a turn that need not be followed by the same turn again. */
export type Rest = "rests" | "repeats" | "goes on";

/** A loop without events that has not come to rest after this many steps is not followed further. */
const MAX_STEPS = 100_000;

export class RestWatch {
  rest: Rest = "goes on";
  private readonly heads = new Map<Scope, { registers: Value[]; position: number; isFirst: boolean }>();
  private stepsPastEnd = 0;

  private constructor(
    private readonly execution: Execution,
    private readonly events: Occurrence[],
    private readonly script: Script,
  ) {}

  /** `events` are the thread's. Undefined unless they end in a rest. */
  static of(execution: Execution, events: Occurrence[], script: Script): RestWatch | undefined {
    const why = events.at(-1)?.why;
    const scripted = events.filter(isScripted);
    return why === "waiting" || why === "blocked" ? new RestWatch(execution, scripted, script) : undefined;
  }

  /** Called before each step. */
  readonly goesOn = (context: Context): boolean => {
    const scopes = context.thread.frames.flatMap((frame) => frame.scopes);
    const scope = scopes.at(-1);
    const stop = top(this.events);
    const isSpent = this.script.isSpent();
    if (scope && (stop.why === "blocked" ? isSpent && isJoining(scope) : this.endsIdleTurn(context, scope))) {
      this.rest = "rests";
      stop.site = stop.why === "blocked" ? siteOf(context.thread) : (scope.owner ?? stop).site;
      return false;
    }
    if (!isSpent) return true;
    const heads = scopes.flatMap((each) => this.heads.get(each) ?? []);
    const hasTurned = heads.some(({ position, isFirst }) => !isFirst && position === this.script.position);
    this.rest = hasTurned ? "repeats" : "goes on";
    return this.stepsPastEnd++ < MAX_STEPS;
  };

  private endsIdleTurn(context: Context, scope: Scope): boolean {
    const { owner } = scope;
    if (owner?.kind !== "loop" || scope.body !== owner.test || scope.next > 0) return false;
    const { position } = this.script;
    const head = this.heads.get(scope);
    this.heads.set(scope, { registers: top(context.thread.frames).registers.slice(), position, isFirst: !head });
    if (!head || !this.script.isSpent() || !keepsRegisters(context, owner, head)) return false;
    const turn = this.events.slice(head.position, position);
    const fresh = new Set(turn.flatMap(({ kind, block }) => (kind === "alloc" ? block : [])));
    return turn.every((event) => fresh.has(event.place?.block ?? event.block) || this.leavesNoTrace(event));
  }

  /** Another value of a `nondet` may end the loop, which one execution does not show. */
  private leavesNoTrace(event: Occurrence): boolean {
    if (!isWrite(event)) return event.kind !== "free" && event.kind !== "spawn" && event.operation !== "nondet";
    const writes = this.execution.mo.find((each) => each.includes(event.id)) ?? [];
    const replaced = this.execution.events[writes[writes.indexOf(event.id) - 1]];
    return replaced !== undefined && identical(replaced.written, event.written);
  }
}

function isJoining({ body, next }: Scope): boolean {
  const statement = body.at(next);
  return statement?.kind === "step" && statement.op.kind === "join";
}
