/**
 * What a number with its top bit set stands for, or a quotient that has lost its fraction. A number without a mark
 * is not negative, and is what it would be on Node.
 */
import { type Literal, type Op, type Operand, remembered, type Step } from "../../../core/index.js";

/** Lowering emits these very objects: for a `>>>` that may shift by 0, `Math.floor`, and a `/` that it rounds itself. */
export const UNSIGNED_SHIFT: Op = { kind: "binary", operator: "ushr" };
export const FLOOR: Op = { kind: "unary", operator: "toNumber" };
export const WHOLE_DIVISION: Op = { kind: "binary", operator: "div" };

export function truncates(op: Op): boolean {
  return op.kind === "binary" && op.operator === "div" && op !== WHOLE_DIVISION;
}

const patterns = new WeakSet<object>();

/** A literal from 2³¹ on. */
export function patternLiteral(value: number): Operand {
  const literal = { value: value | 0 };
  patterns.add(literal);
  return literal;
}

export type Mark =
  /**
   * `signed` is negative on Node too. `pattern` is meant to be unsigned: a literal from 2³¹ on, or a load of a "u32".
   * `wrapped` is compared by its sign, but may be equal to either: a sum, a bigint, a load of a cell with no width.
   */
  | { kind: "signed" | "pattern" | "wrapped" | "text"; literal?: number; source?: undefined }
  /** The result of the `>>>` or `/` at `source`, or of arithmetic on that result. */
  | { kind: "unsigned" | "fromUnsigned" | "quotient" | "fromQuotient"; literal?: undefined; source: Step };

export const SIGNED: Mark = { kind: "signed" };
export const PATTERN: Mark = { kind: "pattern" };
export const WRAPPED: Mark = { kind: "wrapped" };
export const TEXT: Mark = { kind: "text" };

export function isFraction({ kind }: Mark): boolean {
  return kind === "quotient" || kind === "fromQuotient";
}

export function mayBeNegative(mark: Mark): boolean {
  return mark.kind !== "text" && !isFraction(mark);
}

/** What an operation gives: `always`, what `each` makes of a mark of one operand, and `both` of a mark of each. */
export interface Rule {
  always?: Mark[];
  each?(mark: Mark, position: number): Mark | undefined;
  both?(left: Mark, right: Mark): Mark | undefined;
}

/** There is one object for each mark, so that a set holds it once. */
export class Marks {
  private readonly bySource = new Map<Step, Map<string, Mark>>();
  private readonly literals = new Map<number, Mark>();

  ofLiteral(operand: { value: Literal }): Mark | undefined {
    const { value } = operand;
    if (patterns.has(operand)) return PATTERN;
    if (typeof value === "string") return TEXT;
    if (typeof value === "bigint") return WRAPPED;
    if (typeof value !== "number" || value >= 0) return undefined;
    return remembered(this.literals, value, () => ({ kind: "signed", literal: value }));
  }

  /** A division in a library function is the runtime's, which answers for its own fractions. */
  ruleOf(step: Step, inLibrary: boolean): Rule {
    const { op, args } = step;
    const asBits = (mark: Mark): Mark | undefined => (mayBeNegative(mark) ? SIGNED : undefined);
    if (op === UNSIGNED_SHIFT) return { always: [this.from(step, "unsigned")] };
    if (op === FLOOR) return { each: (mark) => (isFraction(mark) ? undefined : mark) };
    if (op.kind === "text") return op.name === "key" ? { each: (mark) => mark } : { always: [TEXT, SIGNED] };
    if (op.kind === "nondet") return { each: (mark, position) => (position === 0 ? asBits(mark) : undefined) };
    if (op.kind !== "unary" && op.kind !== "binary") return {};
    switch (op.operator) {
      case "add":
        return {
          always: [WRAPPED],
          each: (mark) => (mark.kind === "quotient" ? mark : this.computedFrom(mark)),
          both: (left, right) => (isFraction(left) && isFraction(right) ? this.computedFrom(left) : undefined),
        };
      case "sub":
        return {
          always: [SIGNED],
          each: (mark, position) => (mark.kind === "quotient" && position === 0 ? mark : this.computedFrom(mark)),
        };
      case "mul":
      case "pow":
        return { always: [WRAPPED], each: (mark) => this.computedFrom(mark) };
      case "negate":
        return { always: [SIGNED], each: (mark) => this.computedFrom(mark) };
      case "div": {
        const divisor = args[1];
        const halves = typeof divisor === "object" && Number(divisor.value) >= 2;
        const each = (mark: Mark, position: number): Mark | undefined => {
          if (mark.kind === "unsigned") return position === 0 && !halves ? mark : undefined;
          return mark.kind === "quotient" ? mark : this.computedFrom(mark);
        };
        return { always: inLibrary || !truncates(op) ? [] : [this.from(step, "quotient")], each };
      }
      case "rem":
        return {
          each: (mark, position) => (position === 0 && mark.kind !== "unsigned" ? this.computedFrom(mark) : undefined),
          both: (left, right) =>
            left.kind === "unsigned" && (right.kind === "unsigned" || right === PATTERN) ? left : undefined,
        };
      case "abs":
        return { each: (mark) => (mark.kind === "signed" ? WRAPPED : mark) };
      case "min":
      case "max":
      case "toNumber":
        return { each: (mark) => mark };
      case "toBigInt":
        return { always: [WRAPPED] };
      case "and":
        return { both: (left, right) => asBits(left) && asBits(right) };
      case "or":
      case "xor":
        return { each: asBits };
      case "shr":
        return { each: (mark, position) => (position === 0 ? asBits(mark) : undefined) };
      case "shl":
      case "complement":
        return { always: [SIGNED] };
      case "ushr":
        return { always: inLibrary ? [WRAPPED] : [] };
      case "typeof":
        return { always: [TEXT] };
      case "not":
      case "clz32":
      case "equal":
      case "less":
      case "atMost":
        return {};
    }
  }

  private computedFrom(mark: Mark): Mark {
    if (mark.source) return this.from(mark.source, isFraction(mark) ? "fromQuotient" : "fromUnsigned");
    return mark.kind === "signed" ? SIGNED : mark;
  }

  private from(source: Step, kind: Extract<Mark, { source: Step }>["kind"]): Mark {
    const made = remembered(this.bySource, source, () => new Map<string, Mark>());
    return remembered(made, kind, () => ({ kind, source }));
  }
}
