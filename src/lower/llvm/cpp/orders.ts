/**
 * Each atomic operation as one instruction. For an order that is a parameter, clang emits a switch with a copy of the
 * operation for each order. What is inlined would then depend on the orders, and `fix` could not replay an execution
 * under others.
 */
import { calleeName } from "../functions/escapes.js";
import type { OrderLiterals } from "../model.js";
import type { Block, IrFunction, Value } from "../parse/index.js";
import { type Body, integer, isSame, jumpTo, local, replaceOperands } from "../simplify/index.js";

/** What clang calls the block for `seq_cst`. That of a `case` in the source is `sw.bb`. */
const STRONGEST = /^seqcst(_fail)?\d*$/;
const RELEASE = 3;

export function mergeOrderSwitches(body: Body): void {
  const byLabel = new Map(body.blocks.map((block) => [block.label, block]));
  const merge = (block: Block, orders: (Value | undefined)[]): void => {
    const { terminator: exit } = block;
    const [label, isFailure] = (exit.kind === "switch" && STRONGEST.exec(exit.cases.at(-1)?.target ?? "")) || [];
    if (exit.kind !== "switch" || label === undefined) return;
    const [kept, given] = [byLabel.get(label) as Block, isFailure ? [orders[0], exit.value] : [exit.value]];
    block.terminator = jumpTo(label, exit);
    const operation = kept.instructions.find(
      (each) => each.kind === "cmpxchg" || ("ordering" in each && each.ordering),
    );
    if (operation) operation.orders = given;
    else merge(kept, given);
  };
  for (const block of body.blocks) merge(block, []);
  body.reorder();
}

/**
 * `atomic<shared_ptr>::load` gives up its lock with a relaxed update, so its read of the pointer would race with the next
 * store. This makes the function that unlocks release, whatever order it is given.
 */
export function releaseSharedPointerLock({ name, parameters }: IrFunction, body: Body): void {
  if (!/^_ZNKSt10_Sp_atomicI.*13_Atomic_count6unlockE/.test(name)) return;
  const { name: order, type } = parameters[1];
  const strengthened = (value: Value): Value => (isSame(value, local(order, type)) ? integer(RELEASE, type) : value);
  for (const each of body.blocks.flatMap(({ instructions }) => instructions)) replaceOperands(each, strengthened);
}

/** Turns each call `__wmbmc_o(site)` into the constant that the source has there, so that it folds just the same. */
export function markOrders(body: Body, orders: OrderLiterals): void {
  for (const block of body.blocks) {
    block.instructions = block.instructions.filter((each) => {
      const site = each.kind === "call" && calleeName(each) === "__wmbmc_o" ? each.arguments[0].value : undefined;
      if (site?.kind !== "int") return true;
      const orderSite = Number(site.value);
      body.replaced.set(each.result ?? "", { ...site, value: BigInt(orders(orderSite).value), orderSite });
      return false;
    });
  }
}
