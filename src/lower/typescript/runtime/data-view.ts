/** `DataView` reads and writes the bytes of its buffer one by one, through a `Uint8Array`. */
import { refusedMembers } from "./buffers.js";

const INTEGERS = { Int8: 1, Uint8: 1, Int16: 2, Uint16: 2, Int32: 4, Uint32: 4, BigInt64: 8, BigUint64: 8 };

const METHODS = Object.entries(INTEGERS).map(
  ([type, bytes]) => `
  get${type}(offset, isLittle) { return readBytes(this, offset, ${bytes}, isLittle, ${type.includes("Uint")}); },
  set${type}(offset, value, isLittle) { writeBytes(this, offset, ${bytes}, isLittle, ${bytes === 8 ? "int64" : "int32"}(value)); },`,
);

export const DATA_VIEW_SOURCE = `
function firstByte(view, offset, bytes) {
  const first = toIndex(offset);
  assert(0 <= first && first <= view.byteLength - bytes, "RangeError: the offset is outside the DataView");
  return first;
}
function readBytes(view, offset, bytes, isLittle, isUnsigned) {
  const first = firstByte(view, offset, bytes);
  let value = bytes === 8 ? 0n : 0;
  for (let i = 0; i < bytes; i++) {
    const byte = readElement(view.$bytes, first + i), shift = 8 * (isLittle ? i : bytes - 1 - i);
    value |= bytes === 8 ? BigInt(byte) << BigInt(shift) : byte << shift;
  }
  if (isUnsigned) return unsigned(value);
  return bytes < 4 ? (value << (32 - 8 * bytes)) >> (32 - 8 * bytes) : value;
}
function writeBytes(view, offset, bytes, isLittle, value) {
  const first = firstByte(view, offset, bytes);
  for (let i = 0; i < bytes; i++) {
    const shift = 8 * (isLittle ? i : bytes - 1 - i);
    writeElement(view.$bytes, first + i, bytes === 8 ? Number(value >> BigInt(shift)) : value >> shift);
  }
}

const Data = $record(AnyView, {
  "[Symbol.toStringTag]": "DataView",
  ${METHODS.join("")}
  ${refusedMembers("DataView", "getFloat32 getFloat64 setFloat32 setFloat64")}
});
const ByteView = viewClass("Uint8Array", 1, "($8)", int8, same);
export const DataView = $record(undefined, {
  name: "DataView",
  prototype: Data,
  "(constructor)": refuseSubclass,
  "(new)"(buffer, start, length) {
    assert($inherits(known(buffer), Buffer), "TypeError: a DataView needs a buffer");
    const $bytes = viewOnBuffer(ByteView.prototype, buffer, start, length);
    return $record(Data, { buffer, byteOffset: $bytes.byteOffset, byteLength: $bytes.length, $bytes }, "DataView");
  },
});
`;
