/** The machine's values, and the checks that stop a thread when it meets a value of the wrong sort. */
import { type Fault, isOpaqueText, isTaggedNull, OPAQUE_USE, opaqueRefusal } from "../../core/index.js";
import { type Datum, isPatchwork, isPointer, type Pointer } from "../../events/index.js";
import { bitsOf, bitText } from "../words/bits.js";

export interface Value {
  readonly datum: Datum;
  /** It depends on an atomic load or a `nondet`, so compile time does not know it. Only the bound cares. */
  readonly runtime: boolean;
}

export const POISON: Datum = { poison: true };
export const UNDEFINED: Value = known(undefined);

export function known(datum: Datum): Value {
  return { datum, runtime: false };
}

export function unknown(datum: Datum): Value {
  return { datum, runtime: true };
}

export function pointerTo(block: number): Value {
  return known({ block, offset: 0, tag: 0 });
}

export type HaltReason =
  Fault | "race" | "use-after-free" | "double-free" | "assume" | "unsupported" | "cut" | "waiting";

/** Thrown to stop the running thread. It is no `Error`, as exploration throws too many to afford stack traces. */
export class Halt {
  constructor(
    readonly why: HaltReason,
    readonly message: string,
    readonly help?: string,
  ) {}
}

export function unsupported(message: string): never {
  throw new Halt("unsupported", message);
}

export function invalidAccess(message: string): never {
  throw new Halt("invalid-access", message);
}

export function isPoison(datum: Datum): boolean {
  return typeof datum === "object" && datum !== null && "poison" in datum;
}

export function use(datum: Datum): Datum {
  const kinds = isPatchwork(datum) ? datum.pieces.map(({ kind }) => kind) : [];
  if (isPoison(datum) || kinds.includes("poison")) throw new Halt("uninitialized", "An uninitialised value is used.");
  if (kinds.includes("opaque")) unsupported(OPAQUE_USE);
  if (isOpaqueText(datum)) {
    const { message, help } = opaqueRefusal(datum);
    throw new Halt("unsupported", message, help);
  }
  return datum;
}

export function truthy(datum: Datum): boolean {
  return Boolean(use(datum));
}

export function asNumber(datum: Datum): number {
  const used = use(datum);
  return typeof used === "number" ? used : unsupported("A number is needed here.");
}

export function asPointer(datum: Datum): Pointer {
  const used = use(datum);
  if (used === null || used === undefined || isTaggedNull(used)) invalidAccess(`An access goes through ${used}.`);
  return isPointer(used) ? used : unsupported(`An object is needed here, not a ${typeof used}.`);
}

/** `===`, extended so that poison is identical to poison. */
export function identical(left: Datum, right: Datum): boolean {
  if (isPointer(left) && isPointer(right)) {
    return left.block === right.block && left.offset === right.offset && left.tag === right.tag;
  }
  if (isPatchwork(left) && isPatchwork(right))
    return bitsOf(left).map(bitText).join() === bitsOf(right).map(bitText).join();
  return left === right || (isPoison(left) && isPoison(right));
}
