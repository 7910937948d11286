/** Holds a counterexample against a program that may have been edited since. It needs no solver. */
import type { Entry, ModelName, Program, ViolationKind } from "../core/index.js";
import { type Execution, isAccess, type Occurrence, ordersText, spellingAt } from "../events/index.js";
import { type Adoption, adopt, lassoFault } from "../machine/index.js";
import { Evaluation, MODELS, noLoadBuffering } from "../models/index.js";
import type { Violation } from "./result.js";

export interface Recheck {
  /** `undecided`: the program still has the execution, and only the solver can tell whether it is wrong. */
  fate: "happens" | "gone" | "undecided";
  /** Absent if it happens. */
  reason?: string;
  /** With the program's orders, fences and sites, unless it is gone. */
  violation: Violation;
}

type Judgement = Omit<Recheck, "violation">;

const HAPPENS: Judgement = { fate: "happens" };
const gone = (reason: string): Judgement => ({ fate: "gone", reason });
const undecided = (reason: string): Judgement => ({ fate: "undecided", reason });

/** With `unchanged`, the program is known to be the one that gave the violation, whose judgement therefore stands. */
export function recheck(
  program: Program,
  entry: Entry,
  violation: Violation,
  model: ModelName,
  unchanged = false,
): Recheck {
  const stored = violation.execution as Execution;
  const isInBytes = entry.inBytes !== undefined && stored.blocks.some(({ kind }) => kind === "bytes");
  const adoption = adopt(program, isInBytes ? { ...entry, fn: entry.inBytes as number } : entry, stored);
  if (typeof adoption === "string") return { ...gone(adoption), violation };
  const isLasso = violation.kind === "livelock" || violation.kind === "blocking";
  const fault = isLasso && lassoFault(program, entry, adoption.execution);
  if (fault) return { ...gone(fault), violation };
  const evaluation = new Evaluation(adoption.execution);
  const harm = judgeHarm(violation, adoption, evaluation, model);
  if (harm.fate === "gone") return { ...harm, violation };
  const axiom = evaluation.brokenAxiom(MODELS[model]);
  if (axiom) return { ...gone(`The execution breaks the axiom "${axiom}" of ${model}.`), violation };

  const [cycle] = evaluation.cycles(noLoadBuffering);
  const adopted = { ...restated(violation, adoption), cycle };
  if (unchanged) return { ...HAPPENS, violation: adopted };
  if (MODELS[model].cycles === "derived" && cycle && ordersText(stored) !== ordersText(adoption.execution)) {
    const reason = "C20 still allows the cycle. What XC20 makes of it with these orders takes the solver.";
    return { ...undecided(reason), violation: adopted };
  }
  return { ...harm, violation: adopted };
}

function judgeHarm(violation: Violation, adoption: Adoption, evaluation: Evaluation, model: ModelName): Judgement {
  const { execution, ids, notes } = adoption;
  const stored = violation.events.map((id) => (violation.execution as Execution).events[id]);
  const [a, b] = violation.events.map((id) => ids.get(id) as number);
  const { hb, settles } = MODELS[model];
  const lostNote = stored.find(({ id, kind }) => kind === "note" && !notes.has(id));
  switch (violation.kind === "load-buffering" ? harmOf(stored) : violation.kind) {
    case "race":
      if (lostNote) return undecided(`The ${lostNote.operation} that raced is no longer where it was.`);
      if (execution.events[a].order && execution.events[b].order) return gone("Both accesses are now atomic.");
      return evaluation.orders(settles, a, b) || evaluation.orders(settles, b, a)
        ? gone("Happens-before now orders the two accesses.")
        : HAPPENS;
    case "use-after-free":
      return evaluation.orders(hb, a, b) ? gone("The access now happens before the free.") : HAPPENS;
    case "leak":
      return lostNote ? undecided("The mustFree of the block is no longer where it was.") : HAPPENS;
    case "deadlock":
      return judgeRests(adoption);
    case "annotation":
    case "ungrounded":
    case "load-buffering":
      return undecided("The source has changed and still has the execution. Judging its annotations takes the solver.");
    case "livelock":
    case "blocking":
      return execution.events.some(({ counts }) => counts)
        ? undecided("The loop still goes round. Whether its counter ever ends it takes the solver.")
        : HAPPENS;
    // Replay has shown these.
    case "double-free":
    case "assertion":
    case "uninitialized":
    case "invalid-access":
    case "thin-air":
      return HAPPENS;
  }
}

/** A `load-buffering` warning does not name the violation that it stands for, but its events tell. */
function harmOf(events: Occurrence[]): ViolationKind {
  const [a, b] = events;
  if (a.kind === "stop") return a.why === "waiting" || a.why === "blocked" ? "deadlock" : "assertion";
  if (a.operation === "mustFree") return "leak";
  if (events.length !== 2) return "annotation";
  if (b.kind === "free" && a.kind !== "note") return a.kind === "free" ? "double-free" : "use-after-free";
  return events.every((event) => isAccess(event) || event.kind === "alloc") && !(a.order && b.order)
    ? "race"
    : "annotation";
}

function judgeRests({ execution, rests }: Adoption): Judgement {
  const nameOf = (wanted: string): string | undefined =>
    execution.threads.find((_, thread) => rests.get(thread) === wanted)?.name;
  const [leaving, repeating] = [nameOf("goes on"), nameOf("repeats")];
  if (leaving) return gone(`Where ${leaving} used to wait, it now goes on.`);
  if (repeating)
    return undecided(`The loop of ${repeating} goes round, but one iteration does not show that it never ends.`);
  return HAPPENS;
}

function restated(violation: Violation, { execution, ids }: Adoption): Violation {
  const { kind } = violation;
  const stored = violation.execution as Execution;
  const kept = violation.events.filter((id) => ids.has(id));
  const events = kept.map((id) => ids.get(id) as number);
  const sites = events.length > 0 ? events.map((id) => execution.events[id].site) : violation.sites;
  let { message } = violation;
  for (const [at, id] of kept.entries()) {
    const [{ order: before, operation }, { order }] = [stored.events[id], execution.events[events[at]]];
    if (!before || !order) continue;
    const spelling = spellingAt(execution.events[events[at]].site);
    const [old, now] = [before, order].map(spelling.strength);
    const mention = new RegExp(`\\b([Aa])n? ${old} (?=${spelling.operation(operation ?? "").replace(/\W/g, "")}\\b)`);
    message = message.replace(mention, (_, first) => `${first}${/^a/i.test(now) ? "n" : ""} ${now} `);
  }
  return { kind, message, sites, events, execution };
}
