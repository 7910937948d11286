/**
 * Code that is not unrolled, as far as it bears on code that is. On a cycle, what lies behind a branch or a cut may
 * supply the very value that leads there, so only the survey can say that a write does not exist.
 */
import { type Cell, type Event, isFrontier, isObstacle, isWordSort, NUMBER } from "../../events/index.js";
import type { Position, Prospect, Survey } from "../../survey/index.js";
import type { Contents } from "../knowledge.js";
import type { Round, Settings } from "../round.js";
import type { Thread } from "../thread.js";

/** What a thread that ends at `stop`, or one that it starts, could have gone on to write to `cell`. */
export type WritesBeyond = (stop: Event, cell: Cell) => readonly Prospect[];

export function writesBeyond({ positions, knowledge }: Round, survey: Survey): WritesBeyond {
  return (stop, { block, key }) => survey.writesAhead(positions.get(stop) as Position, knowledge.originOf(block), key);
}

/** Whether ghosts stand for what the thread would do after `event`. */
export function isHaunted(event: Event, { haunted, pastObstacles }: Settings): boolean {
  return haunted === true && (isFrontier(event) || (pastObstacles === true && isObstacle(event)));
}

/** Under C20 a race may cause itself, so a write that only the race would lead to must be allowed for. */
export function mayBeWrittenByAnother(t: Thread, { block, key }: Cell): boolean {
  const { settings, escaped, knowledge } = t.round;
  if (!settings.survey || t.isAlone) return false;
  // The write may come through a pointer that is stored only after the read.
  if (!escaped.has(block) && (settings.forDerived || !knowledge.knows("escapes", block.id))) return false;
  return settings.survey.isWrittenByAnother(t.position, knowledge.originOf(block), key);
}

/** The same for an atomic. XC20 makes no release again to close a cycle. */
export function mayCloseCycle(t: Thread, cell: Cell): boolean {
  const { settings, escaped, knowledge } = t.round;
  const { survey, hasBarriers } = settings;
  // A promise of XC20 repeats a write that is unrolled.
  if (t.round.model.cycles === "derived") return !t.round.uses("barriers");
  if (!survey || !hasBarriers) return mayBeWrittenByAnother(t, cell);
  const made = knowledge.originOf(cell.block);
  return escaped.has(cell.block) && survey.isWrittenByAnother(t.position, made, cell.key, ["Release"]);
}

/** Whether a write beyond a cut may give the cell something else than a number or boolean like those in `contents`. */
export function mayHoldStranger({ settings, knowledge }: Round, { block, key }: Cell, contents: Contents): boolean {
  const types = [...contents.keys()].flatMap((atom) => {
    if (isWordSort(atom)) return atom === NUMBER && !block.storage ? "number" : "bigint";
    return typeof atom === "boolean" ? "boolean" : [];
  });
  return (settings.survey as Survey).mayHoldOtherThan(knowledge.originOf(block), key, types);
}
