/**
 * `fetchUpdate` is a retry loop in its caller's own function, so reports, the bound and `fix` see it as the user's.
 * Rust retries with the value that the failed exchange read. Loading again allows the same, as the load may read that
 * very write, and it leaves nothing live between turns: a failed turn is idle, and a proof can be complete.
 */

import { EXCHANGED, type Operand } from "../../../core/index.js";
import { type Builder, constant, UNDEFINED } from "../builder.js";
import type { ts } from "../compiler.js";

export function lowerFetchUpdate(fn: Builder, node: ts.Node, [cell, next, success, failure]: Operand[]): Operand {
  const result = fn.register();
  fn.loop(node, undefined, (leave) => {
    const finish = (outcome: Operand): void => {
      fn.copy(node, outcome, result);
      fn.exit(node, leave);
    };
    const value = fn.step(node, { kind: "load" }, [cell, failure]);
    const wanted = fn.call(node, next, UNDEFINED, [value]);
    fn.branch(node, fn.binary(node, "equal", wanted, UNDEFINED), () => finish(declined(fn, node, value)));
    const exchanged = fn.step(node, { kind: "compareExchange", weak: true }, [cell, value, wanted, success, failure]);
    fn.branch(node, fn.frozen(node, exchanged, "ok"), () => finish(exchanged));
  });
  return result;
}

function declined(fn: Builder, node: ts.Node, value: Operand): Operand {
  const record = fn.step(node, { kind: "record", name: EXCHANGED }, []);
  fn.freeze(node, record, "ok", constant(false));
  fn.freeze(node, record, "value", value);
  return record;
}
