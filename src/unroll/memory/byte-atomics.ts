/** Accesses of byte memory by size. An atomic one is an access of one cell, like any other. */
import { MISALIGNED, type Order, type SizedOp } from "../../core/index.js";
import { booleanValue, type Cell, is, isPattern, type Value, wordValue } from "../../events/index.js";
import { and, constant, FALSE, maskOf, not, or, type Term, variable } from "../../terms/index.js";
import type { Thread } from "../thread.js";
import { forEachOrder, initialised, use, written } from "../uses.js";
import { compare, equalWords } from "../words/addresses.js";
import { asWord, combined, packed } from "../words/forms.js";
import { integer, select } from "../words/integers.js";
import { atomicRead, recordWrite, write } from "./accesses.js";
import { loadCell, pureCall, updateCell, updateName } from "./atomics.js";
import { cellsOf } from "./byte-cells.js";
import { forEachSpan, readBytes, writeBytes } from "./bytes.js";
import { withoutRunaways } from "./runaways.js";
import { heldAfter } from "./uncontended.js";

export function forEachAtomic(
  t: Thread,
  { bytes, kind }: Pick<SizedOp, "bytes" | "kind">,
  pointer: Value,
  run: (cell: Cell) => Value | undefined,
): Value {
  return forEachSpan(t, pointer, bytes, kind !== "load", (block, span) => {
    if (span.offset % bytes !== 0) t.refuse(MISALIGNED);
    return run(cellsOf(t, block, span, true)[0].cell);
  });
}

export function accessBytes(t: Thread, op: SizedOp, args: Value[]): Value {
  const [pointer, operand, orders] = args;
  const bits = 8 * op.bytes;
  const updates = (operation: string, next: (old: Value) => Value, shown?: Value): Value =>
    forEachOrder(t, orders, "update", (order) =>
      forEachAtomic(t, op, pointer, (cell) =>
        updateCell(t, cell, order, operation, (old) => withoutRunaways(t, cell, next(old)), shown),
      ),
    );
  switch (op.kind) {
    case "read":
      return readBytes(t, pointer, op.bytes);
    case "write":
      return writeBytes(t, pointer, op.bytes, operand, op.first === true);
    case "load":
      return forEachOrder(t, operand, "load", (order) =>
        forEachAtomic(t, op, pointer, (cell) => loadCell(t, cell, order)),
      );
    case "store": {
      const value = asWord(t, operand, bits);
      return forEachOrder(t, orders, "store", (order) =>
        forEachAtomic(t, op, pointer, (cell) => void write(t, cell, withoutRunaways(t, cell, value), order)),
      );
    }
    case "update": {
      const value = asWord(t, operand, bits);
      return updates(op.inverted ? "fetchNand" : updateName(op.operator), (old) => updated(t, op, old, value), value);
    }
    case "modify":
      return updates("modify", (old) => pureCall(t, operand, old));
    case "compareExchange":
      return exchangeWords(t, op, args)[0];
  }
}

function updated(t: Thread, op: SizedOp & { kind: "update" }, read: Value, operand: Value): Value {
  const { operator, unsigned, inverted } = op;
  const bits = 8 * op.bytes;
  if (operator === "swap") return operand;
  const old = written(t, read);
  if (operator === "min" || operator === "max") {
    const isLess = compare(t, unsigned ? "below" : "less", bits, old, operand);
    return operator === "min" ? select(t, bits, isLess, old, operand) : select(t, bits, isLess, operand, old);
  }
  const result = integer(t, { operator, bits }, old, operand);
  return inverted ? integer(t, { operator: "xor", bits }, result, wordValue(constant(bits, -1))) : result;
}

function withFixedPadding(t: Thread, value: Value, bits: number): Value {
  if (!value.some(({ atom }) => isPattern(atom) && atom.poison !== 0n)) return value;
  return combined(t, [{ value, bits }], ([form], when) =>
    packed(t, form.poison === maskOf(bits) ? form : { ...form, poison: 0n }, when),
  );
}

/** The old value, and whether it was replaced. */
export function exchangeWords(t: Thread, op: { bytes?: number; weak?: boolean }, args: Value[]): [Value, Value] {
  const [pointer, given, replacement, successes, failures] = args;
  const { bytes = 0, weak } = op;
  const expected = use(t, withFixedPadding(t, asWord(t, given, 8 * bytes), 8 * bytes));
  const operation = weak ? "compareExchangeWeak" : "compareExchange";
  const spurious = weak ? variable(1) : FALSE;
  if (weak) t.spurious.push(spurious);
  const outcomes: { when: Term; ok: Term }[] = [];
  const attempt = (cell: Cell, order: Order, failure: Order): Value => {
    const operand = withoutRunaways(t, cell, asWord(t, replacement, 8 * bytes));
    const reading = atomicRead(t, cell);
    const compared = withFixedPadding(t, reading.read, 8 * bytes);
    const ok = and(
      is(equalWords(t, compared, expected), (atom) => atom === true),
      not(spurious),
    );
    const details = { order, failure, operation, operand, expected, spurious: weak ? spurious : undefined };
    const event = t.emit("update", { ...reading, ...details, writes: ok });
    recordWrite(t, event, operand, heldAfter(t, event, operand));
    outcomes.push({ when: t.state.path.term, ok });
    const defined = initialised(t, compared);
    return compared === reading.read ? defined : written(t, reading.read);
  };
  const old = forEachOrder(t, successes, "update", (order) =>
    forEachOrder(t, failures, "load", (failure) =>
      forEachAtomic(t, { bytes, kind: "compareExchange" }, pointer, (cell) => attempt(cell, order, failure)),
    ),
  );
  const ok = outcomes.length === 1 ? outcomes[0].ok : or(...outcomes.map((each) => and(each.when, each.ok)));
  return [old, booleanValue(ok)];
}
