/** A cover is missed even if simplification finds that no execution comes to it. */
import { calleeName } from "../functions/escapes.js";
import type { IrFunction } from "../parse/index.js";
import type { Body, CallInstruction } from "./body.js";
import { integer } from "./operands.js";

export function coversIn({ body }: IrFunction): CallInstruction[] {
  return (body?.() ?? [])
    .flatMap(({ instructions, terminator }) => [...instructions, terminator])
    .filter((each): each is CallInstruction => "callee" in each && calleeName(each) === "__wmbmc_cover");
}

/** One in a branch that folds away must still be missed, so each is also stated, unmet, as its function begins. */
export function keepCovers(definition: IrFunction, { blocks }: Body): void {
  for (const cover of coversIn(definition)) {
    const unmet = cover.arguments.map((each, at) =>
      at > 0 && each.value.kind !== "local" ? each : { ...each, value: integer(0, each.value.type) },
    );
    blocks[0].instructions.unshift({ ...cover, kind: "call", arguments: unmet });
  }
}
