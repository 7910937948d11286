/** What a most general client asks of the unroller. */
import type { ClientSize } from "../core/index.js";
import { just, type Value } from "../events/index.js";
import type { Thread } from "./thread.js";
import { useNumber } from "./uses.js";

/** `withClientSize` has made the `least` size the only one. */
export function clientSize(t: Thread, of: keyof ClientSize, least: Value, wanted: Value): Value {
  const { value } = useNumber(t, wanted);
  if (value === undefined) t.refuse("The size of a client must be known at compile time.");
  const { experience } = t.round.settings;
  // All clients of a harness have one size, which must cover what each asks for.
  const size = { threads: 0, calls: 0, ...experience?.client };
  if (experience)
    experience.client = { ...size, [of]: size[of] > 0 ? Math.max(size[of], Number(value)) : Number(value) };
  return t.emit("choice", { operation: `the number of ${of}`, read: least }).read as Value;
}

/** Native code has the name of an operation only in memory, and passes it in words. */
export function spelt(parts: Value[]): Value[] {
  return parts.map((part) => {
    const [{ word }] = part;
    if (word?.bits !== 64 || word.value === undefined) return part;
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64LE(BigInt.asIntN(64, word.value));
    return just(bytes.toString().replaceAll("\0", ""));
  });
}
