/** The global `operator new` and `operator delete`, in all the forms that a program may replace. */
import type { Maker } from "../../../core/index.js";
import { argument } from "../externals/calls.js";
import { aligned, free, reserve } from "../externals/heap.js";
import type { Call, Model } from "../model.js";

/** The name under which the runtime says whether the program defines one of these itself. */
export const REPLACES_ALLOCATION = "(replaces allocation)";

/** A program's own operator often calls `malloc` or `free`, and leaves the other half to the library. */
function makerOf({ name, runtime }: Call): Maker | undefined {
  if (runtime.names(REPLACES_ALLOCATION)) return undefined;
  return /^_Z[nd]a/.test(name) ? "new[]" : "new";
}

export const ALLOCATION: [RegExp, Model][] = [
  [
    /^_Zn[wa]mSt11align_val_t(?:RKSt9nothrow_t)?$/,
    (call) => aligned(call, argument(call, 1), argument(call, 0), undefined, makerOf(call)),
  ],
  [/^_Zn[wa]m(?:RKSt9nothrow_t)?$/, (call) => reserve(call, argument(call, 0), undefined, undefined, makerOf(call))],
  [/^_Zd[la]Pvm?(?:St11align_val_t)?(?:RKSt9nothrow_t)?$/, (call) => free(call, argument(call, 0), makerOf(call))],
];
