/** Annotations. Each leaves a `note` and a question for the solver: it adds no access and stops no thread. */
import { type AnnotationOp, type CellAnnotation, type CheckOp, LOCAL_CANNOT_LEAK } from "../../core/index.js";
import {
  type Address,
  type Annotation,
  type Cell,
  type Event,
  is,
  isAddress,
  precedes,
  type Value,
} from "../../events/index.js";
import { and, FALSE, type Term } from "../../terms/index.js";
import { forEachAtomic } from "../memory/byte-atomics.js";
import { extentOf } from "../objects/inline.js";
import type { Round } from "../round.js";
import { NOTHING, type Thread } from "../thread.js";
import { truthy } from "../uses.js";
import { checkSufficiency, learnOfCell, specification } from "./atomic-spec.js";
import { checkBorrow } from "./lifetimes.js";
import { checkHistory } from "./linearizability.js";
import { refuseMove } from "./moves.js";
import type { Note } from "./notes.js";
import { checkPermission } from "./permissions.js";
import { predicateHolds, writtenBy } from "./quietly.js";
import { viewFrom } from "./viewpoint.js";

type Noting = AnnotationOp | Extract<CheckOp, { kind: "cover" | "observe" }>;

/** The annotations that others refer to, and what checks them all. */
const CHECKS: Partial<Record<AnnotationOp["kind"], (round: Round, note: Note) => void>> = {
  permission: checkPermission,
  borrow: checkBorrow,
  borrowMut: checkBorrow,
  linearizable: checkHistory,
};

export function annotate(t: Thread, op: Noting, args: Value[]): Value {
  if (t.quiet) return NOTHING;
  const { round } = t;
  const { annotations } = round.structure;
  const [subject, argument = NOTHING] = args;
  const note = (details: Partial<Event> = {}, when?: Term): Event =>
    t.emit("note", { operation: op.kind, ...details }, when);
  const targets = subject.flatMap(({ atom, when }) =>
    isAddress(atom) && t.fold(when) !== FALSE ? [{ ...atom, when }] : [],
  );
  switch (op.kind) {
    case "observe":
      annotations.push({ kind: "observe", at: note(), name: op.name, value: subject });
      break;
    case "cover": {
      const outcome = viewFrom(t)((quiet) => truthy(quiet, subject));
      const holds = outcome ? and(outcome.finishes, outcome.result) : FALSE;
      annotations.push({ kind: "cover", at: note({ text: argument === NOTHING ? [] : [argument] }), holds });
      break;
    }
    case "mustFree":
      refuseLocal(t, subject);
      for (const { block, when } of targets) annotations.push({ kind: op.kind, at: note({ block }, when) });
      break;
    case "invariant":
    case "protocol":
    case "singleWriter":
    case "beginAtomic":
    case "endAtomic": {
      const { kind, cellBytes: bytes } = op;
      const annotateAt = (cell: Cell, when?: Term): undefined =>
        void annotateCell(t, kind, note({ cell }, when), argument, bytes);
      if (bytes) forEachAtomic(t, { kind: "load", bytes }, subject, annotateAt);
      else for (const { block, offset, when } of targets) annotateAt(round.knowledge.cell(block, String(offset)), when);
      break;
    }
    case "sufficient":
      checkSufficiency(t, note(), subject, argument, op.cellBytes);
      break;
    default: {
      refuseRecord(t, op.kind, args);
      const noted = { kind: op.kind, at: note(), args, memory: t.state.memory, quietly: viewFrom(t) };
      round.notes.push(noted);
      learnOf(round, noted);
      round.conclusions.push(() => CHECKS[noted.kind]?.(round, noted));
    }
  }
  return NOTHING;
}

function refuseLocal(t: Thread, pointer: Value): void {
  const [message, help] = LOCAL_CANNOT_LEAK;
  const isLocal = is(pointer, (atom) => isAddress(atom) && atom.block.storage?.region === "stack");
  t.stop(isLocal, "unsupported", message, { help });
}

/** A record has no cells of its own, so nothing would be checked. */
function refuseRecord(t: Thread, kind: AnnotationOp["kind"], args: Value[]): void {
  if (kind !== "permission" && kind !== "borrow" && kind !== "borrowMut") return;
  const isRecord = is(args[kind === "permission" ? 1 : 2], (atom) => isAddress(atom) && atom.block.kind === "record");
  t.stop(isRecord, "unsupported", `${kind} needs an object, an array, an atomic or a pointer from alloc.`, {
    help: "Use an array in place of a typed array or buffer.",
  });
}

/** What idle turns must know of an annotation, wherever they are. */
function learnOf(round: Round, { kind, at, args }: Note): void {
  const { knowledge, calls } = round;
  const targets = (index: number): Address[] => (args[index] ?? []).map(({ atom }) => atom).filter(isAddress);
  const cells = (): number[] => targets(0).map(({ block, offset }) => knowledge.cell(block, String(offset)).id);
  if (kind === "permission") {
    // An object may get its parts later.
    round.deferred.push(() => {
      for (const { block } of targets(1)) for (const { id } of extentOf(round, block)) knowledge.learn("guarded", id);
    });
  }
  if (kind === "claim") for (const cell of cells()) knowledge.learn("claimed", cell);
  if (kind === "beginSpan" && targets(1).some(({ block }) => knowledge.knows("history", block.id))) calls.add(at);
  if (kind === "linearizable") knowledge.learn("history", targets(0)[0].block.id);
  if (kind !== "locationInvariant") return;
  for (const cell of cells()) for (const fact of ["accounted", "watched"] as const) knowledge.learn(fact, cell);
}

function annotateCell(t: Thread, kind: CellAnnotation, at: Event, argument: Value, bytes?: number): void {
  const { round } = t;
  const quietly = viewFrom(t);
  const { id } = at.cell as Cell;
  if (kind === "protocol" || kind === "singleWriter") round.knowledge.learn("watched", id);
  if (kind === "beginAtomic" || kind === "endAtomic") learnOfCell(round, at.cell as Cell, "specified");
  if (bytes && kind !== "endAtomic") round.conclusions.push(() => refuseMove(round, at));
  const specify = kind === "beginAtomic" ? specification(t, at, argument, bytes) : undefined;

  function complete(writes: Event[]): Annotation {
    const each = <T>(events: Event[], make: (write: Event) => T) =>
      new Map(events.map((write) => [write, make(write)]));
    switch (kind) {
      case "invariant":
        return { kind, at, holds: each(writes, (write) => predicateHolds(quietly, argument, writtenBy(write))) };
      case "protocol": {
        const stepsFrom = (from: Event): Map<Event, Term> => {
          const later = writes.filter((to) => to !== from && !precedes(to, from));
          return each(later, (to) => predicateHolds(quietly, argument, writtenBy(from), writtenBy(to)));
        };
        return { kind, at, steps: each(writes, stepsFrom) };
      }
      case "beginAtomic":
        return (specify as (writes: Event[]) => Annotation)(writes);
      default:
        return { kind, at };
    }
  }
  round.conclusions.push(() => round.structure.annotations.push(complete(round.writes.get(at.cell as Cell) ?? [])));
}
