/** The few values that a survey can be sure of: literals, and what registers that are set once make of them. */
import {
  FIRST_ARGUMENT,
  type Fn,
  groupBy,
  type Literal,
  liveAtEntry,
  type Op,
  type Register,
  remembered,
  stepsOf,
} from "../core/index.js";

export type Constant = { value: Literal; bits?: number } | undefined;

const steady = new WeakMap<Fn, Set<Register>>();

/** The parameters that are never assigned, and the registers that one step sets before any use. */
export function steadyRegisters(fn: Fn): ReadonlySet<Register> {
  return remembered(steady, fn, () => {
    const assigned = stepsOf(fn.body).flatMap(({ to, also }) => [to, also]);
    const setters = groupBy(assigned, (register) => register);
    const isSteady = (register: Register): boolean =>
      register < FIRST_ARGUMENT + fn.parameters
        ? register >= FIRST_ARGUMENT && !setters.has(register)
        : setters.get(register)?.length === 1 && !liveAtEntry(fn).has(register);
    return new Set(Array.from({ length: fn.registers }, (_, register) => register).filter(isSteady));
  });
}

export function folded(op: Op, [a, b]: Constant[]): Constant {
  if (a && op.kind === "copy") return a;
  if (a && op.kind === "unary" && op.operator === "not") return { value: !a.value };
  if (a && b && op.kind === "compare" && op.operator === "equal") return { value: a.value === b.value };
  if (!a || !b || op.kind !== "binary") return undefined;
  if (op.operator === "equal") return { value: a.value === b.value };
  const [left, right] = [a.value, b.value];
  return op.operator === "less" && typeof left === "number" && typeof right === "number"
    ? { value: left < right }
    : undefined;
}
