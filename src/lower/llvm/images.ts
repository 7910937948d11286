/** A variable's initial value: the bytes that are constants, and the places of the others, such as addresses. */
import { bytesFor, partOf, Refusal } from "./functions/words.js";
import { bitsOf, type DataLayout, type Module, sizeOf, type Value } from "./parse/index.js";

export interface Image {
  /** As for `reserve`. */
  bytes: string;
  computed: { offset: number; value: Value }[];
}

const MAX_IMAGE_BYTES = 2 ** 24;

/** For the address of a constant that holds no pointer, its bytes as characters. */
export function constantBytes(module: Module, pointer: Value | undefined): string | undefined {
  const global = pointer?.kind === "global" ? module.global(pointer.name) : undefined;
  if (global?.kind !== "variable" || !global.constant || !global.initializer) return undefined;
  const { bytes, computed } = imageOf(module.dataLayout, global.initializer);
  const size = sizeOf(module.dataLayout, global.type);
  return computed.length === 0 ? Buffer.from(bytes, "hex").toString("latin1").padEnd(size, "\0") : undefined;
}

/** Padding is zero, as it is in a program's static memory. */
export function imageOf(layout: DataLayout, initializer: Value): Image {
  const image: Image = { bytes: "", computed: [] };
  const put = (offset: number, bytes: Buffer): void => {
    if (bytes.every((byte) => byte === 0)) return;
    if (offset > MAX_IMAGE_BYTES)
      throw new Refusal(`An initial value of more than ${MAX_IMAGE_BYTES} bytes is not supported.`);
    image.bytes = image.bytes.padEnd(2 * offset, "0") + bytes.toString("hex");
  };
  function visit(value: Value, offset: number): void {
    if (value.kind === "int" || value.kind === "float") {
      const digits = (value.kind === "int" ? value.value : value.bits).toString(16);
      put(offset, Buffer.from(digits.padStart(2 * bytesFor(bitsOf(value.type)), "0"), "hex").reverse());
    } else if (value.kind === "string") put(offset, Buffer.from(value.bytes, "latin1"));
    else if (value.kind === "aggregate") {
      for (const [index, element] of value.elements.entries())
        visit(element, offset + partOf(layout, value.type, index).offset);
    } else if (!["null", "zero", "poison"].includes(value.kind)) image.computed.push({ offset, value });
  }
  visit(initializer, 0);
  return image;
}
