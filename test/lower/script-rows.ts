/** Bodies of JavaScript functions. `id` hides a constant from lowering, and `max` is the greatest 32-bit integer. */

/** Each returns an array, which must be the one that Node gives. */
export const AS_ON_NODE: Record<string, string> = {
  "wrapping under bitwise operators":
    "return [(max + 1) | 0, (max + max + 5) >> 1, (max * 31 + 7) | 0, ~~(id(7) / 2), (id(-1) >>> 0) & 255, id(-8) >>> 28]",
  "wide constants":
    "const M = 2 ** 32 - 1; return [id(-2) & M, (max + 0x9e3779b9) | 0, max < M, M === 0xffffffff, M > 0.5]",
  rounding:
    "return [Math.floor(id(-7) / 2), Math.ceil(id(7) / 2), Math.trunc(id(-7) / 2), Math.floor(7 / 2), id(-7) % 2, id(8) / 2]",
  Math: "return [Math.min(3, Infinity), Math.max(-Infinity, 2), Math.abs(-4), Math.pow(id(3), 4), Math.imul(max, 3), Math.clz32(1)]",
  bigints: "let n = 5n; n++; return [n * -3n, n << 40n, -n / 4n, Number(n), n > 5, BigInt.asUintN(8, -1n)]",
  conversions:
    "return [id(true) + 1, id(null) + 1, 'a' + id(1), undefined < 1, undefined >= 1, null >= 0, undefined | 0, +true]",
  "loose equality":
    "return [id(1) == true, id(null) == 0, id(null) == id(undefined), id(1) == 1n, 'a' == id('a'), id(0) != 1]",
  typeof: "return [typeof 0.5, typeof class {}, typeof Int32Array, typeof Atomics, typeof id, Number.isInteger(0.5)]",
  "arrays past their end":
    "const a = new Array(2); a[2] = 7; return [a[0], a[2], a[3], a[-1], a.length, 3 in a, 2 in a, Array.isArray(a)]",
  "arrays as queues":
    "const a = [1, 2]; return [a.unshift(3, 4), a.pop(), a.shift(), a.push(5), ...a, [].pop(), [].shift()]",
  "fields first assigned in the constructor":
    "class A { constructor() { this.push = () => 1; this.n = 2 } } const a = new A(); return [a.push(), a.n, a.m, 'n' in a, 'm' in a]",
  "classes as values":
    "var A = class { f() { return 1 } constructor(n) { this.n = n } }; class B extends id(A) { f() { return super.f() + this.n } } return [new (id(B))(4).f(), B.name, new B().constructor === B, new B() instanceof A]",
  "typed arrays wrap what they store":
    "return [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array].map((T) => new T([40200])[0])",
  "typed arrays past their end":
    "const a = new Int32Array(1); a[1] = 5; a[-1] = 5; return [a[0], a[1], a[-1], a.length, a.at(-1)]",
  "views share their buffer":
    "const b = new SharedArrayBuffer(12), all = new Int32Array(b), part = new Uint32Array(b, 4, 2).subarray(-1); part[0] = 0xffffffff; return [...all, part.byteOffset, part.byteLength, part.buffer === b, b instanceof SharedArrayBuffer, b instanceof ArrayBuffer, ArrayBuffer.isView(all)]",
  "a header and bytes in one buffer":
    "const b = new SharedArrayBuffer(8), head = new Int32Array(b), data = new Int8Array(b, 4); head[0] = 1; data[1] = 200; return [head[0], data[1], new Uint8Array(b)[5]]",
  "set, fill and copies":
    "const a = Int32Array.of(1, 2, 3, 4); a.set(a.subarray(0, 3), 1); const b = a.slice(1); a.fill(9, -1).copyWithin(0, 2); b.set([7]); return [...a, ...b]",
  "iterating a typed array":
    "const a = Uint8Array.from([1, 2], (n) => n * 2), [x] = a; let sum = 0; for (const n of a) sum += n; a.forEach((n) => { sum += n }); return [x, sum, a.indexOf(4), a.reduce((p, q) => p * q), a.map((n) => n + 255)[1], Array.from(a)[1]]",
  floats:
    "const a = new Float32Array([0.1, 0.5, 3]), b = new Float64Array(a); return [a[0] === 0.1, b[0] > 0.1, b[1] === 0.5, b[1] < 1, b[2], new Int32Array([-2.5])[0]]",
  "Atomics on words":
    "const a = new Int32Array(new SharedArrayBuffer(4)); return [Atomics.store(a, 0, max), Atomics.add(a, 0, 1), Atomics.sub(a, 0, 2), Atomics.and(a, 0, 6), Atomics.or(a, 0, 1), Atomics.xor(a, 0, 2), Atomics.exchange(a, 0, 9), Atomics.compareExchange(a, 0, 8, 1), Atomics.compareExchange(a, 0, 9, 1), Atomics.load(a, 0), Atomics.wait(a, 0, 0), Atomics.wait(a, 0, 1, 1), Atomics.notify(a, 0), Atomics.isLockFree(4)]",
  "Atomics on bytes":
    "const a = new Int8Array(new SharedArrayBuffer(1)); return [Atomics.store(a, 0, 383), Atomics.add(a, 0, 1), Atomics.compareExchange(a, 0, 128, -1), Atomics.sub(a, 0, -1), a[0]]",
};

/** JavaScript gives a value that is no integer of core's, on the second line. */
export const UNDECIDED: [body: string, reason: string][] = [
  ["return max + 1", "may not fit in 32 signed bits"],
  ["let n = -max; n--; n--", "may not fit in 32 signed bits"],
  ["let n = max; return (n += 1) | 0", "may not fit in 32 signed bits"],
  ["return id(65536) * 65536", "may not fit in 32 signed bits"],
  ["return (max * max) | 0", "may not fit in 32 signed bits"],
  ["return Math.abs(-max - 1)", "may not fit in 32 signed bits"],
  ["return id(2) ** 31", "may not fit in 32 signed bits"],
  ["return id(1n) << 63n", "may not fit in 32 signed bits"],
  ["return Number(id(1n) << 40n)", "may not fit in 32 signed bits"],
  ["return id(-1) >>> 0", "unsigned value"],
  ["return new Uint32Array([-1])[0]", "unsigned value"],
  ["return id(7) / 2", "fraction"],
  ["return (id(7) / 2 + id(7) / 2) | 0", "fraction"],
  ["return id(1) % 0", "NaN"],
  ["return new Int32Array(1)[1] + 1", "NaN"],
  ["return id(0.5) * 2", "no 32-bit integer"],
  ["return id('2') * 2", "convert a string"],
  ["return new Float32Array([max])", "may round"],
  ["[][3] = 1", "outside its array"],
];

export const REFUSED: [body: string, message: string][] = [
  ["const b = new ArrayBuffer(4); new Int32Array(b)[0] = 1; return new Float32Array(b)[0]", "another width or sort"],
  ["return new Uint8Array(new Float32Array(1).buffer)", "elements of another type"],
  ["return new Int32Array(1).sort()", "`TypedArray.sort` is not supported"],
  ["new SharedArrayBuffer(4, { maxByteLength: 8 }).grow(8)", "`ArrayBuffer.grow` is not supported"],
  ["const g = (function* () { yield 1; yield 2 })(); for (const n of g) break; g.next()", "cannot be closed"],
  ["for (const n of (function* () { try { yield 1 } finally { throw 1 } })()) break", "cannot be closed"],
  ["Object.defineProperty({ a: 1 }, 'a', { value: 2, writable: false })", "cannot be defined again"],
  ["return {}.valueOf", "JavaScript's own prototypes"],
  ["return id.name", "JavaScript's own prototypes"],
  ["[1].forEach(id, {})", "optional argument"],
  ["id.count = 1", "only by top-level code"],
];

/** JavaScript throws. */
export const THROWING: string[] = [
  "Atomics.load(new Int32Array(1), 1)",
  "Atomics.add(new Float32Array(1), 0, 1)",
  "Atomics.wait(new Int32Array(1), 0, 1)",
  "new Int32Array(new SharedArrayBuffer(8), 2)",
  "new Int32Array(new SharedArrayBuffer(6))",
  "new Int32Array(new SharedArrayBuffer(8), 4, 2)",
  "new Int32Array(1).set([1, 2])",
  "new BigInt64Array(1)[0] = 1",
];
