/** The spin locks and read-write locks that a thread holds, as those have no room for their owners. */
import { type Operand, POINTER_BITS } from "../../../core/index.js";
import { NULL } from "../builder.js";
import type { Call } from "../model.js";
import { argument, demand, int } from "./calls.js";

/** Any more are only counted. */
const MAX_LISTED = 8;
const HELD = { name: "held locks", size: 8 * MAX_LISTED + 4 };

/** Puts `next` in the first row that holds `wanted`. If none does, `recount` gives the new number of unlisted locks. */
function replace({ b, runtime }: Call, wanted: Operand, next: Operand, recount: (old: Operand) => Operand): void {
  const table = runtime.threadLocal(b, HELD);
  b.block((done) => {
    for (let row = 0; row < MAX_LISTED; row++) {
      const place = b.offset(table, 8 * row);
      b.branch(b.compare("equal", POINTER_BITS, b.read(place, 8), wanted), () => {
        b.write(place, 8, next);
        b.exit(done);
      });
    }
    const unlisted = b.offset(table, 8 * MAX_LISTED);
    b.write(unlisted, 4, recount(b.read(unlisted, 4)));
  });
}

/** The lock is the call's first argument. */
export function noteHeld(call: Call): void {
  replace(call, NULL, argument(call, 0), (count) => call.b.integer("add", 32, count, int(1)));
}

export function noteReleased(call: Call, complaint: string): void {
  const { b } = call;
  replace(call, argument(call, 0), NULL, (count) => {
    demand(b, b.not(b.isZero(count, 32)), complaint);
    return b.integer("sub", 32, count, int(1));
  });
}
