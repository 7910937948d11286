/** LLVM's intrinsics on integers, and those that are only hints. Each is named without the types at its end. */
import { type IntegerOperator, type Operand, type Overflowing, POINTER_BITS } from "../../../core/index.js";
import { type Builder, FALSE, literalOf, order, word } from "../builder.js";
import { Refusal } from "../functions/words.js";
import type { Model } from "../model.js";
import { argument, demand, each, type Models } from "./calls.js";

/** The arithmetic of one width. */
class Width {
  constructor(
    readonly b: Builder,
    readonly bits: number,
  ) {}

  literal(value: number | bigint): Operand {
    return word(value, this.bits);
  }

  apply(operator: IntegerOperator, left: Operand, right: Operand): Operand {
    return this.b.integer(operator, this.bits, left, right);
  }

  choose(test: Operand, yes: Operand, no: Operand): Operand {
    return this.b.select(this.bits, test, yes, no);
  }

  isLess(signed: boolean, left: Operand, right: Operand): Operand {
    return this.b.compare(signed ? "less" : "below", this.bits, left, right);
  }

  overflows(operator: Overflowing, signed: boolean, left: Operand, right: Operand): Operand {
    return this.b.step({ kind: "overflows", operator, bits: this.bits, signed }, [left, right]);
  }

  /** The lowest first. */
  bitsOf(value: Operand): Operand[] {
    return Array.from({ length: this.bits }, (_, at) => this.b.slice(value, this.bits, at, 1));
  }
}

function onWords(
  arity: number,
  compute: (width: Width, words: Operand[], flag: boolean) => Operand | Operand[],
): Model {
  return (call) => {
    const [{ bits, type } = { bits: 0, type: undefined }] = call.args;
    if (type?.kind !== "int" || bits < 2) throw new Refusal(`${call.name} is not supported on this type.`);
    const words = Array.from({ length: arity }, (_, at) => argument(call, at, bits));
    return compute(
      new Width(call.b, bits),
      words,
      arity < call.args.length && literalOf(call.args[arity].operand) === 1n,
    );
  };
}

function zeroCount(leading: boolean): Model {
  return onWords(1, (width, [value], isZeroUndefined) => {
    const { b, bits } = width;
    const farthestFirst = leading ? width.bitsOf(value) : width.bitsOf(value).reverse();
    return farthestFirst.reduce(
      (count, bit, at) => width.choose(bit, width.literal(bits - 1 - at), count),
      isZeroUndefined ? b.poison() : width.literal(bits),
    );
  });
}

function funnel(left: boolean): Model {
  return onWords(3, (width, [high, low, count]) => {
    const by = width.apply("urem", count, width.literal(width.bits));
    const back = width.apply("urem", width.apply("sub", width.literal(width.bits), by), width.literal(width.bits));
    const shifted = width.apply(
      "or",
      width.apply("shl", high, left ? by : back),
      width.apply("ushr", low, left ? back : by),
    );
    return width.choose(width.b.isZero(by, width.bits), left ? high : low, shifted);
  });
}

const absolute = onWords(1, (width, [value], isLeastUndefined) => {
  const negated = width.b.integer("sub", width.bits, width.literal(0), value, isLeastUndefined);
  return width.choose(width.isLess(true, value, width.literal(0)), negated, value);
});

function bySign(signed: boolean): Models {
  const prefix = signed ? "llvm.s" : "llvm.u";
  const withOverflow = (operator: Overflowing): Model =>
    onWords(2, (width, [x, y]) => [width.apply(operator, x, y), width.overflows(operator, signed, x, y)]);
  const saturating = (operator: "add" | "sub"): Model =>
    onWords(2, (width, [x, y]) => {
      const least = 1n << BigInt(width.bits - 1);
      const limit = signed
        ? width.choose(width.isLess(true, x, width.literal(0)), width.literal(least), width.literal(least - 1n))
        : width.literal(operator === "add" ? -1 : 0);
      return width.choose(width.overflows(operator, signed, x, y), limit, width.apply(operator, x, y));
    });
  const threeWay: Model = (call) => {
    const outcome = new Width(call.b, call.resultBits[0]);
    const compare = onWords(2, (width, [x, y]) => {
      const unlessLess = outcome.choose(width.isLess(signed, y, x), outcome.literal(1), outcome.literal(0));
      return outcome.choose(width.isLess(signed, x, y), outcome.literal(-1), unlessLess);
    });
    return compare(call);
  };
  return {
    [`${prefix}cmp`]: threeWay,
    [`${prefix}min`]: onWords(2, (width, [x, y]) => width.choose(width.isLess(signed, x, y), x, y)),
    [`${prefix}max`]: onWords(2, (width, [x, y]) => width.choose(width.isLess(signed, x, y), y, x)),
    [`${prefix}add.with.overflow`]: withOverflow("add"),
    [`${prefix}sub.with.overflow`]: withOverflow("sub"),
    [`${prefix}mul.with.overflow`]: withOverflow("mul"),
    [`${prefix}add.sat`]: saturating("add"),
    [`${prefix}sub.sat`]: saturating("sub"),
  };
}

export const INTRINSICS: Models = {
  ...bySign(true),
  ...bySign(false),
  ...each("llvm.abs abs labs llabs", absolute),
  "llvm.ctlz": zeroCount(true),
  "llvm.cttz": zeroCount(false),
  "llvm.fshl": funnel(true),
  "llvm.fshr": funnel(false),
  "llvm.ctpop": onWords(1, (width, [value]) =>
    width
      .bitsOf(value)
      .reduce((sum, bit) => width.apply("add", sum, width.b.resize(bit, 1, width.bits)), width.literal(0)),
  ),
  "llvm.bitreverse": onWords(1, (width, [value]) =>
    width
      .bitsOf(value)
      .map((bit, at) => width.choose(bit, width.literal(1n << BigInt(width.bits - 1 - at)), width.literal(0)))
      .reduce((all, bit) => width.apply("or", all, bit)),
  ),
  "llvm.bswap": onWords(1, ({ b, bits }, [value]) => {
    if (bits % 16 !== 0) throw new Refusal("Only whole pairs of bytes can be swapped.");
    return b.concat(
      Array.from({ length: bits / 8 }, (_, at) => ({ value: b.slice(value, bits, bits - 8 * (at + 1), 8), bits: 8 })),
    );
  }),
  "llvm.ptrmask": (call) => call.b.integer("and", POINTER_BITS, argument(call, 0), argument(call, 1)),
  ...each("llvm.expect llvm.expect.with.probability llvm.annotation llvm.ptr.annotation", (call) =>
    call.resultBits.map((bits) => argument(call, 0, bits)),
  ),
  "llvm.assume": (call) =>
    demand(call.b, argument(call, 0, 1), "What the source tells the compiler to assume is false."),
  "llvm.x86.sse2.mfence": ({ b }) => b.effect({ kind: "fence" }, [order("SeqCst")]),
  "llvm.is.constant": () => FALSE,
  "llvm.objectsize": (call) =>
    call.resultBits.map((bits) => word(literalOf(argument(call, 1, 1)) === 1n ? 0 : -1, bits)),
  ...each(
    `llvm.prefetch llvm.donothing llvm.sideeffect llvm.var.annotation llvm.experimental.noalias.scope.decl
    llvm.x86.sse2.pause llvm.aarch64.hint`,
    () => undefined,
  ),
};
