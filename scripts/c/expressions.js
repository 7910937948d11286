// Random C expressions with no side effect, and with no undefined behaviour whatever their variables hold.
import { times } from "./random.js";

export const bitsOf = (type) => Number(type.slice(1));
export const isSigned = (type) => type.startsWith("i");

export class Expressions {
  /** The integer objects in scope that may be written. */
  places = [];
  /** What else may be read. */
  inputs = [];

  constructor(random) {
    this.random = random;
  }

  /** Such as `i8` or `u128`. */
  type(widest = 128) {
    const bits = this.random.pick([8, 8, 16, 16, 32, 32, 32, 64, 64, 128].filter((bits) => bits <= widest));
    return this.random.pick(["i", "u"]) + bits;
  }

  constant(type = this.type()) {
    const { random } = this;
    const bits = bitsOf(type);
    const noise = times(4, () => BigInt(random.word())).reduce((all, word) => (all << 32n) | word);
    const sign = 1n << BigInt(bits - 1);
    const edge = random.pick([0n, 1n, -1n, sign, sign - 1n, 1n << BigInt(random.between(0, bits - 1))]);
    const value = BigInt.asUintN(bits, random.pick([noise, noise, noise, edge, BigInt(random.between(-9, 40))]));
    const hex = (part) => `0x${BigInt.asUintN(64, part).toString(16)}`;
    return bits === 128 ? `(${type})WIDE(${hex(value >> 64n)}, ${hex(value)})` : `(${type})${hex(value)}`;
  }

  leaf() {
    const kind = this.random.weighted({ places: 6, inputs: 3, constant: 2 });
    return kind === "constant" || this[kind].length === 0 ? this.constant() : this.random.pick(this[kind]);
  }

  /** From 0 to one less than `count`. */
  below(count) {
    const value = `(u8)${this.any(this.random.between(0, 1))}`;
    return (count & (count - 1)) === 0 ? `(${value} & ${count - 1})` : `(${value} % ${count})`;
  }

  condition(depth = 1) {
    const { random } = this;
    const kind = random.weighted({ compare: 4, bit: 3, logic: depth > 0 ? 2 : 0 });
    if (kind === "bit") return `(${this.any(depth)} & ${1 << random.between(0, 7)})`;
    if (kind === "logic")
      return `(${random.pick(["", "!"])}${this.condition(0)} ${random.pick(["&&", "||"])} ${this.condition(0)})`;
    return `(${this.any(depth)} ${random.pick(["<", "<=", ">", ">=", "==", "!="])} ${this.leaf()})`;
  }

  /** It binds at least as tightly as a cast. */
  any(depth = this.random.between(1, 2)) {
    if (depth <= 0) return this.leaf();
    const { random } = this;
    const any = () => this.any(depth - random.between(1, 2));
    const of = (type) => `(${type})${any()}`;
    // A solver pays for these by the square of the width.
    const costlyType = () => this.type(random.chance(0.2) ? 128 : random.pick([16, 32]));
    const forms = {
      sum: (type = this.type()) => {
        const operand = () => (isSigned(type) && bitsOf(type) >= 32 ? `(${of(type)} >> 1)` : of(type));
        return `(${operand()} ${random.pick(["+", "-"])} ${operand()})`;
      },
      product: (type = costlyType()) => {
        if (type === "u16") return `((u32)${of(type)} * ${of(type)})`;
        const factor = isSigned(type) && bitsOf(type) >= 32 ? `i${bitsOf(type) / 2}` : type;
        return `((${type})${of(factor)} * ${of(factor)})`;
      },
      quotient: (type = costlyType()) => {
        const dividend = isSigned(type) && bitsOf(type) >= 32 ? `(${of(type)} >> 1)` : of(type);
        const divisor = random.chance(0.4) ? random.between(2, 20) : `((${type})${of(this.type())} | 1)`;
        return `(${dividend} ${random.pick(["/", "%"])} ${divisor})`;
      },
      shift: (type = this.type()) => {
        const amount = random.chance(0.5) ? random.between(0, bitsOf(type) - 1) : this.below(bitsOf(type));
        if (random.chance(0.5)) return `(${of(type)} >> ${amount})`;
        if (!isSigned(type)) return `(${of(type)} << ${amount})`;
        return `((i${Math.max(bitsOf(type), 32)})${of("u16")} << ${this.below(16)})`;
      },
      bitwise: () => `(${any()} ${random.pick(["&", "|", "^", "^"])} ${any()})`,
      negation: (type = this.type()) => (isSigned(type) ? `(-(${of(type)} >> 1))` : `(-${of(type)})`),
      unary: () => `(${random.pick(["~", "~", "~", "+", "!", "(_Bool)"])}${any()})`,
      conversion: () => `(${this.type()})${of(this.type())}`,
      condition: () => this.condition(depth - 1),
      choice: () => `(${this.condition(0)} ? ${any()} : ${any()})`,
      count: () => {
        const [type, suffix] = random.pick([
          ["u32", ""],
          ["u64", "ll"],
        ]);
        const name = random.pick(["popcount", "parity", "ffs", "clz", "ctz"]);
        const oneBit = name.endsWith("z") ? ` | (${type})1 << ${random.between(0, bitsOf(type) - 1)}` : "";
        return `__builtin_${name}${suffix}(${of(type)}${oneBit})`;
      },
      swap: () => `__builtin_bswap${random.pick([16, 32, 64])}(${any()})`,
    };
    const rare = { product: 2, quotient: 2, negation: 1, unary: 2, condition: 1, count: 2, swap: 1 };
    return forms[random.weighted({ sum: 6, bitwise: 5, shift: 4, conversion: 3, choice: 2, ...rare })]();
  }
}
