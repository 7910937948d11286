/** What `include/genmc.h` and `include/wmbmc.h` declare, beyond threads and memory. */
import { type ClientSize, MAX_CLIENT_CALLS, type Operand, POINTER_BITS, SELF, THIS } from "../../../core/index.js";
import { type Builder, text } from "../builder.js";
import type { Call, Model } from "../model.js";
import { argument, assume, each, flipCoin, int, type Models } from "./calls.js";

function isTrue(call: Call): Operand {
  const bits = call.args[0]?.bits ?? 1;
  return call.b.not(call.b.isZero(argument(call, 0, bits), bits));
}

function anyWord(b: Builder, bits: number): Operand {
  if (bits === 1) return flipCoin(b);
  if (bits > 32) return b.concat([32, bits - 32].map((part) => ({ value: anyWord(b, part), bits: part })));
  return b.slice(b.step({ kind: "nondet" }, [int(-(2 ** (bits - 1))), int(2 ** (bits - 1) - 1)]), 32, 0, bits);
}

const nondet: Model = ({ b, resultBits }) => resultBits.map((bits) => anyWord(b, bits));

/** A closure that calls `routine` in this thread's context, with the specification if it is given one, and then `args`. */
function onSpecification({ b, runtime }: Call, routine: Operand, args: Operand[]): Operand {
  const fn = runtime.library(`(specification of ${args.length})`, args.length, (inner) => {
    const [context, callee, ...passed] = Array.from({ length: args.length + 2 }, (_, at) =>
      inner.step({ kind: "frozen", key: String(at) }, [SELF]),
    );
    inner.copy(context, THIS);
    return inner.call(
      callee,
      passed.flatMap((value) => [inner.parameter(0), value]),
    );
  });
  return b.step({ kind: "closure", fn }, [THIS, routine, ...args]);
}

export function noted({ b, runtime }: Call, kind: "linearizable" | "beginSpan", subject: Operand): Operand {
  const handle = b.step({ kind: "closure", fn: runtime.library(kind, 0, () => undefined) });
  b.effect({ kind }, [handle, subject]);
  return handle;
}

const sizeOfClient =
  (size: keyof ClientSize): Model =>
  (call) =>
    call.b.step({ kind: "nondet", size }, [int(1), int(MAX_CLIENT_CALLS), argument(call, 0, 32)]);

/** The name is in three words. The argument is 0 if the operation has none. */
function announceCall(call: Call): undefined {
  const { b } = call;
  const [name, value] = [[0, 1, 2].map((at) => argument(call, at, 64)), argument(call, 3, 32)];
  const shown = b.choose(
    b.isZero(value, 32),
    () => text(""),
    () => value,
  );
  return b.effect({ kind: "log", spelt: true }, [text("calls "), ...name, text("("), shown, text(")")]);
}

export const VERIFIER: Models = {
  __wmbmc_client_threads: sizeOfClient("threads"),
  __wmbmc_client_calls: sizeOfClient("calls"),
  __wmbmc_client_call: announceCall,
  ...each("__VERIFIER_assume __wmbmc_assume", (call) => assume(call.b, isTrue(call))),
  ...each("bool char uchar short ushort int uint long ulong".replace(/\w+/g, "__VERIFIER_nondet_$&"), nondet),
  ...each("__VERIFIER_loop_begin __VERIFIER_spin_start __VERIFIER_spin_end", () => undefined),
  // GenMC's headers define it everywhere, so its users' programs may lack <assert.h>.
  assert: (call) => call.b.effect({ kind: "assert" }, [isTrue(call)]),
  wmbmc_nondet: (call) => call.b.step({ kind: "nondet" }, [argument(call, 0, 32), argument(call, 1, 32)]),
  __wmbmc_cover: (call) => call.b.effect({ kind: "cover" }, [isTrue(call), text(call.args[1]?.text ?? "")]),
  wmbmc_must_free: (call) => call.b.effect({ kind: "mustFree" }, [argument(call, 0)]),
  wmbmc_linearizable: (call) => noted(call, "linearizable", onSpecification(call, argument(call, 0), [])),
  __wmbmc_begin_call: (call) => noted(call, "beginSpan", argument(call, 0)),
  __wmbmc_end_call(call) {
    const sequential = onSpecification(call, argument(call, 2), [argument(call, 3)]);
    const result = argument(call, 1, POINTER_BITS);
    return call.b.effect({ kind: "endSpan" }, [argument(call, 0), result, sequential, result]);
  },
};
