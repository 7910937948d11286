/**
 * Buffers and typed arrays. Both are records, so only their elements are memory. A buffer has a lane of zeros for each
 * kind of element that the program names; an execution that reaches one byte through two lanes is refused by core.
 * Signed and unsigned views share a lane, in which elements narrower than 32 bits are kept unsigned.
 * The harness is then checked again with `inBytes` set, and a buffer is one block of byte memory, which holds no floats.
 */
import { OVERLAPPING_VIEWS } from "../../../core/index.js";

/** Getters that refuse, so that a member which is not modelled is never taken to be absent. */
export function refusedMembers(owner: string, names: string): string {
  const refusal = (name: string): string =>
    `$refuse("\`${owner}.${name}\` is not supported.", "See docs/javascript.md for what is.")`;
  return names
    .split(" ")
    .map((name) => `get ${name}() { ${refusal(name)}; },`)
    .join("\n");
}

const AS_FOR_ARRAYS = "forEach some every find findIndex findLast findLastIndex"
  .split(" ")
  .map((name) => `${name}(f, self) { return (this as unknown[]).${name}(self === undefined ? f : f.bind(self)); },`)
  .join("\n");

export const BUFFERS_SOURCE = `
function laneOf(owner, wanted, byteLength, bytes, zero, name) {
  return wanted ? $lane(owner, byteLength / bytes, bytes, zero, name) : undefined;
}
/** With \`only\`, the buffer has that lane alone. */
function newBuffer(prototype, byteLength, name, only) {
  assert(byteLength >= 0, "RangeError: a length is negative");
  const owner = $record(undefined, {});
  const hasBytes = $global("inBytes") && only !== "($f32)" && only !== "($f64)";
  const lane = (kind, isNamed, bytes, zero) =>
    laneOf(owner, !hasBytes && (only ? only === kind : isNamed), byteLength, bytes, zero, name);
  const mayWait = prototype === SharedBuffer && ($names("wait") || $names("waitAsync"));
  return $record(prototype, {
    byteLength,
    $8: lane("($8)", $names("Int8Array") || $names("Uint8Array") || $names("Uint8ClampedArray") || $names("DataView"), 1, 0),
    $16: lane("($16)", $names("Int16Array") || $names("Uint16Array"), 2, 0),
    $32: lane("($32)", $names("Int32Array") || $names("Uint32Array"), 4, 0),
    $64: lane("($64)", $names("BigInt64Array") || $names("BigUint64Array"), 8, 0n),
    $f32: lane("($f32)", $names("Float32Array"), 4, 0),
    $f64: lane("($f64)", $names("Float64Array"), 8, 0),
    $bytes: hasBytes ? $reserve(BigInt(byteLength)) : undefined,
    $queues: laneOf($record(undefined, {}), mayWait, byteLength, 4, 0, "waiters of " + name),
  }, "ArrayBuffer");
}
/** \`new\` passes the name of the variable in place of the class, where it knows both. */
function nameOr(self, otherwise) {
  return typeof self === "string" ? self : otherwise;
}
function toIndex(value) {
  return known(value) === undefined ? 0 : integer(value);
}
function bufferClass(name, prototype) {
  return $record(undefined, {
    name,
    prototype,
    isView: (value) => $inherits(known(value), AnyView),
    "(constructor)": refuseSubclass,
    "(new)"(byteLength, options) {
      // Nothing tells a buffer that can grow from another until it does, which is refused.
      assert(!less(options?.maxByteLength, toIndex(byteLength)), "RangeError: a buffer is longer than it may grow");
      return newBuffer(prototype, toIndex(byteLength), nameOr(this, "buffer"));
    },
  });
}
function refuseSubclass() {
  $refuse("A buffer or typed array cannot be extended.", "Keep it in a field.");
}

const Buffer = $record(undefined, {
  ${refusedMembers("ArrayBuffer", "slice grow growable resize resizable maxByteLength transfer detached")}
});
const SharedBuffer = $record(Buffer, { "[Symbol.toStringTag]": "SharedArrayBuffer" });
const OwnBuffer = $record(Buffer, { "[Symbol.toStringTag]": "ArrayBuffer" });
export const SharedArrayBuffer = bufferClass("SharedArrayBuffer", SharedBuffer);
export const ArrayBuffer = bufferClass("ArrayBuffer", OwnBuffer);

function viewOf(prototype, buffer, start, length) {
  const $cells = buffer.$bytes ?? buffer[prototype.$lane], bytes = prototype.BYTES_PER_ELEMENT;
  if ($cells === undefined || (buffer.$bytes && (prototype.$lane === "($f32)" || prototype.$lane === "($f64)"))) {
    $refuse("These bytes have elements of another type. ${OVERLAPPING_VIEWS}", "Keep floats in a buffer of their own.");
  }
  return $record(prototype, {
    buffer, length, byteOffset: start * bytes, byteLength: length * bytes, $prototype: prototype, $cells, $start: start,
    $in: buffer.$bytes ? inBytes(bytes) : InLane,
  }, "TypedArray");
}
function viewOnBuffer(prototype, buffer, byteOffset, length) {
  const bytes = prototype.BYTES_PER_ELEMENT, offset = toIndex(byteOffset), left = buffer.byteLength - offset;
  assert(offset >= 0 && left >= 0 && offset % bytes === 0, "RangeError: the offset is unaligned or outside the buffer");
  const count = length === undefined ? left / bytes : integer(length);
  const fits = length === undefined ? left % bytes === 0 : count >= 0 && count <= left / bytes;
  assert(fits, "RangeError: the typed array does not fit its buffer");
  return viewOf(prototype, buffer, offset / bytes, count);
}
function newView(prototype, length, name) {
  const byteLength = mul(length, prototype.BYTES_PER_ELEMENT);
  return viewOf(prototype, newBuffer(OwnBuffer, byteLength, name, prototype.$lane), 0, length);
}
function copyOf(prototype, source, name, f) {
  const view = newView(prototype, lengthOf(source), name);
  for (let i = 0; i < view.length; i++) writeElement(view, i, f ? f(element(source, i), i) : element(source, i));
  return view;
}
function lengthOf(source) {
  if ($handler("catches")) requireObject(known(source));
  if (element(source, "length") === undefined) $refuse("This needs an array.", "Put the values in an array.");
  return source.length;
}

function cellAt(view, index) {
  return view.$in.$at(view.$cells, view.$start + index, view.$start, view.$start + view.length);
}
function holds(view, index) {
  if (typeof index !== "number") $undecided("This index may be no 32-bit integer.");
  return 0 <= index && index < view.length;
}
function readElement(view, key) {
  if (typeof key === "string" && $has(view, key)) return view[key];
  return holds(view, key) ? view.$decode(view.$in.$read(cellAt(view, key))) : undefined;
}
function writeElement(view, index, value) {
  const encoded = view.$encode(value);
  if (holds(view, index)) view.$in.$write(cellAt(view, index), encoded);
}
function relative(index, length, otherwise) {
  if (index === undefined) return otherwise;
  const at = integer(index);
  return at < 0 ? Math.max(at + length, 0) : Math.min(at, length);
}
/** Both lie in one lane, and may overlap. */
function move(view, to, source, from, count) {
  const isBackwards = view.$start + to > source.$start + from;
  for (let step = 0; step < count; step++) {
    const i = isBackwards ? count - 1 - step : step;
    writeElement(view, to + i, readElement(source, from + i));
  }
}

const AnyView = $record(undefined, {});
const View = $record(AnyView, {
  subarray(begin, end) {
    const first = relative(begin, this.length, 0), last = relative(end, this.length, this.length);
    return viewOf(this.$prototype, this.buffer, this.$start + first, Math.max(last - first, 0));
  },
  slice(begin, end) {
    return copyOf(this.$prototype, this.subarray(begin, end), "slice");
  },
  set(source, offset) {
    const first = toIndex(offset), count = lengthOf(source);
    assert(first >= 0 && count <= this.length - first, "RangeError: the source does not fit the typed array");
    const mayOverlap = $inherits(source, View) && source.$cells === this.$cells;
    if (mayOverlap && source.$lane === this.$lane) return move(this, first, source, 0, count);
    const values = mayOverlap ? copyOf(source.$prototype, source, "copy") : source;
    for (let i = 0; i < count; i++) writeElement(this, first + i, element(values, i));
  },
  fill(value, begin, end) {
    this.$encode(value);
    const last = relative(end, this.length, this.length);
    for (let i = relative(begin, this.length, 0); i < last; i++) writeElement(this, i, value);
    return this;
  },
  copyWithin(target, begin, end) {
    const to = relative(target, this.length, 0), from = relative(begin, this.length, 0);
    move(this, to, this, from, Math.min(relative(end, this.length, this.length) - from, this.length - to));
    return this;
  },
  at(index) {
    const at = toIndex(index);
    return readElement(this, at < 0 ? at + this.length : at);
  },
  map(f, self) {
    assert(typeof f === "function", "TypeError: a function is needed");
    return copyOf(this.$prototype, this, "array", (value, i) => f.call(self, value, i, this));
  },
  reduce(f, ...initial) {
    return initial.length === 0 ? (this as unknown[]).reduce(f) : (this as unknown[]).reduce(f, initial[0]);
  },
  indexOf(wanted, start) {
    return (this as unknown[]).indexOf(wanted, start);
  },
  includes(wanted, start) {
    return (this as unknown[]).includes(wanted, start);
  },
  reverse() {
    return (this as unknown[]).reverse();
  },
  get "[Symbol.toStringTag]"() {
    return this.$type;
  },
  get "[Symbol.iterator]"() {
    $refuse("A typed array's iterator is not supported.", "Use \`for…of\`.");
  },
  ${AS_FOR_ARRAYS}
  ${refusedMembers("TypedArray", "entries keys values filter join lastIndexOf reduceRight sort toReversed toSorted with")}
});

function viewClass(name, BYTES_PER_ELEMENT, $lane, $encode, $decode) {
  const prototype = $record(View, {
    BYTES_PER_ELEMENT, $lane, $encode, $decode, $type: name,
    get ["constructor"]() { return type; },
  });
  const type = $record(undefined, {
    name,
    prototype,
    BYTES_PER_ELEMENT,
    of: (...values) => copyOf(prototype, values, "array"),
    from: (source, f, self) => copyOf(prototype, listOf(source), "array", f && f.bind(self)),
    "(constructor)": refuseSubclass,
    "(new)"(source, byteOffset, length) {
      if ($inherits(known(source), Buffer)) return viewOnBuffer(prototype, source, byteOffset, length);
      if ($layout(source) === undefined) return newView(prototype, toIndex(source), nameOr(this, "array"));
      return copyOf(prototype, listOf(source), nameOr(this, "array"));
    },
  });
  return type;
}

function same(value) {
  return value;
}
function notBig(value) {
  assert(typeof value !== "bigint", "TypeError: this typed array does not hold bigints");
  return value;
}
function int8(value) {
  return int32(value) & 0xff;
}
function int16(value) {
  return int32(value) & 0xffff;
}
function int32(value) {
  return bitsOf(notBig(value));
}
function int64(value) {
  assert(typeof value === "bigint" || typeof value === "boolean", "TypeError: this typed array holds bigints");
  return BigInt(value);
}
function clamped(value) {
  return Math.max(0, Math.min(integer(notBig(value)), 255));
}
function float32(value) {
  if ($isDouble(value)) return value.single;
  const whole = float64(value);
  if (whole < -0x1000000 || whole > 0x1000000) $undecided("A Float32Array may round this integer.");
  return whole;
}
function float64(value) {
  return js_Number(notBig(value));
}

export const Int8Array = viewClass("Int8Array", 1, "($8)", int8, (cell) => (cell << 24) >> 24);
export const Uint8Array = viewClass("Uint8Array", 1, "($8)", int8, same);
export const Uint8ClampedArray = viewClass("Uint8ClampedArray", 1, "($8)", clamped, same);
export const Int16Array = viewClass("Int16Array", 2, "($16)", int16, (cell) => (cell << 16) >> 16);
export const Uint16Array = viewClass("Uint16Array", 2, "($16)", int16, same);
export const Int32Array = viewClass("Int32Array", 4, "($32)", int32, same);
export const Uint32Array = viewClass("Uint32Array", 4, "($32)", int32, unsigned);
export const BigInt64Array = viewClass("BigInt64Array", 8, "($64)", int64, same);
export const BigUint64Array = viewClass("BigUint64Array", 8, "($64)", int64, unsigned);
export const Float32Array = viewClass("Float32Array", 4, "($f32)", float32, same);
export const Float64Array = viewClass("Float64Array", 8, "($f64)", float64, same);
`;
