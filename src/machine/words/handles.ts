/** A thread may join another `once`. */
import { JOINED_TWICE } from "../../core/index.js";
import type { Context } from "../interpret/memory.js";
import { invalidAccess, type Value } from "../interpret/values.js";

/** A join that must wait is tried again, so it is noted only when it is over. */
export function joinOnce({ thread }: Context, record: number, join: () => Value): Value {
  if (thread.joined?.includes(record)) invalidAccess(JOINED_TWICE);
  const result = join();
  thread.joined = [...(thread.joined ?? []), record];
  return result;
}
