/**
 * Sufficiency of an atomic specification (Jacobs and Fasse), by trying every trace of one cell. A trace refutes it if
 * all operations but one are enabled, and some set of others is enough to pay for that one: a set that has its past
 * and every release, has nothing of its future, and can run in every order that agrees with happens-before.
 */
import { acquires, atLeast, type Order, releases } from "../../core/index.js";

export interface Operation {
  op: string;
  order: Order;
  operand: bigint;
  consumes: Amounts;
  enabled: (result: bigint) => boolean;
  produces: (result: bigint) => Amounts;
}

export const FAILED_EXCHANGE = "failed compareExchange";

/** Global and local. A trace has no threads, so local units are pooled, which can only refute more. */
export type Amounts = [number, number];

interface Step {
  operation: Operation;
  result: bigint;
  /** The steps that happen before this one, as a bit for each. */
  past: number;
}

function written({ op, operand }: Operation, value: bigint, bits: number): bigint {
  const results: Record<string, bigint> = {
    store: operand,
    swap: operand,
    compareExchange: operand,
    fetchAdd: value + operand,
    fetchSub: value - operand,
    fetchAnd: value & operand,
    fetchOr: value | operand,
    fetchXor: value ^ operand,
  };
  return BigInt.asIntN(bits, results[op] ?? value);
}

const reads = ({ op }: Operation): boolean => op !== "store" && op !== "fence";
const isRelease = ({ op, order }: Operation): boolean => op !== "load" && op !== FAILED_EXCHANGE && releases(order);
/** An operation whose `produces` fails or is negative is as bad as one that is not enabled. */
const isAllowed = ({ operation: { enabled, produces }, result }: Step): boolean =>
  enabled(result) && produces(result).every((amount) => amount >= 0);
const has = (set: number, index: number): boolean => (set & (1 << index)) !== 0;

/** A description of a trace that refutes sufficiency, if one has at most `size` operations. */
export function insufficiency(
  initial: bigint,
  global: number,
  operations: Operation[],
  size: number,
  bits: number,
): string | undefined {
  function extend(trace: Step[], value: bigint, left: number): string | undefined {
    const disabled = trace.flatMap((step, index) => (isAllowed(step) ? [] : [index]));
    if (disabled.length > 1) return undefined;
    if (left === 0)
      return disabled.length === 1 && isPaidFor(trace, disabled[0], global) ? describe(trace, disabled[0]) : undefined;
    for (const operation of operations) {
      const result = reads(operation) ? value : 0n;
      if (!operation.enabled(result) && operations.some((other) => standsIn(other, operation, result))) continue;
      for (const past of possiblePasts(trace, operation)) {
        const step = { operation, result, past };
        const found = extend([...trace, step], written(operation, value, bits), left - 1);
        if (found) return found;
      }
    }
    return undefined;
  }
  for (let length = 1; length <= size; length++) {
    const found = extend([], initial, length);
    if (found) return found;
  }
  return undefined;
}

/** Whether another entry enables the same operation at no higher price. The traces with that entry then cover it. */
function standsIn(other: Operation, { op, operand, order, consumes }: Operation, result: bigint): boolean {
  const isSame = other.op === op && other.operand === operand && atLeast(order, other.order);
  return isSame && other.consumes.every((amount, resource) => amount <= consumes[resource]) && other.enabled(result);
}

/** The trace is in coherence order, so a past is any closed set of earlier steps that has the synchronisation. */
function possiblePasts(trace: Step[], operation: Operation): number[] {
  const head = trace.findLastIndex((step) => step.operation.op === "store");
  const isAcquired = ({ operation: earlier }: Step, index: number): boolean =>
    reads(operation) && acquires(operation.order) && index >= head && earlier.op !== "fence" && isRelease(earlier);
  return Array.from({ length: 1 << trace.length }, (_, past) => past).filter((past) =>
    trace.every((step, index) => (has(past, index) ? (step.past & ~past) === 0 : !isAcquired(step, index))),
  );
}

function isPaidFor(trace: Step[], culprit: number, global: number): boolean {
  const indices = [...trace.keys()];
  const subsets = Array.from({ length: 1 << trace.length }, (_, set) => set);
  const affords = (done: number, next: number): boolean =>
    [global, 0].every((start, resource) => {
      const net = ({ operation, result }: Step): number =>
        operation.produces(result)[resource] - operation.consumes[resource];
      const balance = indices.reduce((sum, index) => sum + (has(done, index) ? net(trace[index]) : 0), start);
      return balance >= trace[next].operation.consumes[resource];
    });
  const fits = (set: number): boolean =>
    indices.every((index) => {
      if (index === culprit) return !has(set, index);
      const isNeeded = has(trace[culprit].past, index) || isRelease(trace[index].operation);
      return has(set, index) ? !has(trace[index].past, culprit) : !isNeeded;
    });
  const runsInEveryOrder = (set: number): boolean =>
    subsets.every((done) => {
      const isReady = (index: number): boolean => has(set, index) && (trace[index].past & set & ~done) === 0;
      const isPrefix = indices.every((index) => !has(done, index) || isReady(index));
      return !isPrefix || indices.every((next) => has(done, next) || !isReady(next) || affords(done, next));
    });
  return subsets.some((set) => fits(set) && affords(set, culprit) && runsInEveryOrder(set));
}

function describe(trace: Step[], culprit: number): string {
  const steps = trace.map(({ operation: { op, order }, result }) => `${order} ${op} at ${result}`);
  const { operation, result } = trace[culprit];
  const fault = operation.enabled(result) ? "its `produces` fails or gives a negative amount" : "is not enabled";
  return `The specification is not sufficient: in the trace [${steps.join(", ")}], operation ${culprit + 1} has its resources and ${fault}.`;
}
