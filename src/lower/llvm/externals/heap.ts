/** The `malloc` family. An allocation never fails. */
import { type Maker, type Operand, POINTER_BITS } from "../../../core/index.js";
import { literalOf, NULL, word } from "../builder.js";
import type { Call } from "../model.js";
import { argument, demand, each, equals, type Models, succeeding, unless } from "./calls.js";

const ALIGNMENTS = Array.from({ length: 9 }, (_, power) => 16 << power);

export function reserve(call: Call, size: Operand, align = ALIGNMENTS[0], image?: string, maker?: Maker): Operand {
  const { name = "block", layout } = call.destination(literalOf(size));
  return call.b.step({ kind: "reserve", region: "heap", name, align, layout, image, ...(maker && { maker }) }, [size]);
}

/** A greater alignment than the greatest that is listed leaves some low bits opaque. */
export function aligned(
  call: Call,
  alignment: Operand,
  size: Operand,
  image?: string,
  maker?: Maker,
  [align, ...greater] = ALIGNMENTS,
): Operand {
  const { b } = call;
  const known = literalOf(alignment);
  if (greater.length === 0 || (known !== undefined && known <= align)) return reserve(call, size, align, image, maker);
  if (known !== undefined) return aligned(call, alignment, size, image, maker, greater);
  return b.choose(
    b.compare("below", POINTER_BITS, word(align, POINTER_BITS), alignment),
    () => aligned(call, alignment, size, image, maker, greater),
    () => reserve(call, size, align, image, maker),
  );
}

export function free({ b }: Call, pointer: Operand, maker?: Maker): undefined {
  return unless(b, b.isZero(pointer, POINTER_BITS), () =>
    b.effect({ kind: "release", region: "heap", ...(maker && { maker }) }, [pointer]),
  );
}

function product(call: Call, first: number): Operand {
  const { b, name } = call;
  const factors = [argument(call, first), argument(call, first + 1)];
  const overflows = b.step({ kind: "overflows", operator: "mul", bits: POINTER_BITS, signed: false }, factors);
  demand(b, b.not(overflows), `The size that ${name} is given overflows.`);
  return b.integer("mul", POINTER_BITS, factors[0], factors[1]);
}

/** It always moves the block, so an old pointer that is used again shows. As in glibc, a size of 0 only frees. */
function reallocate(call: Call, size: Operand): Operand {
  const { b } = call;
  const old = argument(call, 0);
  const moved = (): Operand => {
    const [before, block] = [b.step({ kind: "sizeOf" }, [old]), reserve(call, size)];
    b.effect({ kind: "move" }, [
      block,
      old,
      b.select(POINTER_BITS, b.compare("below", POINTER_BITS, before, size), before, size),
    ]);
    return block;
  };
  const resized = (): Operand => {
    const block = b.choose(equals(b, size, 0, POINTER_BITS), () => NULL, moved);
    free(call, old);
    return block;
  };
  return b.choose(b.isZero(old, POINTER_BITS), () => reserve(call, size), resized);
}

export const HEAP: Models = {
  ...each("malloc __VERIFIER_malloc", (call) => reserve(call, argument(call, 0))),
  calloc: (call) => reserve(call, product(call, 0), undefined, ""),
  realloc: (call) => reallocate(call, argument(call, 1)),
  reallocarray: (call) => reallocate(call, product(call, 1)),
  ...each("aligned_alloc memalign", (call) => aligned(call, argument(call, 0), argument(call, 1))),
  posix_memalign: succeeding((call) =>
    call.b.write(argument(call, 0), 8, aligned(call, argument(call, 1), argument(call, 2))),
  ),
  ...each("free __VERIFIER_free", (call) => free(call, argument(call, 0))),
  malloc_usable_size: (call) => call.b.step({ kind: "sizeOf" }, [argument(call, 0)]),
};
