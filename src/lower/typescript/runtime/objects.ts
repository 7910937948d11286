/**
 * Objects as untyped code uses them. A value of the host, such as a `Map` or a module of Node's, is *opaque*: it may be
 * kept, passed on and extended, and any other use is refused. So a library loads although it holds such things.
 */

const STANDARD_NAMES = Object.getOwnPropertyNames(Object.prototype).filter((name) => name !== "__proto__");

export const OBJECTS_SOURCE = `
const Opaque = $record(undefined, {});

function opaque() {
  return $record(Opaque, { prototype: Opaque, "(new)": refuseOpaque, "(constructor)": refuseOpaque }, "host");
}
const globalObject = opaque();
function sloppyThis(given) {
  if (given == null) return globalObject;
  return $layout(given) === undefined || $isDouble(given) ? opaque() : given;
}
function refuseOpaque() {
  $refuse("This uses a value of the host, which wmbmc does not model.", "See docs/javascript.md for what it models.");
}
function requireLoading() {
  if (!$global("started")) return;
  $refuse(
    "A module can be loaded, and a function, class or prototype be given a member, only by top-level code.",
    "Import the module at the top of the harness, or keep the value in an object.",
  );
}
function refuseOverride() {
  $refuse("A member of a function, class or prototype cannot be assigned again.", "Keep the value in an object.");
}

function refuseReadOnly() {
  $refuse("This property is not writable.", "Define it with \`writable: true\`.");
}
function isDefinedAs(target, key, value) {
  return $has(target, "set " + key) && !$has(target, "get " + key) && target[key] === value;
}
/** A field would hide a new getter, and a setter would take a new value. */
function requireNew(target, key, isAccessor) {
  if ($layout(target) !== "object") return;
  if ($has(target, "set " + key) || $has(target, "get " + key) || (isAccessor && $has(target, key))) {
    $refuse("This property cannot be defined again.", "Define it once.");
  }
}

function isClass(value) {
  return $layout(value) !== undefined && $has(value, "(new)");
}
function typeOf(value) {
  if ($inherits(value, Opaque)) refuseOpaque();
  if ($isDouble(value)) return "number";
  return isClass(value) ? "function" : typeof value;
}
function js_Array_isArray(value) {
  if ($inherits(value, Opaque)) refuseOpaque();
  return $layout(value) === "array";
}

/** \`new\` of a plain function. */
function construct(...values) {
  const object = $object(this.prototype);
  const result = this.apply(object, values);
  return $layout(result) === undefined || $isDouble(result) ? object : result;
}
function requireSameObject(result, object) {
  if ($layout(result) === undefined || $isDouble(result) || result === object) return;
  $refuse("A parent's constructor cannot return another object.", "Use a function that returns the object.");
}
function takesConstant(target, key) {
  if ($inherits(target, Opaque)) refuseOpaque();
  return $layout(target) === "record" ? !$has(target, "set " + key) : isClass(target) && !$has(target, key);
}

/** A member that JavaScript's own prototypes would supply, if the program's do not. */
function standardMember(target, key, isOfFunctions) {
  const value = target[key];
  if (value === undefined && (!isOfFunctions || typeOf(target) === "function")) {
    $refuse("This member of JavaScript's own prototypes is not supported.", "See docs/javascript.md for what is.");
  }
  return value;
}
function defaultExport(exported) {
  return $layout(exported) === "object" && exported.__esModule ? exported.default : exported;
}

function element(target, key) {
  if ($inherits(target, Opaque)) refuseOpaque();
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
function isStandard(key) {
  return typeof key === "string" && ($has(Standard, key) || key === "__proto__");
}
function scriptElement(target, key) {
  if (isStandard(key)) return standardMember(target, key, false);
  if (typeof key === "string" && $has(OfFunctions, key) && typeOf(target) === "function") {
    return standardMember(target, key, true);
  }
  return isPastEnd(target, key) ? undefined : element(target, key);
}
function setScriptElement(target, key, value) {
  if (key === "__proto__") $refuse("An object's prototype cannot be assigned.", "Use a class.");
  if (!isPastEnd(target, key)) setElement(target, key, value);
  else if (key === target.length) (target as unknown[]).push(value);
  else $undecided("This index may be outside its array, which JavaScript would extend.");
}
`;
