import { remembered } from "./maps.js";
import {
  type Fn,
  type Label,
  type Loop,
  type Operand,
  RESULT,
  RETURN,
  type Register,
  type Statement,
  type Step,
  stepsOf,
} from "./program.js";

type Live = ReadonlySet<Register>;

interface Liveness {
  heads: Map<Loop | Fn, Live>;
  /** The steps whose results may be used. */
  used: Set<Statement>;
}

const [withResult, withoutResult] = [new WeakMap<Fn, Liveness>(), new WeakMap<Fn, Liveness>()];

function livenessOf(fn: Fn, isResultUsed: boolean): Liveness {
  return remembered(isResultUsed ? withResult : withoutResult, fn, () => {
    const used = new Set<Statement>();
    const heads = liveAtHeads(fn, isCopy, (step, _, isUsed) => isUsed && used.add(step), isResultUsed);
    return { heads, used };
  });
}

/** A call that is under way: the function that makes it, and the step at which that stands. */
export type Caller = readonly [fn: Fn, step: Statement | undefined];

/**
 * The registers whose values at the head of `loop` may still be used: an idle turn must leave these as they were.
 * Given the `callers` of `fn`, outermost first, a result that they drop is no use.
 */
export function liveAtHead(fn: Fn, loop: Loop, callers: readonly Caller[] = []): Live {
  return livenessOf(fn, usesResult(callers)).heads.get(loop) ?? new Set();
}

/** Whether the last of these calls, or a join in its place, gives what may be used. */
export function usesResult(callers: readonly Caller[]): boolean {
  return callers.reduce(
    (isUsed, [caller, step]) =>
      step?.kind !== "step" ||
      (step.op.kind !== "call" && step.op.kind !== "join") ||
      step.also !== undefined ||
      livenessOf(caller, isUsed).used.has(step),
    true,
  );
}

/** The registers that may be used before they are set. */
export function liveAtEntry(fn: Fn): Live {
  return livenessOf(fn, true).heads.get(fn) as Live;
}

const afterSteps = new WeakMap<Statement, Live>();

/** The registers whose values during `step` may still be used after it. */
export function liveAfter(fn: Fn, step: Statement): Live {
  return remembered(afterSteps, step, () => {
    let found: Live = new Set();
    liveAtHeads(fn, isCopy, (each, live) => {
      if (each === step) found = new Set(live);
    });
    return found;
  });
}

/** The pure steps whose results nothing uses but other such steps. */
export function deadSteps(fn: Fn, isPure: (step: Step) => boolean): Set<Step> {
  const needed = new Set<Step>();
  liveAtHeads(fn, isPure, (step) => needed.add(step));
  return new Set(stepsOf(fn.body).filter((step) => !needed.has(step)));
}

const isCopy = ({ op }: Step): boolean => op.kind === "copy";

function surelyFails({ op, args: [condition] }: Step): boolean {
  return op.kind === "assert" && typeof condition === "object" && condition.value === false;
}

function liveAtHeads(
  fn: Fn,
  isPure: (step: Step) => boolean,
  onNeeded: (step: Step, after: Live, isUsed: boolean) => void,
  isResultUsed = true,
): Map<Loop | Fn, Live> {
  const heads = new Map<Loop | Fn, Live>();
  const atEnd: Live = new Set(isResultUsed ? [RESULT] : []);
  const afterLabel = new Map<Label, Live>([[RETURN, atEnd]]);
  let grew = true;

  function before(body: Statement[], after: Live): Set<Register> {
    let live = new Set(after);
    const use = (operand: Operand): unknown => typeof operand === "number" && live.add(operand);
    for (const statement of body.toReversed()) {
      switch (statement.kind) {
        case "step": {
          if (surelyFails(statement)) live.clear();
          if (statement.also !== undefined) live.delete(statement.also);
          const needed = statement.to !== undefined && live.delete(statement.to);
          if (!needed && isPure(statement)) break;
          onNeeded(statement, live, needed);
          statement.args.forEach(use);
          break;
        }
        case "if":
          live = new Set([...before(statement.yes, live), ...before(statement.no, live)]);
          use(statement.test);
          break;
        case "block":
          afterLabel.set(statement.label, live);
          live = before(statement.body, live);
          break;
        case "loop": {
          const head = heads.get(statement) ?? new Set();
          afterLabel.set(statement.label, live);
          live = before(statement.test, before(statement.body, head));
          grew ||= live.size > head.size;
          heads.set(statement, new Set(live));
          break;
        }
        case "exit":
          live = new Set(afterLabel.get(statement.label));
      }
    }
    return live;
  }

  while (grew) {
    grew = false;
    heads.set(fn, before(fn.body, atEnd));
  }
  return heads;
}
