/** A thread may join another `once`. Checking that takes no event, so twins stay twins. */
import { JOINED_TWICE } from "../../core/index.js";
import { identical, isAddress, type Value } from "../../events/index.js";
import { and, any, type Term } from "../../terms/index.js";
import type { Thread } from "../thread.js";

const joins = new WeakMap<Thread, { handle: Value; path: Term }[]>();

export function consumeHandle(t: Thread, given: Value): void {
  const handle = given.filter(({ atom }) => isAddress(atom));
  const earlier = joins.get(t) ?? [];
  const isRepeated = any(earlier.map((join) => and(join.path, identical(join.handle, handle))));
  t.stop(t.fold(isRepeated), "invalid-access", JOINED_TWICE);
  joins.set(t, [...earlier, { handle, path: t.state.path.term }]);
}
