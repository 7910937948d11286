/** What `crates/loom/src/sys.rs` declares, beyond what C and the `wmbmc` crate have too. */
import { FALSE } from "../../builder.js";
import { argument, happensSpuriously, type Models, size } from "../../externals/calls.js";
import { aligned } from "../../externals/heap.js";

export const LOOM: Models = {
  __wmbmc_join: (call) => call.b.step({ kind: "join" }, [argument(call, 0)]),
  __wmbmc_ordinal: (call) => call.b.step({ kind: "ordinal" }, [argument(call, 0)]),
  __wmbmc_cell_byte: ({ b }) =>
    b.step({ kind: "reserve", name: "UnsafeCell", region: "heap", align: 1, image: "" }, [size(1)]),
  __wmbmc_reserve_zeros: (call) => aligned(call, argument(call, 1), argument(call, 0), ""),
  __wmbmc_wakes_spuriously: ({ b, runtime }) =>
    runtime.param("spuriousWakeups") === "false" ? FALSE : happensSpuriously(b),
};
