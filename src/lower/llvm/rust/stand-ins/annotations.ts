/** What `crates/wmbmc/src/sys.rs` declares, beyond what C has too. */
import { type AnnotationOp, type Operand, ORDERS, POINTER_BITS, SELF, THIS } from "../../../../core/index.js";
import { type Builder, literalOf, order, TRUE, text } from "../../builder.js";
import { argument, equals, type Models } from "../../externals/calls.js";
import { aligned } from "../../externals/heap.js";
import { noted } from "../../externals/verifier.js";
import { Refusal } from "../../functions/words.js";
import type { Call, Model } from "../../model.js";

/**
 * A closure of words of these `widths`. It calls the routine that is argument `at`, in this thread's context, with the
 * next argument and then each word in 64 bits.
 */
function callback(call: Call, at: number, widths: number[]): Operand {
  const fn = call.runtime.library(`(annotation of ${widths.join(", ")})`, widths.length, (b) => {
    const [context, routine, data] = ["0", "1", "2"].map((key) => b.step({ kind: "frozen", key }, [SELF]));
    b.copy(context, THIS);
    return b.call(routine, [data, ...widths.map((bits, index) => b.resize(b.parameter(index), bits, POINTER_BITS))]);
  });
  return call.b.step({ kind: "closure", fn }, [THIS, argument(call, at), argument(call, at + 1)]);
}

function cellBytesOf(call: Call): number {
  const bytes = Number(literalOf(argument(call, 1)));
  if (![1, 2, 4, 8].includes(bytes)) throw new Refusal(`${call.name} needs the size of an atomic, as a constant.`);
  return bytes;
}

/** `widthsOf` gives the parameters of its function, if it has one, from the width of the cell. */
function onCell(kind: AnnotationOp["kind"], widthsOf?: (bits: number) => number[]): Model {
  return (call) => {
    const cellBytes = cellBytesOf(call);
    const functions = widthsOf ? [callback(call, 2, widthsOf(8 * cellBytes))] : [];
    return call.b.effect({ kind, cellBytes }, [argument(call, 0), ...functions]);
  };
}

const specWidths = (bits: number): number[] => [64, 64, bits];

/** The item whose index is `number`, a word of 32 bits, or else the last. */
function pick(b: Builder, number: Operand, items: Operand[], index = 0): Operand {
  const known = literalOf(number);
  if (known !== undefined) return items[Math.min(Number(known), items.length - 1)];
  if (index === items.length - 1) return items[index];
  return b.choose(
    equals(b, number, index),
    () => items[index],
    () => pick(b, number, items, index + 1),
  );
}

/** By their numbers in `history.rs`. An integer comes next. */
const WRAPPERS = ["Some(", "Ok(", "Err("];
const CONSTRUCTORS = ["", ...WRAPPERS, "None", "()", "false", "true", "…"];
const SHOWN_DEPTH = 4;

/** The parts of a text such as `Some(Ok(3))`. */
function shown(b: Builder, shape: Operand, integer: Operand): Operand[] {
  const digits = Array.from({ length: SHOWN_DEPTH }, (_, at) => b.resize(b.slice(shape, 32, 4 * at, 4), 4, 32));
  const closers = ["", ...WRAPPERS.map(() => ")"), ""].map(text);
  return [
    ...digits.map((digit) => pick(b, digit, [...CONSTRUCTORS.map(text), integer])),
    ...digits.map((digit) => pick(b, digit, closers)),
  ];
}

/** Only Rust can compare the results, so the specification says whether it agrees, and that must be true. */
function judgeCall(call: Call): undefined {
  const { b } = call;
  const integer = b.concat([4, 5].map((at) => ({ value: argument(call, at), bits: 64 })));
  const parts = shown(b, argument(call, 3, 32), integer);
  return b.effect({ kind: "endSpan" }, [argument(call, 2), TRUE, callback(call, 0, [POINTER_BITS]), ...parts]);
}

export const ANNOTATIONS: Models = {
  __wmbmc_history: (call) => noted(call, "linearizable", callback(call, 0, [])),
  __wmbmc_reserve: (call) => aligned(call, argument(call, 1), argument(call, 0)),
  __wmbmc_judge_call: judgeCall,
  __wmbmc_invariant: onCell("invariant", (bits) => [bits]),
  __wmbmc_protocol: onCell("protocol", (bits) => [bits, bits]),
  __wmbmc_single_writer: onCell("singleWriter"),
  __wmbmc_begin_atomic: onCell("beginAtomic", specWidths),
  __wmbmc_end_atomic: onCell("endAtomic"),
  __wmbmc_sufficient(call) {
    const cellBytes = cellBytesOf(call);
    const spec = callback(call, 2, specWidths(8 * cellBytes));
    return call.b.effect({ kind: "sufficient", cellBytes }, [spec, argument(call, 0, 32)]);
  },
  __wmbmc_fence: (call) =>
    call.b.effect({ kind: "fence" }, [pick(call.b, argument(call, 1, 32), ORDERS.map(order)), argument(call, 0)]),
};
