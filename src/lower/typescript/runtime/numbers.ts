/**
 * JavaScript's arithmetic on core's integers. Each operator gives what JavaScript gives, or stops as undecided where
 * that is no integer of 32 bits (64 for a bigint). Negative zero is 0: only a division by it or `Object.is` could tell.
 *
 * `use` says what the syntax does with the result. With "bits" or "sum" only its low 32 bits count, so an overflow is
 * harmless for as long as a double would be exact. "bits", "trunc", "floor" and "ceil" also round a quotient.
 */
export const NUMBERS_SOURCE = `
function overflow() {
  $undecided("This result may not fit in 32 signed bits, or 64 for a bigint, where JavaScript's does not wrap.");
}
function notANumber() {
  $undecided("JavaScript may give NaN or Infinity here.");
}

function integer(value) {
  if ($isOpaque(value)) giveUp(value);
  if (typeof value === "number" || typeof value === "bigint") return value;
  if (typeof value === "boolean" || value === null) return value ? 1 : 0;
  if (value === undefined) notANumber();
  if ($isDouble(value)) $undecided("This may compute with a number that is no 32-bit integer.");
  $undecided("JavaScript may convert a string or an object to a number here.");
}
function bitsOf(value) {
  if (value === undefined) return 0;
  return $isDouble(value) ? value.bits : integer(value);
}
function wraps(use, value) {
  return (use === "bits" || use === "sum") && typeof value !== "bigint";
}
function term(value, use) {
  return wraps(use, value) && $isDouble(value) && value.isWord ? value.bits : integer(value);
}
function printable(value) {
  if ($layout(value) !== undefined) $undecided("JavaScript may convert an object or a fraction to a string here.");
  return value;
}

/** Asked first, as compile time can often tell that it holds, and then leaves out the exact test for an overflow. */
function areSmall(x, y) {
  return -0x4000_0000 < x && x < 0x4000_0000 && -0x4000_0000 < y && y < 0x4000_0000;
}

function add(a, b, use) {
  if (!wraps(use, a) && (typeof a === "string" || typeof b === "string")) return printable(a) + printable(b);
  const x = term(a, use), y = term(b, use), sum = x + y;
  if (!wraps(use, x) && !areSmall(x, y) && (sum < x) !== (y < 0)) overflow();
  return sum;
}
function sub(a, b, use) {
  const x = term(a, use), y = term(b, use), difference = x - y;
  if (!wraps(use, x) && !areSmall(x, y) && (x < difference) !== (y < 0)) overflow();
  return difference;
}
function negate(a, use) {
  return sub(typeof a === "bigint" ? 0n : 0, a, use);
}
function mul(a, b, use) {
  const x = integer(a), y = integer(b), product = x * y;
  if (typeof product === "bigint") {
    if (x === -1n) return negate(y);
    if (x !== 0n && product / x !== y) overflow();
    return product;
  }
  const exact = BigInt(x) * BigInt(y);
  // As many terms as an expression can have, each below this, sum to less than 2 ** 53.
  const limit = use === "bits" ? 1n << 53n : use === "sum" ? 1n << 44n : 1n << 31n;
  if (exact < -limit || exact >= limit) overflow();
  return product;
}
function div(a, b, use) {
  const x = integer(a), y = integer(b);
  if (y === 0) notANumber();
  if (y === -1 || y === -1n) return mul(x, y);
  const quotient = x / y, rest = x % y;
  if (typeof rest === "bigint" || rest === 0 || use === "bits" || use === "trunc") return quotient;
  const isNegative = (rest < 0) !== (y < 0);
  if (use === "floor") return isNegative ? quotient - 1 : quotient;
  if (use === "ceil") return isNegative ? quotient : quotient + 1;
  $undecided("This division may give a fraction.");
}
function rem(a, b) {
  const x = integer(a), y = integer(b);
  if (y === 0) notANumber();
  return x % y;
}
function pow(a, b) {
  const base = integer(a), exponent = integer(b);
  if (exponent < 0) $undecided("This power may be a fraction.");
  if (exponent > 64 && (base < -1 || base > 1)) overflow();
  let power = typeof base === "bigint" ? 1n : 1;
  for (let i = 0; i < 64; i++) if (i < exponent) power = mul(power, base);
  return base ** exponent;
}

function and(a, b) {
  return bitsOf(a) & bitsOf(b);
}
function or(a, b) {
  return bitsOf(a) | bitsOf(b);
}
function xor(a, b) {
  return bitsOf(a) ^ bitsOf(b);
}
function complement(a) {
  return ~bitsOf(a);
}
function shl(a, b) {
  const x = bitsOf(a), count = bitsOf(b), shifted = x << count;
  if (typeof x === "bigint" && count > 0 && shifted >> count !== x) overflow();
  return shifted;
}
function shr(a, b) {
  return typeof b === "bigint" ? shl(a, negate(b)) : bitsOf(a) >> bitsOf(b);
}
function ushr(a, b, use) {
  assert(typeof a !== "bigint", "TypeError: a bigint has no unsigned shift");
  const shifted = bitsOf(a) >>> bitsOf(b);
  return wraps(use, shifted) ? shifted : unsigned(shifted);
}
function unsigned(word) {
  if (word < 0) $undecided("This unsigned value may not fit in 32 signed bits, or 64 for a bigint.");
  return word;
}
function toNumber(a) {
  assert(typeof a !== "bigint", "TypeError: unary + does not take a bigint");
  return js_Number(a);
}

function rank(value) {
  if (typeof value === "bigint") $undecided("This may compare a bigint with a number that is no 32-bit integer.");
  return $isDouble(value) ? value.rank : BigInt(integer(value)) << 20n;
}
/** Nothing is ordered with undefined, but an object would be converted first. */
function unordered(other) {
  if ($layout(other) === "object") integer(other);
  return false;
}
function less(a, b) {
  if (a === undefined || b === undefined) return unordered(a ?? b);
  return $isDouble(a) || $isDouble(b) ? rank(a) < rank(b) : integer(a) < integer(b);
}
function atMost(a, b) {
  return a === undefined || b === undefined ? unordered(a ?? b) : !less(b, a);
}
function min(a, b) {
  const x = js_Number(a), y = js_Number(b);
  return less(y, x) ? y : x;
}
function max(a, b) {
  const x = js_Number(a), y = js_Number(b);
  return less(x, y) ? y : x;
}
function looselyEqual(a, b) {
  if (a == null || b == null) return a == null && b == null;
  if (typeof a === typeof b && $isDouble(a) === $isDouble(b)) return a === b;
  return !less(a, b) && !less(b, a);
}

function js_Number(value) {
  if ($isDouble(value)) return value;
  if (typeof value === "string") return certain($text("number", value));
  const exact = integer(value), narrow = Number(exact);
  if (typeof exact === "bigint" && BigInt(narrow) !== exact) overflow();
  return narrow;
}
function js_Number_isInteger(value) {
  return $isDouble(value) ? value.isInteger : typeof value === "number";
}
function js_Number_isSafeInteger(value) {
  return $isDouble(value) ? value.isSafeInteger : typeof value === "number";
}
function js_Number_isFinite(value) {
  return $isDouble(value) ? value.isFinite : typeof value === "number";
}
function js_Number_isNaN() {
  return false;
}
function ofMath(value) {
  assert(typeof value !== "bigint", "TypeError: Math does not take a bigint");
  return value;
}
function js_Math_abs(value) {
  return less(ofMath(value), 0) ? negate(value) : integer(value);
}
function js_Math_sign(value) {
  return Math.sign(integer(value));
}
function js_Math_floor(value) {
  return integer(ofMath(value));
}
function js_Math_ceil(value) {
  return js_Math_floor(value);
}
function js_Math_trunc(value) {
  return js_Math_floor(value);
}
function js_Math_round(value) {
  return js_Math_floor(value);
}
function js_Math_pow(a, b) {
  return pow(ofMath(a), ofMath(b));
}
function js_Math_imul(a, b) {
  return bitsOf(ofMath(a)) * bitsOf(ofMath(b));
}
function js_Math_clz32(value) {
  return Math.clz32(bitsOf(value));
}
function js_BigInt_asUintN(bits, value) {
  return unsigned(BigInt.asUintN(bits, value));
}
function js_Object_is(a, b) {
  if (a === 0 && b === 0) $undecided("Object.is tells 0 from -0, which wmbmc does not.");
  return a === b;
}
`;
