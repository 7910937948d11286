/** A litmus test's outcome as herd7 prints it, except that the counts are of final states. */
import type { ModelName } from "../core/index.js";
import { holds, type LitmusTest, propositionText, stateText } from "../lower/index.js";
import type { Outcomes } from "../verify/index.js";
import { printable } from "./escape.js";
import { joinLines } from "./text.js";

/** It has either outcomes or the reason why they are unknown. */
export interface LitmusRun {
  file: string;
  test: LitmusTest;
  model: ModelName;
  seconds: number;
  outcomes?: Outcomes;
  reason?: string;
}

const CLAIMS = { exists: "Allowed", "~exists": "Forbidden", forall: "Required" };

export function herdText({ test, seconds, outcomes, reason }: LitmusRun): string {
  const name = printable(test.name);
  const head = `Test ${name} ${CLAIMS[test.quantifier]}`;
  if (!outcomes) return joinLines([head, `Unknown: ${reason}`, ""]);
  const { states, reachable, refutable, race, cut } = outcomes;
  const satisfying = states?.filter((state) => holds(test.condition, state)).length ?? Number(reachable);
  const others = states ? states.length - satisfying : Number(refutable);
  const ok = { exists: reachable, "~exists": !reachable, forall: !refutable }[test.quantifier];
  const [positive, negative] = test.quantifier === "~exists" ? [others, satisfying] : [satisfying, others];
  return joinLines([
    head,
    ...(states ? [`States ${states.length}`, ...stateLines(test, states)] : ["States unbounded"]),
    `${cut ? "Loop " : ""}${race ? "Undef" : ok ? "Ok" : "No"}`,
    "Witnesses",
    `Positive: ${positive} Negative: ${negative}`,
    ...(race ? ["Flag *undef*"] : []),
    `Condition ${test.quantifier} (${propositionText(test.condition)})`,
    `Observation ${name} ${reachable ? (refutable ? "Sometimes" : "Always") : "Never"} ${satisfying} ${others}`,
    `Time ${name} ${seconds.toFixed(2)}`,
    "",
  ]);
}

/** herd7 orders states by their values. */
function stateLines(test: LitmusTest, states: Record<string, number>[]): string[] {
  const ordered = states.toSorted((a, b) => test.components.map((name) => a[name] - b[name]).find(Boolean) ?? 0);
  return ordered.map((state) => stateText(test, state));
}

export function litmusJson({ file, test, model, outcomes, reason }: LitmusRun): object {
  const identity = { file, name: test.name, model };
  if (!outcomes) return { ...identity, reachable: null, race: null, states: null, reason };
  const { reachable, race, states, cut } = outcomes;
  return { ...identity, reachable, race, states: states && stateLines(test, states).sort(), cut };
}
