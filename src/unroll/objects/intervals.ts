/**
 * Bounds on the numbers that `Atomics` reads from a buffer, such as the two ends of a ring. They rule out branches that
 * no execution takes: overflow checks, and loops over more elements than there are.
 *
 * A cell's interval holds all that is written to it if every read stays within its own, and grows from round to round
 * until that is so. This reasoning cannot be circular: these reads and writes are `SeqCst`, so a write happens before
 * the read that sees it, and happens-before has no cycle. A plain write gives no such order, so unless it writes a
 * constant its cell may hold anything.
 */
import type { If, Statement } from "../../core/index.js";
import type { Cell, Event, Value } from "../../events/index.js";
import { fold, type Term, truth } from "../../terms/index.js";
import type { Interval } from "../knowledge.js";
import type { Thread } from "../thread.js";

function anyOf({ bits }: Term): Interval {
  const half = 1n << BigInt(bits - 1);
  return bits === 1 ? [0n, 1n] : [-half, half - 1n];
}

const least = (...values: bigint[]): bigint => values.sort((a, b) => Number(a - b))[0];
const greatest = (...values: bigint[]): bigint => values.sort((a, b) => Number(b - a))[0];

/** Under C20 a race may cause itself, through a write in a branch that an interval would rule out. */
function isTracked({ round }: Thread, cell: Cell): boolean {
  return cell.block.lane !== undefined && round.model.cycles !== "any" && round.uses("intervals");
}

export function boundRead(t: Thread, cell: Cell, read: Value): void {
  const interval = isTracked(t, cell) && t.round.knowledge.intervalOf(cell);
  for (const { word } of read) if (interval && word) t.round.intervals.set(word, interval);
}

export function boundWrite(t: Thread, { cell, order }: Event, written: Value): void {
  if (!cell || !isTracked(t, cell)) return;
  for (const { word } of written) {
    if (!word) continue;
    const interval = order || word.value !== undefined ? intervalOf(t, word) : anyOf(word);
    t.round.knowledge.widen(cell, interval, anyOf(word));
  }
}

/** The test of a branch, or the constant that it surely is. */
export function decided(t: Thread, { yes, no }: If, test: Term): Term {
  if (t.round.intervals.size === 0) return test;
  const [low, high] = intervalOf(t, test);
  // A way out of a loop is kept, or a loop whose exit waits for a later round's write would never end.
  return low === high && !hasExit(low ? no : yes) ? truth(low === 1n) : test;
}

function hasExit(body: readonly Statement[]): boolean {
  return body.some((statement) => {
    if (statement.kind === "if") return hasExit(statement.yes) || hasExit(statement.no);
    return statement.kind === "exit" ? !statement.unwinds : statement.kind !== "step" && hasExit(statement.body);
  });
}

export function intervalOf(t: Thread, root: Term): Interval {
  return fold(root, t.round.intervals, (term, args) => {
    const [all, exact] = [anyOf(term), unwrapped(term, args)];
    return exact && all[0] <= exact[0] && exact[1] <= all[1] ? exact : all;
  });
}

/** The results in unbounded integers, if anything is known of them. */
function unwrapped(term: Term, [a, b, c]: Interval[]): Interval | undefined {
  const corners = (operate: (x: bigint, y: bigint) => bigint): Interval => {
    const results = a.flatMap((x) => b.map((y) => operate(x, y)));
    return [least(...results), greatest(...results)];
  };
  switch (term.operator) {
    case "constant":
      return [term.value as bigint, term.value as bigint];
    case "not":
      return [1n - a[1], 1n - a[0]];
    case "both":
    case "mul":
      return corners((x, y) => x * y);
    case "less":
      return corners((x, y) => BigInt(x < y));
    case "equal":
      if (a[1] < b[0] || b[1] < a[0]) return [0n, 0n];
      return a[0] === a[1] && b[0] === b[1] ? [1n, 1n] : undefined;
    case "ite":
      return chosen(term, a, b, c);
    case "resize":
      return a;
    case "add":
      return corners((x, y) => x + y);
    case "sub":
      return corners((x, y) => x - y);
    case "div":
      return b[0] > 0n ? corners((x, y) => x / y) : undefined;
    case "rem":
      // Every remainder at once, or an index that steps around a ring would take a round for each step.
      return b[0] > 0n ? [a[0] < 0n ? 1n - b[1] : 0n, a[1] > 0n ? b[1] - 1n : 0n] : undefined;
    case "and": {
      const masks = [a, b].filter(([low]) => low >= 0n).map(([, high]) => high);
      return masks.length > 0 ? [0n, least(...masks)] : undefined;
    }
    default:
      return undefined;
  }
}

function chosen({ args: [test, first, second] }: Term, holds: Interval, yes: Interval, no: Interval): Interval {
  if (holds[0] === holds[1]) return holds[0] ? yes : no;
  const compares = (left: Term, right: Term): boolean =>
    test.operator === "less" && test.args[0] === left && test.args[1] === right;
  const [isMinimum, isMaximum] = [compares(first, second), compares(second, first)];
  return [(isMaximum ? greatest : least)(yes[0], no[0]), (isMinimum ? least : greatest)(yes[1], no[1])];
}
