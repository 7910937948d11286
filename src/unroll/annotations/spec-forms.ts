/** Reads an `AtomicSpec`: a record, or for byte memory the function that `core/base/specs.ts` describes. */
import { isOrder, ORDERS, type Order, SPEC_OPERATIONS, SPEC_QUESTIONS } from "../../core/index.js";
import { isAddress, numberValue, type Tied, type Value, wordValue } from "../../events/index.js";
import { constant, type Term, TRUE } from "../../terms/index.js";
import { call } from "../control/calls.js";
import { elementsOf } from "../objects/arrays.js";
import { NOTHING, type Thread } from "../thread.js";
import { forEachOption, useNumber, useWord } from "../uses.js";
import { slice } from "../words/integers.js";
import { field } from "./quietly.js";

export interface Entry {
  op: string;
  order: Order;
  operand?: Value;
  enabled?: (t: Thread, result: Value) => Value;
  consumes: Tied;
  produces?: (t: Thread, result: Value) => Tied;
}

export interface Spec {
  /** The width of the values, operands and results. */
  bits: number;
  initial: Value;
  global: Term;
  entries: Entry[];
}

type Question = (typeof SPEC_QUESTIONS)[number];

export function readSpec(t: Thread, spec: Value): Spec {
  const only = (value: Value) => (value.length === 1 ? value[0].atom : t.refuse("not constant"));
  const optional = (value: Value): Value | undefined => (only(value) === undefined ? undefined : value);
  const list = only(field(t, spec, "operations"));
  const entries = (isAddress(list) ? elementsOf(t, list) : t.refuse("not an array")).map((entry): Entry => {
    const order = only(field(t, entry, "order"));
    const [enabled, produces] = ["enabled", "produces"].map((key) => optional(field(t, entry, key)));
    return {
      op: String(only(field(t, entry, "op"))),
      order: isOrder(order) ? order : t.refuse("not an order"),
      operand: optional(field(t, entry, "operand")),
      enabled: enabled && ((quiet, result) => call(quiet, enabled, NOTHING, [result])),
      consumes: readTied(t, field(t, entry, "consumes")),
      produces: produces && ((quiet, result) => readTied(quiet, call(quiet, produces, NOTHING, [result]))),
    };
  });
  return { initial: field(t, spec, "initial"), global: useNumber(t, field(t, spec, "global")), entries, bits: 32 };
}

function readTied(t: Thread, tied: Value): Tied {
  const amount = (key: keyof Tied): Term => {
    const given = forEachOption(t, tied, ({ atom }) =>
      isAddress(atom) ? field(t, [{ atom, when: TRUE }], key) : NOTHING,
    );
    const orZero = forEachOption(t, given, (option) =>
      option.atom === undefined ? numberValue(0) : [{ ...option, when: TRUE }],
    );
    return useNumber(t, orZero);
  };
  return { global: amount("global"), local: amount("local") };
}

export function askSpec(t: Thread, spec: Value, bits: number): Spec {
  const ask = (asker: Thread, question: Question, index = 0, result = wordValue(constant(bits, 0))): Value => {
    const numbers = [SPEC_QUESTIONS.indexOf(question), index].map((number) => wordValue(constant(64, number)));
    return call(asker, spec, NOTHING, [...numbers, result]);
  };
  const known = (question: Question, index?: number): number =>
    Number(useWord(t, ask(t, question, index), 64).value ?? t.refuse("not constant"));
  const narrowed = (value: Value): Value => slice(t, { value, bits: 64 }, 0, bits);
  const entries = Array.from(
    { length: known("count") },
    (_, index): Entry => ({
      op: SPEC_OPERATIONS[known("op", index)],
      order: ORDERS[known("order", index)],
      operand: known("hasOperand", index) ? narrowed(ask(t, "operand", index)) : undefined,
      enabled: (quiet, result) => ask(quiet, "enabled", index, result),
      consumes: unpacked(t, ask(t, "consumes", index)),
      produces: (quiet, result) => unpacked(quiet, ask(quiet, "produces", index, result)),
    }),
  );
  return { bits, initial: narrowed(ask(t, "initial")), global: unpacked(t, ask(t, "global")).global, entries };
}

function unpacked(t: Thread, value: Value): Tied {
  const [global, local] = [0, 32].map((at) => useNumber(t, slice(t, { value, bits: 64 }, at, 32)));
  return { global, local };
}
