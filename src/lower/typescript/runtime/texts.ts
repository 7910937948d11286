/** A script's strings, symbols and regular expressions, which compile time must know. */

/** Each takes up to two arguments and gives no object, but for `split`. */
export const TEXT_METHODS: readonly string[] = (
  "at charAt charCodeAt codePointAt endsWith includes indexOf lastIndexOf padEnd padStart repeat replace replaceAll " +
  "search slice split startsWith substr substring toLowerCase toUpperCase trim trimEnd trimStart"
).split(" ");

export const TEXTS_SOURCE = `
const Pattern = $record(undefined, {
  "[Symbol.toStringTag]": "RegExp",
  test(text) {
    if ($isOpaque(text)) return computed(text);
    if ($text("matches", this.flags, "[gy]")) $refuse("A regular expression with a state is not supported.", "Leave out \`g\`.");
    return $text("matches", printable(text), this.source, this.flags);
  },
  get exec() { $refuse("\`RegExp.exec\` is not supported.", "Use \`test\`."); },
});
function newPattern(source, flags) {
  return $record(Pattern, { source, flags }, "RegExp");
}
function isPattern(value) {
  return $inherits(value, Pattern);
}

function textMethod(name) {
  return function (first, second) {
    if ($isOpaque(first, second)) giveUp($isOpaque(first) ? first : second);
    const flags = isPattern(first) ? first.flags : undefined, given = isPattern(first) ? first.source : printable(first);
    if (name !== "split") return certain($text("method", name, this, given, flags, printable(second)));
    const pieces: unknown[] = [];
    for (let i = 0; !atMost(second, i) && $text("piece", this, given, flags, i) !== undefined; i++) {
      pieces.push($text("piece", this, given, flags, i));
    }
    return pieces;
  };
}
function certain(value) {
  if (value === undefined) $undecided("This may give no string, and no 32-bit integer.");
  return value;
}
function charactersOf(text) {
  const characters: unknown[] = [];
  for (let i = 0; $text("character", text, i) !== undefined; i++) characters.push($text("character", text, i));
  return characters;
}
function js_parseInt(text, radix) {
  return $isOpaque(text, radix) ? computed(text, radix) : certain($text("parseInt", printable(text), radix));
}
function js_parseFloat(text) {
  return $isOpaque(text) ? computed(text) : certain($text("parseFloat", printable(text)));
}
function js_Number_parseInt(text, radix) {
  return js_parseInt(text, radix);
}
function js_Number_parseFloat(text) {
  return js_parseFloat(text);
}

const madeSymbols = $record(undefined, {});
/** A place in the source makes one symbol as its module loads. Any further one is left to the host. */
function newSymbol(symbol, origin) {
  if ($global("started") || $has(madeSymbols, symbol)) return $text("opaque", "primitive", "Symbol()", origin);
  $freeze(madeSymbols, "", symbol, true);
  return symbol;
}
function js_Symbol_for(key) {
  return "[Symbol.for " + printable(known(key)) + "]";
}

/** The methods of arrays that only scripts have, or that they take as a value. */
function arrayMethod(name) {
  if (name === "join") return joinElements;
  if (name === "slice") return js_Array_prototype_slice;
  if (name === "splice") return spliceElements;
  $refuse("This member of an array is not supported.", "See docs/language.md for what is.");
}
function js_Array_prototype_slice(start, end) {
  $requireNoHoles(this);
  return (Array.from(this) as unknown[]).slice(start, end);
}
function joinElements(separator = ",") {
  let text = "";
  for (let i = 0; i < this.length; i++) text += (i > 0 ? printable(known(separator)) : "") + printable(known(this[i]) ?? "");
  return text;
}
function spliceElements(...given) {
  $requireUnfrozen(this);
  $requireNoHoles(this);
  const array: unknown[] = this, first = relative(given.at(0), array.length, 0), left = array.length - first;
  const count = given.length === 1 ? left : Math.max(0, Math.min(toIndex(given.at(1)), left));
  const removed = array.slice(first, first + count), kept = array.slice(first + count);
  while (array.length > first) array.pop();
  array.push(...given.slice(2), ...kept);
  return removed;
}
`;
