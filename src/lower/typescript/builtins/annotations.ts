/** Annotations. One that gives a handle makes a record, and names it as its operation's first argument. */
import type { AnnotationOp, Operand } from "../../../core/index.js";
import { type Builder, UNDEFINED } from "../builder.js";
import type { ts } from "../compiler.js";
import { lowerInline } from "./inline-atomics.js";
import { computes, does, gives, type Intrinsic } from "./intrinsics.js";

type Kind = AnnotationOp["kind"];

function noted(fn: Builder, node: ts.Node, kind: Kind, args: Operand[]): Operand {
  const handle = fn.step(node, { kind: "record", name: kind }, []);
  fn.effect(node, { kind }, [handle, ...args]);
  return handle;
}

function makes(arity: number, kind: Kind): Intrinsic {
  return computes(arity, (fn, node, args) => noted(fn, node, kind, args));
}

function borrows(kind: Kind): Intrinsic {
  return computes(2, (fn, node, args) => {
    const handle = noted(fn, node, kind, args);
    fn.freeze(node, handle, "object", args[1]);
    return handle;
  });
}

export function annotationIntrinsics(): Record<string, Intrinsic> {
  return {
    inline: computes(1, (fn, node, [object = UNDEFINED]) => lowerInline(fn, node, object)),
    mustFree: does(1, { kind: "mustFree" }),
    invariant: does(2, { kind: "invariant" }),
    protocol: does(2, { kind: "protocol" }),
    singleWriter: does(1, { kind: "singleWriter" }),
    beginAtomic: does(2, { kind: "beginAtomic" }),
    endAtomic: does(1, { kind: "endAtomic" }),
    sufficient: does(2, { kind: "sufficient" }),
    permission: makes(2, "permission"),
    locationInvariant: does(3, { kind: "locationInvariant" }),
    claim: does(2, { kind: "claim" }),
    lend: does(2, { kind: "lend" }),
    requires: does(2, { kind: "requires" }),
    ensures: does(2, { kind: "requires" }),
    lifetime: gives(0, { kind: "record", name: "lifetime" }),
    endLifetime: does(1, { kind: "endLifetime" }),
    borrow: borrows("borrow"),
    borrowMut: borrows("borrowMut"),
    useBorrow: computes(2, (fn, node, [borrow, body]) => {
      const span = noted(fn, node, "beginSpan", [borrow]);
      const result = fn.call(node, body, UNDEFINED, [fn.frozen(node, borrow, "object")]);
      fn.effect(node, { kind: "endSpan" }, [span]);
      return result;
    }),
    linearizable: makes(1, "linearizable"),
  };
}

export function historyCall(): Intrinsic {
  return computes(3, (fn, node, [history, real, sequential]) => {
    const span = noted(fn, node, "beginSpan", [history]);
    const result = fn.call(node, real, UNDEFINED, []);
    fn.effect(node, { kind: "endSpan" }, [span, result, sequential]);
    return result;
  });
}
