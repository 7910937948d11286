/**
 * Keeps `>>>` and `Math.floor` from quietly giving another answer than Node. Core has only signed integers, so the
 * result of `x >>> 0` is a bit pattern, and a quotient has lost its fraction before `Math.floor` sees it.
 *
 * `flow.ts` finds the operations that such a value may reach. Most do not care. One that does is done in 64 bits if
 * each operand is of one sort, signed or unsigned. Otherwise the `>>>` or `/` itself makes the verdict unknown, in the
 * executions where its result is not Node's. So nothing changes for a program that never computes such a result.
 */
import { type Fn, type FnId, groupBy, type Operand, remembered, type Step, stepsOf } from "../../../core/index.js";
import { type Visit, visitsOf } from "./flow.js";
import { FLOOR, isFraction, type Mark, truncates, UNSIGNED_SHIFT } from "./marks.js";
import { applyPatches, Patch } from "./patch.js";

const ORDERING = ["less", "atMost", "min", "max", "abs", "div", "rem", "toBigInt"];
const COUNTING = ["array", "alloc", "lane", "nondet", "offset"];

const UNSIGNED =
  "This `>>>` may give 2³¹ or more, and its result is used where the sign matters. " +
  "Compare it where every value comes from `>>>`, or write `| 0` after it to make it signed.";
const MIXED = "This may take a number for signed that Node takes for unsigned. Write `>>> 0` or `| 0` on both sides.";
const FRACTION =
  "This division may drop a fraction that `Math.floor` would round down. Write `Math.floor(a / b)` in one piece.";

export function keepExact(functions: Fn[], entries: FnId[]): void {
  const floors = functions.some(({ body }) => stepsOf(body).some(({ op }) => op === FLOOR));
  const sources = functions
    .flatMap(({ body, library }) => (library ? [] : stepsOf(body)))
    .filter(({ op }) => op === UNSIGNED_SHIFT || (floors && truncates(op)));
  if (sources.length === 0) return;
  const plan = new Plan();
  const visits = visitsOf(functions, entries);
  if (!visits) plan.distrust(sources);
  for (const alike of groupBy(visits ?? [], ({ step }) => step).values()) plan.review(alike);
  for (const fn of functions) applyPatches(fn, (step) => plan.patchOf(fn, step));
}

const has = (marks: Mark[], ...kinds: Mark["kind"][]): boolean => marks.some(({ kind }) => kinds.includes(kind));
const isOnlyUnsigned = (marks: Mark[]): boolean => !has(marks, "signed", "wrapped", "fromUnsigned");

/** How an operand with its top bit set is to be read. */
type Reading = "signed" | "unsigned" | "unclear";

class Plan {
  /** The `>>>` steps with the results that they must not have: some, or every negative one. */
  private readonly shifts = new Map<Step, Set<number | "negative">>();
  /** The divisions that must be exact, or only where they are negative. */
  private readonly divisions = new Map<Step, Set<Mark["kind"]>>();
  private readonly widened = new Map<Step, Reading[]>();
  /** The comparisons of an unsigned operand, at this position, with one that may be negative. */
  private readonly equalities = new Map<Step, number>();

  /** For a program too large to follow, in which any result may go anywhere. */
  distrust(sources: Step[]): void {
    for (const step of sources) {
      if (step.op === UNSIGNED_SHIFT) this.shifts.set(step, new Set(["negative"]));
      else this.divisions.set(step, new Set(["fromQuotient"]));
    }
  }

  review(visits: Visit[]): void {
    const [{ step, fn }] = visits;
    const { op } = step;
    const operator = op.kind === "unary" || op.kind === "binary" ? op.operator : op.kind;
    const marks = step.args.map((_, position) => [...new Set(visits.flatMap(({ args }) => args[position]))]);
    if (op === FLOOR) {
      for (const { source, kind } of marks.flat().filter(isFraction)) {
        remembered(this.divisions, source as Step, () => new Set()).add(kind);
      }
    } else if (ORDERING.includes(operator)) {
      if (fn.library) this.forbid(marks.flat());
      else this.reviewOrdering(step, marks);
    } else if (operator === "equal") {
      for (const visit of visits) for (const position of [0, 1]) this.reviewEquality(visit, position, marks[position]);
    } else if (operator === "add") {
      for (const { args } of visits)
        for (const side of [0, 1]) if (has(args[side], "text")) this.forbid(args[1 - side]);
    } else if (operator === "pow") this.forbid(marks[1]);
    else if (COUNTING.includes(operator)) this.forbid(marks.flat());
    else if (operator === "get" || operator === "set" || operator === "has") {
      // An unsigned index is outside its array in both readings.
      this.forbid(marks[1].filter(({ kind }) => kind === "fromUnsigned"));
    }
  }

  private reviewOrdering(step: Step, marks: Mark[][]): void {
    for (const operand of marks) if (!isOnlyUnsigned(operand)) this.forbid(operand);
    if (!marks.some((operand) => has(operand, "unsigned") && isOnlyUnsigned(operand))) return;
    const readingOf = (operand: Mark[]): Reading => {
      if (isOnlyUnsigned(operand)) return "unsigned";
      return has(operand, "pattern") ? "unclear" : "signed";
    };
    this.widened.set(step, marks.map(readingOf));
  }

  /** Equal bits are equal numbers, unless one side is unsigned and the other negative. */
  private reviewEquality({ step, fn, args }: Visit, position: number, inAnyRun: Mark[]): void {
    const unsigned = args[position].filter(({ kind }) => kind === "unsigned");
    const other = args[1 - position];
    const negative = other.filter(({ kind, literal }) => kind === "signed" && (literal || !has(other, "pattern")));
    if (unsigned.length === 0 || negative.length === 0) return;
    if (isOnlyUnsigned(inAnyRun) && !fn.library && !has(other, "unsigned")) this.equalities.set(step, position);
    else for (const { literal } of negative) this.forbid(unsigned, literal);
  }

  private forbid(marks: Mark[], result: number | "negative" = "negative"): void {
    for (const mark of marks) {
      if (mark.source && !isFraction(mark)) remembered(this.shifts, mark.source, () => new Set()).add(result);
    }
  }

  patchOf(fn: Fn, step: Step): Patch | undefined {
    const [results, kinds, readings, position] = [
      this.shifts.get(step),
      this.divisions.get(step),
      this.widened.get(step),
      this.equalities.get(step),
    ];
    if (!results && !kinds && !readings && position === undefined) return undefined;
    const patch = new Patch(fn, step);
    const result = step.to as Operand;
    if (readings) widen(patch, step, readings);
    else patch.keep();
    for (const each of results?.has("negative") ? ["negative" as const] : (results ?? [])) {
      const isBad = each === "negative" ? patch.isNegative(result) : patch.binary("equal", result, { value: each });
      patch.undecidedIf(isBad, UNSIGNED);
    }
    if (kinds) checkQuotient(patch, step, kinds.has("fromQuotient"));
    if (position !== undefined) checkEquality(patch, result, step.args[position]);
    return patch;
  }
}

function widen(patch: Patch, { op, args, to }: Step, readings: Reading[]): void {
  const wide = args.map((operand, position) => {
    if (readings[position] === "unclear") patch.undecidedIf(patch.isNegative(operand), MIXED);
    const signed = patch.unary("toBigInt", operand);
    return readings[position] === "unsigned" ? patch.binary("and", signed, { value: 0xffff_ffffn }) : signed;
  });
  const isNumber = "operator" in op && !["less", "atMost", "toBigInt"].includes(op.operator);
  if (isNumber) patch.step({ kind: "unary", operator: "toNumber" }, [patch.step(op, wide)], to);
  else patch.step(op, wide, to);
}

function checkQuotient(patch: Patch, { args: [left, right] }: Step, mustBeExact: boolean): void {
  const check = (): void => patch.undecidedIf(patch.binary("rem", left, right), FRACTION);
  patch.ifNumber(left, () => {
    if (mustBeExact) check();
    else patch.when(patch.isNegative(patch.binary("xor", left, right)), check);
  });
}

function checkEquality(patch: Patch, areEqual: Operand, unsigned: Operand): void {
  patch.when(areEqual, () => patch.ifNumber(unsigned, () => patch.undecidedIf(patch.isNegative(unsigned), MIXED)));
}
