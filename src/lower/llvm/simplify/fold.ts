/** What one instruction gives whatever the program does. No rule drops an access or a fault, or defines a poison. */
import { imageAt, remembered } from "../../../core/index.js";
import { constantOffset } from "../functions/computations.js";
import { calleeName } from "../functions/escapes.js";
import { Refusal } from "../functions/words.js";
import { type Image, imageOf } from "../images.js";
import { bitsOf, type Instruction, type Module, sizeOf, type Value, type Variable } from "../parse/index.js";
import { integer, intType, isSame } from "./operands.js";

type Of<Kind extends Instruction["kind"]> = Extract<Instruction, { kind: Kind }>;

const BYTE = intType(8);
const images = new WeakMap<Variable, Image>();

const signedOf = (value: Value & { kind: "int" }): bigint => BigInt.asIntN(bitsOf(value.type), value.value);

export class Folder {
  /** The instructions that have been met and kept, by their results. */
  readonly definitions = new Map<string, Instruction>();

  constructor(private readonly module: Module) {}

  /** Its value, if it needs no instruction. Otherwise it may be changed into a simpler one. */
  fold(each: Instruction): Value | undefined {
    try {
      return each.type.kind === "vector" ? undefined : this.simpler(each);
    } catch (thrown) {
      // Lowering refuses it in its turn.
      if (thrown instanceof Refusal) return undefined;
      throw thrown;
    }
  }

  /** A pointer as a constant distance from another. */
  split(pointer: Value): [base: Value, offset: number] {
    const work = pointer.kind === "expression" ? pointer.operation : this.definitionOf(pointer);
    const offset = work?.kind === "getelementptr" ? constantOffset(this.module.dataLayout, work) : undefined;
    return work?.kind === "getelementptr" && offset !== undefined ? [work.base, offset] : [pointer, 0];
  }

  definitionOf(value: Value): Instruction | undefined {
    return value.kind === "local" ? this.definitions.get(value.name) : undefined;
  }

  private simpler(each: Instruction): Value | undefined {
    switch (each.kind) {
      case "binary":
        return this.binary(each);
      case "icmp":
        return this.comparison(each);
      case "cast":
        return this.cast(each);
      case "getelementptr":
        return this.address(each);
      case "select":
        return each.condition.kind === "int" ? (each.condition.value ? each.ifTrue : each.ifFalse) : undefined;
      case "extractvalue":
        return each.indices.length === 1 ? this.field(each.aggregate, each.indices[0], each) : undefined;
      case "phi": {
        const isOwn = (value: Value): boolean => value.kind === "local" && value.name === each.result;
        const [first, ...others] = each.incoming.map(({ value }) => value).filter((value) => !isOwn(value));
        return first && others.every((other) => isSame(other, first)) ? first : undefined;
      }
      case "slice":
        return this.slice(each);
      case "concat":
        return this.concat(each);
      case "load":
        return each.ordering ? undefined : this.constantAt(each);
      case "call":
        return intrinsic(each);
      case "alloca": {
        // What has no bytes needs no block.
        const isEmpty = !each.count && sizeOf(this.module.dataLayout, each.allocated) === 0;
        return isEmpty ? integer(each.align ?? 1, each.type) : undefined;
      }
      default:
        return undefined;
    }
  }

  private binary({ operator, left, right, type, nsw }: Of<"binary">): Value | undefined {
    // `with_addr` moves a pointer by its distance to the new address.
    const distance = operator === "add" && !nsw ? this.definitionOf(right) : undefined;
    if (distance?.kind === "binary" && distance.operator === "sub" && isSame(distance.right, left))
      return distance.left;
    if (right.kind !== "int") return undefined;
    const [bits, y] = [BigInt(bitsOf(type)), right.value];
    if (left.kind === "int") {
      const x = left.value;
      const exact = { add: x + y, sub: x - y, mul: x * y, and: x & y, or: x | y, xor: x ^ y }[operator as string];
      if (exact !== undefined) return nsw ? undefined : integer(exact, type);
      if (operator === "udiv" || operator === "urem")
        return y ? integer(operator === "udiv" ? x / y : x % y, type) : undefined;
      if (operator === "shl" || operator === "lshr")
        return y < bits ? integer(operator === "shl" ? x << y : x >> y, type) : undefined;
    }
    if (y === 0n && ["add", "sub", "or", "xor"].includes(operator)) return left;
    if (y === 1n && operator === "mul") return left;
    const [base, offset] = this.split(left);
    const slot = this.definitionOf(base);
    const isAlignment = operator === "and" && slot?.kind === "alloca" && y < (slot.align ?? 1);
    return isAlignment ? integer(BigInt(offset) & y, type) : undefined;
  }

  private comparison({ predicate, left, right, type }: Of<"icmp">): Value | undefined {
    if (right.kind !== "int") return undefined;
    if (left.kind === "int") {
      const [x, y] = predicate.startsWith("s") ? [signedOf(left), signedOf(right)] : [left.value, right.value];
      const outcomes = { eq: x === y, ne: x !== y, gt: x > y, ge: x >= y, lt: x < y, le: x <= y };
      return integer(outcomes[predicate.slice(-2) as keyof typeof outcomes], type);
    }
    if (predicate !== "eq" && predicate !== "ne") return undefined;
    const source = this.definitionOf(left);
    const isFlag = source?.kind === "cast" && source.operator === "zext" && bitsOf(source.value.type) === 1;
    if (isFlag && right.value === BigInt(predicate === "eq")) return source.value;
    const [base] = this.split(left);
    const global = base.kind === "global" ? this.module.global(base.name) : undefined;
    const isBlock = this.definitionOf(base)?.kind === "alloca" || (global?.kind === "variable" && global.initializer);
    return isBlock && right.value === 0n ? integer(predicate === "ne", type) : undefined;
  }

  private cast(each: Of<"cast">): Value | undefined {
    const { operator, value, type } = each;
    if (operator.includes("fp") || value.type.kind === "vector") return undefined;
    if (bitsOf(value.type) === bitsOf(type)) return value;
    if (value.kind === "int") return integer(operator === "sext" ? signedOf(value) : value.value, type);
    const source = this.definitionOf(value);
    if (source?.kind !== "cast" || source.operator !== "zext" || operator === "sext") return undefined;
    if (bitsOf(source.value.type) === bitsOf(type)) return source.value;
    each.value = source.value;
    each.operator = bitsOf(source.value.type) < bitsOf(type) ? "zext" : "trunc";
    return undefined;
  }

  private address(each: Of<"getelementptr">): Value | undefined {
    const distance = constantOffset(this.module.dataLayout, each);
    if (distance === undefined) return undefined;
    const [base, offset] = this.split(each.base);
    if (offset + distance === 0) return base;
    if (base.kind === "int") return integer(base.value + BigInt(offset + distance), each.type);
    Object.assign(each, { source: BYTE, base, indices: [integer(offset + distance, intType(64))] });
    return undefined;
  }

  private field(whole: Value, index: number, { type }: Instruction): Value | undefined {
    if (whole.kind === "aggregate") return whole.elements[index];
    if (whole.kind === "poison") return { kind: "poison", type };
    const source = this.definitionOf(whole);
    if (source?.kind !== "insertvalue" || source.indices.length > 1) return undefined;
    return source.indices[0] === index ? source.value : this.field(source.aggregate, index, { ...source, type });
  }

  private slice({ value, at, type }: Of<"slice">): Value | undefined {
    if (value.kind === "poison") return value;
    if (value.kind === "int") return integer(value.value >> BigInt(at), type);
    const source = this.definitionOf(value);
    let start = 0;
    for (const part of source?.kind === "concat" ? source.parts : []) {
      if (start === at && bitsOf(part.type) === bitsOf(type)) return part;
      start += bitsOf(part.type);
    }
    return undefined;
  }

  private concat({ parts, type }: Of<"concat">): Value | undefined {
    if (parts.every(({ kind }) => kind === "poison")) return parts[0];
    const first = this.definitionOf(parts[0]);
    if (first?.kind !== "slice" || bitsOf(first.value.type) !== bitsOf(type)) return undefined;
    let start = 0;
    for (const part of parts) {
      const source = this.definitionOf(part);
      if (source?.kind !== "slice" || source.at !== start || !isSame(source.value, first.value)) return undefined;
      start += bitsOf(part.type);
    }
    return first.value;
  }

  /** Nothing can race with a read of a constant, which is set before the harness starts. */
  private constantAt({ pointer, type }: Of<"load">): Value | undefined {
    const { module } = this;
    const [base, offset] = this.split(pointer);
    const global = base.kind === "global" ? module.global(base.name) : undefined;
    const size = bitsOf(type) / 8;
    if (global?.kind !== "variable" || !global.constant || !global.initializer || global.threadLocal) return undefined;
    const isInside = offset >= 0 && offset + size <= sizeOf(module.dataLayout, global.type);
    if (!isInside || !Number.isInteger(size) || (type.kind !== "int" && type.kind !== "pointer")) return undefined;
    const { bytes, computed } = remembered(images, global, () =>
      imageOf(module.dataLayout, global.initializer as Value),
    );
    const [held] = computed.filter(
      (part) => part.offset < offset + size && offset < part.offset + sizeOf(module.dataLayout, part.value.type),
    );
    if (!held) return integer(imageAt(bytes, { offset, size }), type);
    return held.offset === offset && size === 8 && held.value.kind === "global" ? held.value : undefined;
  }
}

function intrinsic(call: Of<"call">): Value | undefined {
  const [name, first] = [calleeName(call), call.arguments[0]?.value];
  if (name.startsWith("llvm.expect.")) return first;
  if (name.startsWith("llvm.is.constant.")) return integer(false, call.type);
  const isCount = name.startsWith("llvm.ctpop.") && first.kind === "int";
  return isCount ? integer(first.value.toString(2).replaceAll("0", "").length, call.type) : undefined;
}
