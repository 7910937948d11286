/**
 * The library functions that are written in the language itself. An array method gets its array first.
 *
 * No loop here has an early exit: its only exit test is on a length, which compile time decides, so its turns
 * never count against the bound. Elements are copied and passed on, but not used, as they may be poison.
 * A callback may shorten the array: `find` and its kin then visit undefined, and the other methods skip what is gone.
 */
export const PRELUDE_SOURCE = `
import { assert, type Ptr } from "wmbmc";
type Callback = (...values: unknown[]) => unknown;
type Comparison = (a: unknown, b: unknown) => number;

function memcpy(to: Ptr, cells: number, from: Ptr) {
  for (let i = 0; i < cells; i++) to.offset(i).cell().write(from.offset(i).cell().read());
}

function generate(length: number, make?: Callback) {
  const result = new Array(length < 0 ? 0 : length);
  for (let i = 0; i < length; i++) result[i] = make ? make(undefined, i) : undefined;
  return result;
}
function unfilled(length: unknown) {
  if (typeof length !== "number") return [length];
  return new Array(length).fill(undefined);
}
function from(source: unknown[], make?: Callback) {
  const result = new Array(source.length);
  let i = 0;
  for (; i < source.length; i++) {
    if (i < result.length) result[i] = make ? make(source[i], i) : source[i];
    else result.push(make!(source[i], i));
  }
  while (result.length > i) result.pop();
  return result;
}
function map(array: unknown[], f: Callback) {
  const result = new Array(array.length);
  for (let i = 0; i < result.length; i++) result[i] = i < array.length ? f(array[i], i, array) : undefined;
  return result;
}
function forEach(array: unknown[], f: Callback) {
  for (let i = 0, n = array.length; i < n; i++) if (i < array.length) f(array[i], i, array);
}
function filter(array: unknown[], keep: Callback) {
  const result: unknown[] = [];
  for (let i = 0, n = array.length; i < n; i++) {
    const element = elementAt(array, i);
    if (i < array.length && keep(element, i, array)) result.push(element);
  }
  return result;
}

function elementAt(array: unknown[], index: number) {
  return index < array.length ? array[index] : undefined;
}
function clamp(index: number, length: number) {
  return index < 0 ? Math.max(index + length, 0) : Math.min(index, length);
}
function fill(array: unknown[], value: unknown, start = 0, end = array.length) {
  const first = clamp(start, array.length), last = clamp(end, array.length);
  for (let i = 0; i < array.length; i++) if (first <= i && i < last) array[i] = value;
  return array;
}
function slice(array: unknown[], start = 0, end = array.length) {
  const first = clamp(start, array.length);
  const result = new Array(Math.max(clamp(end, array.length) - first, 0));
  for (let i = 0; i < result.length; i++) result[i] = array[first + i];
  return result;
}
function at(array: unknown[], index = 0) {
  const i = index < 0 ? index + array.length : index;
  return 0 <= i && i < array.length ? array[i] : undefined;
}
function append(array: unknown[], more: unknown[]) {
  for (let i = 0, n = more.length; i < n; i++) array.push(more[i]);
  return array.length;
}
function shift(array: unknown[]) {
  if (array.length === 0) return undefined;
  const first = array[0];
  for (let i = 1; i < array.length; i++) array[i - 1] = array[i];
  array.pop();
  return first;
}
function unshift(array: unknown[], value: unknown) {
  array.push(value);
  for (let i = array.length - 1; i > 0; i--) array[i] = array[i - 1];
  array[0] = value;
  return array.length;
}
function keys(array: unknown[]) {
  return generate(array.length, (_, i) => i);
}
function entries(array: unknown[]) {
  return map(array, (element, i) => [i, element]);
}

function some(array: unknown[], test: Callback) {
  return findIndex(array, (element, i) => i < array.length && test(element, i, array)) >= 0;
}
function every(array: unknown[], test: Callback) {
  return findIndex(array, (element, i) => i < array.length && !test(element, i, array)) < 0;
}
function findIndex(array: unknown[], test: Callback) {
  let found = -1;
  for (let i = 0, n = array.length; i < n; i++) if (found < 0 && test(elementAt(array, i), i, array)) found = i;
  return found;
}
function findLastIndex(array: unknown[], test: Callback) {
  let found = -1;
  for (let i = array.length - 1; i >= 0; i--) if (found < 0 && test(elementAt(array, i), i, array)) found = i;
  return found;
}
function find(array: unknown[], test: Callback) {
  return search(array, test, 0, 1);
}
function findLast(array: unknown[], test: Callback) {
  return search(array, test, array.length - 1, -1);
}
function search(array: unknown[], test: Callback, first: number, step: number) {
  let done = false, found: unknown;
  for (let i = first, n = array.length; 0 <= i && i < n; i += step) {
    if (!done) {
      const element = elementAt(array, i);
      done = !!test(element, i, array);
      if (done) found = element;
    }
  }
  return found;
}
function indexOf(array: unknown[], wanted: unknown, start = 0) {
  const first = clamp(start, array.length);
  let found = -1;
  for (let i = 0; i < array.length; i++) if (found < 0 && first <= i && array[i] === wanted) found = i;
  return found;
}
function lastIndexOf(array: unknown[], wanted: unknown) {
  return findLastIndex(array, (element) => element === wanted);
}
function includes(array: unknown[], wanted: unknown, start = 0) {
  return indexOf(array, wanted, start) >= 0;
}

function reduce(array: unknown[], f: Callback, initial: unknown, seeded: boolean, step: number) {
  const n = array.length;
  let i = step > 0 ? 0 : n - 1, total = initial;
  if (!seeded) {
    assert(n > 0, "TypeError: reduce of an empty array with no initial value");
    total = array[i];
    i += step;
  }
  for (; 0 <= i && i < n; i += step) if (i < array.length) total = f(total, array[i], i, array);
  return total;
}

function reverse(array: unknown[]) {
  for (let low = 0, high = array.length - 1; low < high; low++, high--) {
    const first = array[low];
    array[low] = array[high];
    array[high] = first;
  }
  return array;
}
function toReversed(array: unknown[]) {
  return generate(array.length, (_, i) => array[array.length - 1 - (i as number)]);
}
function sort(array: unknown[], compare: Comparison) {
  for (let end = 1; end < array.length; end++) {
    for (let i = end; i > 0; i--) {
      const left = array[i - 1], right = array[i];
      const swap = right !== undefined && (left === undefined || compare(right, left) < 0);
      array[i - 1] = swap ? right : left;
      array[i] = swap ? left : right;
    }
  }
  return array;
}
function toSorted(array: unknown[], compare: Comparison) {
  return sort(slice(array), compare);
}

function min(...values: number[]) {
  assert(values.length > 0, "Math.min of nothing is Infinity");
  return values.reduce((a, b) => Math.min(a, b), Math.min(values[0]));
}
function max(...values: number[]) {
  assert(values.length > 0, "Math.max of nothing is -Infinity");
  return values.reduce((a, b) => Math.max(a, b), Math.max(values[0]));
}
function sign(value: number) {
  return value < 0 ? -1 : value > 0 ? 1 : 0;
}
function asIntN(bits: number, value: bigint) {
  assert(bits >= 0, "RangeError: a width is negative");
  const unused = BigInt(64 - Math.min(bits, 64));
  return (value << unused) >> unused;
}
function asUintN(bits: number, value: bigint) {
  assert(bits >= 0, "RangeError: a width is negative");
  return value & ((1n << BigInt(bits)) - 1n);
}

function bind(f: Callback, self: unknown, bound?: unknown[]) {
  return (...rest: unknown[]) => (bound ? f.call(self, ...bound, ...rest) : f.call(self, ...rest));
}
`;

/** What every JavaScript host has, beyond the language's own library. Code that no entry point reaches may use it. */
export const GLOBALS_SOURCE = `
interface Console {
  log(...data: unknown[]): void;
  info(...data: unknown[]): void;
  debug(...data: unknown[]): void;
  warn(...data: unknown[]): void;
  error(...data: unknown[]): void;
  assert(condition?: unknown, ...data: unknown[]): void;
  table(data: unknown): void;
}
declare var console: Console;
declare var performance: { now(): number };
declare function setTimeout(handler: (...values: any[]) => void, delay?: number, ...values: any[]): number;
declare function setInterval(handler: (...values: any[]) => void, delay?: number, ...values: any[]): number;
declare function clearTimeout(id: number | undefined): void;
declare function clearInterval(id: number | undefined): void;
declare function setImmediate(handler: (...values: any[]) => void, ...values: any[]): unknown;
declare function clearImmediate(id: unknown): void;
declare function queueMicrotask(task: () => void): void;
declare function structuredClone<T>(value: T): T;
interface Atomics {
  waitAsync(view: Int32Array | BigInt64Array, index: number, value: number | bigint, timeout?: number):
    { async: false; value: "not-equal" | "timed-out" } | { async: true; value: Promise<"ok" | "timed-out"> };
}
`;
