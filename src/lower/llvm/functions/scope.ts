/** The operands of the values that one function names. */
import type { Operand } from "../../../core/index.js";
import { type Builder, word } from "../builder.js";
import type { Linker } from "../linker.js";
import type { Computation, DataLayout, Type, Value } from "../parse/index.js";
import { compute, endsInBytes } from "./computations.js";
import { Refusal, type Scalar, scalarsOf } from "./words.js";

export class Scope {
  readonly layout: DataLayout;
  /** The `getelementptr` that defines a local. */
  readonly addresses = new Map<string, Computation>();
  /** The result of each `alloca` and what is a constant distance from it has a function, as its block comes later. */
  private readonly locals = new Map<string, { bits: string; operands: Operand[] | (() => Operand[]) }>();

  constructor(
    readonly linker: Linker,
    readonly b: Builder,
  ) {
    this.layout = linker.module.dataLayout;
  }

  scalarsOf(type: Type): Scalar[] {
    return scalarsOf(this.layout, type);
  }

  widthsOf(type: Type): number[] {
    return this.scalarsOf(type).map(({ bits }) => bits);
  }

  /** The width of a type that is one word. */
  bitsOf(type: Type): number {
    const [bits, ...others] = this.widthsOf(type);
    if (!bits || others.length > 0 || type.kind === "vector")
      throw new Refusal("Operations on vectors are not supported.");
    return bits;
  }

  define(name: string, type: Type, operands: Operand[] | (() => Operand[])): void {
    this.locals.set(name, { bits: this.widthsOf(type).join(), operands });
  }

  one(value: Value): Operand {
    this.bitsOf(value.type);
    return this.all(value)[0];
  }

  pointer(value: Value): Operand {
    if (value.type.kind !== "pointer") throw new Refusal("A pointer is needed here.");
    return this.all(value)[0];
  }

  /** A pointer that is gone through at once. */
  target(value: Value): Operand {
    const work = value.kind === "expression" ? value.operation : undefined;
    // Older compilers fold a byte of any object into an index of the array that it starts with.
    const isWide = work?.kind === "getelementptr" && !endsInBytes(this.layout, work);
    return isWide ? compute(this, work, true)[0] : this.pointer(value);
  }

  all(value: Value): Operand[] {
    const widths = this.widthsOf(value.type);
    const operands = this.operandsOf(value, widths);
    if (operands.length !== widths.length) throw new Refusal("This value does not fit its type.");
    return operands;
  }

  private operandsOf(value: Value, widths: number[]): Operand[] {
    const { b, linker } = this;
    switch (value.kind) {
      case "local": {
        const local = this.locals.get(value.name);
        if (local?.bits !== widths.join()) throw new Refusal(`%${value.name} has no value of this type here.`);
        return typeof local.operands === "function" ? local.operands() : local.operands;
      }
      case "global":
        return [linker.addressOf(this, value.name)];
      case "int":
        if (value.orderSite !== undefined && linker.orders) return [b.copy(linker.orders(value.orderSite))];
        return [word(value.value, widths[0])];
      case "float":
        return [word(value.bits, widths[0])];
      case "null":
      case "zero":
        return widths.map((bits) => word(0, bits));
      case "poison":
        return widths.map(() => b.poison());
      case "string":
        return [...value.bytes].map((byte) => word(byte.charCodeAt(0), 8));
      case "aggregate":
        return value.elements.flatMap((element) => this.all(element));
      case "expression":
        return compute(this, value.operation);
      case "blockaddress":
        return [linker.labelAddress(value.function, value.block)];
      default:
        if (value.type.kind === "float") return [b.opaque(widths[0])];
        throw new Refusal("This constant is not supported.");
    }
  }
}
