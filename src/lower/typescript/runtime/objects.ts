/** Objects as untyped code uses them. */

const STANDARD_NAMES = Object.getOwnPropertyNames(Object.prototype).filter((name) => name !== "__proto__");

export const OBJECTS_SOURCE = `
function sloppyThis(given) {
  if ($isOpaque(given)) return asKind("chosen", given);
  if (given == null) return hostValue("globalThis", "a plain call outside strict mode");
  return $layout(given) && !$isDouble(given) ? given : hostValue("Object(this)", "a call on a primitive");
}

function isClass(value) {
  return $layout(value) !== undefined && $has(value, "(new)");
}
function typeOf(value) {
  if ($isOpaque(value)) return hostType(value) ?? computed(value);
  if (typeof value === "string") return $text("isSymbol", value) ? "symbol" : "string";
  if ($isDouble(value)) return "number";
  return isClass(value) ? "function" : typeof value;
}
function js_Array_isArray(value) {
  return $isOpaque(value) ? computed(value) : $layout(value) === "array";
}

/** \`new\` of a plain function. */
function construct(...values) {
  const object = $object(this.prototype);
  const result = this.apply(object, values);
  return $layout(known(result)) === undefined || $isDouble(result) ? object : result;
}
function requireSameObject(result, object) {
  if ($layout(result) === undefined || $isDouble(result) || result === object) return;
  $refuse("A parent's constructor cannot return another object.", "Use a function that returns the object.");
}

/** A member that JavaScript's own prototypes would supply, if the program's do not. */
function standardMember(target, key, isOfFunctions) {
  const value = ($layout(target) === "array" || !$layout(target)) && target != null && key !== "length" ? undefined : target[key];
  if ($isOpaque(value) || value !== undefined || $inherits(target, NoPrototype)) return value;
  if (isOfFunctions && typeOf(target) !== "function") return undefined;
  const isOfObjects = key === "hasOwnProperty" || (key === "toString" && $layout(target) === "object" && !isClass(target));
  if (isOfObjects && $has(Models, "Object.prototype." + key)) return Models["Object.prototype." + key];
  $refuse("This member of JavaScript's own prototypes is not supported.", "See docs/javascript.md for what is.");
}
function refuseThread(target) {
  if ($layout(target) !== "record" || $has(target, "join") || $has(target, "get join") || !$has(target, "result")) return;
  $refuse("A JavaScript file cannot join a thread.", "Give it a function that does: () => thread.join().");
}
function defaultExport(exported) {
  const isCompiled = !$isOpaque(exported) && $layout(exported) === "object" && exported.__esModule;
  return isCompiled && ($isOpaque(exported.default) || exported.default !== undefined) ? exported.default : exported;
}

function element(target, key) {
  return $inherits(target, View) ? readElement(target, key) : target[key];
}
function setElement(target, key, value) {
  if ($inherits(target, View)) writeElement(target, key, value);
  else target[key] = value;
}
function isPastEnd(target, key) {
  return $layout(target) === "array" && typeof key === "number" && (key < 0 || key >= target.length);
}
const Standard = $record(undefined, { ${STANDARD_NAMES.map((name) => `${name}: true`).join(", ")} });
const OfFunctions = $record(undefined, { name: true, length: true, call: true, apply: true, bind: true });
/** Whether this is a function or class of the program's, and no member of that name is JavaScript's own. */
function isPlainStatic(target, key) {
  const isReserved = $text("matches", "" + key, "^([0-9[]|arguments$|caller$|prototype$|__proto__$)");
  return !isReserved && !$has(Standard, key) && !$has(OfFunctions, key) && (typeof target === "function" || $has(target, "(declared)"));
}
function scriptElement(target, key) {
  if ($isOpaque(target, key)) return $isOpaque(target) ? hostMember(target, key) : giveUp(key);
  if ($handler("catches")) requireObject(target);
  if (typeof key !== "string" && typeof target !== "string") return isPastEnd(target, key) ? undefined : element(target, key);
  const index = typeof key === "string" && (typeof target === "string" || isIndexed(target)) ? $text("index", key) : key;
  if (typeof index === "number") {
    if (typeof target !== "string") return isPastEnd(target, index) ? undefined : element(target, index);
    return $text("method", "charAt", target, index) || undefined;
  }
  if ($has(Standard, key) || key === "__proto__") return standardMember(target, key, false);
  return $has(OfFunctions, key) && typeOf(target) === "function" ? standardMember(target, key, true) : element(target, key);
}
`;
