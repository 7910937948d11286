/** The operations of an atomic cell, and fences. */
import { type Arithmetic, EXCHANGED, type Order, WIDTHS, type Width } from "../../core/index.js";
import {
  type Atom,
  booleanValue,
  type Cell,
  choose,
  type Event,
  gather,
  is,
  isWordSort,
  just,
  POISON,
  type Value,
  wordValue,
} from "../../events/index.js";
import { and, arithmetic, equal, FALSE, not, or, type Term, TRUE, truth, variable } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { extreme, fitsWidth, strictlyEqual, wrapped } from "../objects/operators.js";
import { sizeOf } from "../objects/raw.js";
import { NOTHING, type Thread } from "../thread.js";
import {
  dereference,
  forEachOption,
  forEachOrder,
  forEachTarget,
  initialised,
  pointsTo,
  use,
  useAs,
  withoutStranger,
} from "../uses.js";
import { atomicRead, plainRead, recordWrite, write } from "./accesses.js";
import { allocate, freeze, pointerTo } from "./blocks.js";
import { heldAfter } from "./uncontended.js";

export { EXCHANGED };

const isPoison = (atom: Atom): boolean => atom === POISON;

export function newAtomic(t: Thread, name: string, inline: boolean, initial: Value, widths: Value): Value {
  const isWidth = (atom: Atom): boolean => atom === undefined || WIDTHS.includes(atom as Width);
  return forEachOption(t, useAs(t, widths, isWidth, "a width"), ({ atom }) => {
    const width = atom as Width | undefined;
    const misfit = is(initial, (each) => width !== undefined && !fitsWidth(each, width));
    t.stop(misfit, "unsupported", "The 64-bit widths are for bigint, and the others for number.");
    const block = allocate(t, "atomic", { name, width, size: 1 });
    block.owner = undefined;
    write(t, t.round.knowledge.cell(block, "0"), wrapped(initial, width));
    if (inline) t.round.inline.set(block, Number.POSITIVE_INFINITY);
    return pointerTo(t, block);
  });
}

export function forEachCell(t: Thread, pointer: Value, run: (cell: Cell) => Value | undefined): Value {
  return forEachTarget(t, dereference(t, pointer, pointsTo("atomic", "raw"), "an atomic"), ({ block, offset }) => {
    const size = sizeOf(t, block);
    t.stop(truth(offset < 0 || offset >= size), "invalid-access", `The location is outside its block of ${size}.`);
    return run(t.round.knowledge.cell(block, String(offset)));
  });
}

export function readCell(t: Thread, pointer: Value): Value {
  return forEachCell(t, pointer, (cell) => plainRead(t, cell));
}

export function writeCell(t: Thread, pointer: Value, value: Value, order?: Order): Value {
  return forEachCell(t, pointer, (cell) => void write(t, cell, wrapped(value, cell.block.width), order));
}

export function load(t: Thread, pointer: Value, orders: Value): Value {
  return forEachOrder(t, orders, "load", (order) => forEachCell(t, pointer, (cell) => loadCell(t, cell, order)));
}

export function loadCell(t: Thread, cell: Cell, order: Order): Value {
  return withoutStranger(t, t.emit("read", { ...atomicRead(t, cell), order, operation: "load" }).read as Value);
}

export function store(t: Thread, pointer: Value, value: Value, orders: Value): Value {
  return forEachOrder(t, orders, "store", (order) => writeCell(t, pointer, value, order));
}

export function update(t: Thread, operator: Arithmetic | "swap", pointer: Value, given: Value, orders: Value): Value {
  if (operator === "swap") return readModifyWrite(t, "swap", pointer, orders, () => given, given);
  const operand = use(t, given);
  const next = (old: Value, width?: Width): Value => combine(t, operator, old, wrapped(operand, width), width);
  return readModifyWrite(t, updateName(operator), pointer, orders, next, operand);
}

export function updateName(operator: Arithmetic | "swap"): string {
  return operator === "swap" ? operator : `fetch${operator[0].toUpperCase()}${operator.slice(1)}`;
}

export function modify(t: Thread, pointer: Value, closure: Value, orders: Value): Value {
  return readModifyWrite(t, "modify", pointer, orders, (old) => pureCall(t, closure, old));
}

export function pureCall(t: Thread, closure: Value, old: Value): Value {
  const start = t.events.length;
  const next = call(t, closure, NOTHING, [old]);
  const isPure = ({ kind, order }: Event): boolean => kind === "stop" || kind === "note" || (kind === "read" && !order);
  const effects = t.events.slice(start).filter((event) => !isPure(event));
  const help = "Compute the new value from the old one and plain fields, or write a compareExchange loop.";
  t.stop(or(...effects.map((event) => event.path)), "unsupported", "modify needs a pure function.", { help });
  return next;
}

function readModifyWrite(
  t: Thread,
  operation: string,
  pointer: Value,
  orders: Value,
  next: (old: Value, width?: Width) => Value,
  operand?: Value,
): Value {
  return forEachOrder(t, orders, "update", (order) =>
    forEachCell(t, pointer, (cell) => {
      const { width } = cell.block;
      return updateCell(t, cell, order, operation, (old) => wrapped(next(old, width), width), operand);
    }),
  );
}

/** Gives the old value. If computing the next one stops the thread, the update has read and not written. */
export function updateCell(
  t: Thread,
  cell: Cell,
  order: Order,
  operation: string,
  next: (old: Value) => Value,
  operand?: Value,
): Value {
  const reading = atomicRead(t, cell);
  const event = t.emit("update", { ...reading, order, failure: order, operation, operand, writes: FALSE });
  const { running } = t;
  const written = next(reading.read);
  event.writes = t.running === running ? TRUE : t.running;
  recordWrite(t, event, written, heldAfter(t, { ...event, writes: TRUE }, written));
  return withoutStranger(t, reading.read);
}

function combine(t: Thread, operator: Arithmetic, old: Value, operand: Value, width?: Width): Value {
  const logical = { and, or, xor: (a: Term, b: Term): Term => not(equal(a, b)) };
  const isBoolean = (atom: Atom): boolean => typeof atom === "boolean";
  if (operand.every(({ atom }) => isBoolean(atom)) && operator in logical) {
    const [a, b] = [useAs(t, old, isBoolean, "a boolean"), operand].map((value) => is(value, (atom) => atom === true));
    return booleanValue(logical[operator as keyof typeof logical](a, b));
  }
  const sort = operand.find(({ atom }) => isWordSort(atom))?.atom;
  const [a, b] = [old, operand].map(
    (value) => useAs(t, value, (atom) => isWordSort(atom) && atom === sort, "a number")[0].word as Term,
  );
  const unsigned = width?.startsWith("u");
  return wordValue(
    operator === "min" || operator === "max" ? extreme(operator, a, b, unsigned) : arithmetic(operator, a, b),
  );
}

export function compareExchange(t: Thread, weak: boolean, [pointer, given, next, successes, failures]: Value[]): Value {
  const expected = use(t, given);
  const operation = weak ? "compareExchangeWeak" : "compareExchange";
  const spurious = weak ? variable(1) : FALSE;
  if (weak) t.spurious.push(spurious);
  const first = t.events.length;
  const outcomes: { when: Term; ok: Term }[] = [];
  const attempt = (cell: Cell, order: Order, failure: Order): Value => {
    const reading = atomicRead(t, cell);
    const defined = gather(reading.read.filter(({ atom }) => !isPoison(atom)));
    const wanted = wrapped(expected, cell.block.width);
    const matches = strictlyEqual(t, defined, wanted);
    const ok = and(not(is(reading.read, isPoison)), matches, not(spurious));
    const event = t.emit("update", {
      ...reading,
      order,
      failure,
      operation,
      operand: next,
      expected: wanted,
      writes: ok,
      spurious: weak ? spurious : undefined,
    });
    const written = wrapped(next, cell.block.width);
    recordWrite(t, event, written, heldAfter(t, event, written));
    outcomes.push({ when: t.state.path.term, ok });
    return initialised(t, reading.read);
  };
  const value = forEachOrder(t, successes, "update", (order) =>
    forEachOrder(t, failures, "load", (failure) => forEachCell(t, pointer, (cell) => attempt(cell, order, failure))),
  );
  const ok = outcomes.length === 1 ? outcomes[0].ok : or(...outcomes.map((each) => and(each.when, each.ok)));
  const result = allocate(t, "record", { name: EXCHANGED });
  freeze(t, result, "ok", booleanValue(ok));
  freeze(t, result, "value", value);
  t.round.exchanges.set(result, t.events.slice(first));
  return pointerTo(t, result);
}

export function fence(t: Thread, orders: Value, at: Value): Value {
  return forEachOrder(t, orders, "update", (order) => void t.emit("fence", { order, operation: "fence", at }));
}

export function speculate(t: Thread, closure: Value): Value {
  const outer = t.speculating;
  const reads: Event[] = [];
  t.speculating = reads;
  try {
    const result = call(t, closure, NOTHING, []);
    const open = reads.filter((event) => event.reading);
    const raced = open.length > 0 ? variable(1) : FALSE;
    t.emit("choice", { operation: "speculate", read: booleanValue(raced), reads: open });
    return choose(raced, just(POISON), result);
  } finally {
    t.speculating = outer;
  }
}
