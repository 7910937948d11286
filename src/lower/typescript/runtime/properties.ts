/**
 * Property descriptors and prototypes. Functions, classes and prototypes lie in no memory, so what a module gives them as
 * it loads is frozen. So are the members of an object once it is a prototype, as core inherits no others.
 */
export const PROPERTIES_SOURCE = `
function requireLoading() {
  if (!$global("started")) return;
  $refuse(
    "A module can be loaded, and a function, class or prototype be given a member, only by top-level code.",
    "Import the module at the top of the harness, or keep the value in an object.",
  );
}
function refuseReadOnly() {
  $refuse("This property is not writable.", "Define it with \`writable: true\`.");
}
function refuseOverride() {
  $refuse("A member of a function, class or prototype cannot be assigned again.", "Keep the value in an object.");
}
function holdsConstants(target) {
  return $layout(target) === "record" || ($layout(target) === "object" && !$isPoison($frozen(target, "(prototype)")));
}
/** A frozen member hides the fields of what inherits it, so its setter takes their writes. */
function addConstant(target, key, value, isHidden) {
  const setter = function (next) {
    if (!$global("started") || (this !== target && !holdsConstants(this) && !isClass(this))) addConstant(this, key, next);
    else refuseOverride();
  };
  $freeze(setter, "(constant)", "", true);
  $freeze(target, "", key, value);
  $freeze(target, "set ", key, setter);
  defineKey(target, key, isHidden);
}
function mayHide(target, key) {
  return (!$global("started") || (!holdsConstants(target) && !isClass(target))) && !$has(target, "get " + key);
}
/** Whether a write of this member must freeze it. */
function takesConstant(target, key) {
  if (key === "prototype" && typeof target === "function") return true;
  if (!$layout(target) || $layout(target) === "array" || $has(target, "set " + key) || $has(target, "get " + key)) return false;
  return holdsConstants(target) || (isClass(target) ? !$has(target, key) : key === "constructor" && $has(target, key));
}
function assignConstant(target, key, value) {
  if ($layout(target) !== "object" || holdsConstants(target) || isClass(target)) requireLoading();
  if (key !== "prototype" || typeof target !== "function") addConstant(target, key, value);
  else $freeze(target, "prototype", "", asPrototype(value));
}
/** Only a program that names \`then\` has the event loop to await a thenable. */
function refuseComputedThen(key) {
  if (!$global("hasTasks") && key === "then") $refuse("This makes a member \`then\`, by a computed name.", "Write the name out.");
}
function assignNamed(target, key, value) {
  refuseComputedThen(key);
  if (key === "__proto__") $refuse("An object's prototype cannot be chosen with \`__proto__\`.", "Use a class.");
  if (key === "length" && $layout(target) === "array") return shorten(target, value);
  if (takesConstant(target, key)) assignConstant(target, key, value);
  else if ($layout(target) === "record" && $has(target, "set " + key)) target["set " + key].call(target, value);
  else target[key] = value;
}
function shorten(array: unknown[], length) {
  if (!atMost(0, length) || less(array.length, length)) $refuse("An array's length cannot be raised.", "Use push.");
  while (array.length > length) array.pop();
}
/** A write with a key that has been escaped. */
function assign(target, key, value) {
  if ($isOpaque(target)) return hostWrite(target, key, value);
  if ($handler("catches")) requireObject(target);
  $requireUnfrozen(target);
  const index = typeof known(key) === "string" && isIndexed(target) ? $text("index", key) ?? key : key;
  if (typeof key === "string" && !isIndexed(target)) assignNamed(target, key, value);
  else if (!isPastEnd(target, index)) setElement(target, index, value);
  else if (index === target.length) (target as unknown[]).push(value);
  else $undecided("This index may be outside its array, which JavaScript would extend.");
  if ($global("tracksKeys")) noteKey(target, key);
}

function freezeFields(object, entries) {
  if (!entries) return;
  const { key } = entries;
  if (!$has(object, "set " + key)) addConstant(object, key, object[key]);
  freezeFields(object, entries.rest);
}
function asPrototype(value) {
  if (nameOf(value) === "Object.prototype" || nameOf(value) === "Function.prototype") return undefined;
  if (nameOf(value) && $text("matches", nameOf(value), "[.]prototype$")) return hostClass(value).prototype;
  if (known(value) === null) return NoPrototype;
  assert($layout(value), "TypeError: a prototype is an object or null");
  if (isIndexed(value)) $refuse("An array cannot be a prototype.", "Use an object.");
  if (holdsConstants(value) || isClass(value)) return value;
  if ($global("started")) $refuse("An object can become a prototype only in top-level code.", "Use a class.");
  freezeFields(value, entriesOf(value));
  $freeze(value, "(prototype)", "", true);
  return value;
}
function js_Object_create(prototype, descriptors) {
  const object = $object(asPrototype(prototype));
  return descriptors === undefined ? object : js_Object_defineProperties(object, descriptors);
}
function js_Object_getPrototypeOf(target) {
  if ($isOpaque(target)) return hostMember(target);
  if (!$layout(target) || $isDouble(target) || isIndexed(target)) $refuse("This prototype is not supported.", "Use a class.");
  const prototype = prototypeOf(target);
  if (prototype) return prototype === NoPrototype ? null : prototype;
  return hostValue(typeOf(target) === "function" ? "Function.prototype" : "Object.prototype", "Object.getPrototypeOf");
}
function js_Object_setPrototypeOf(target, prototype) {
  const wanted = $isOpaque(prototype) && !nameOf(prototype) ? giveUp(prototype) : prototype;
  const parent = $isOpaque(wanted) && typeof known(target) === "function" ? hostClass(wanted) : asPrototype(wanted);
  if (prototypeOf(known(target)) === parent) return target;
  if (isIndexed(target) || !parent) $refuse("This prototype is not supported.", "Use a class.");
  requireLoading();
  $freeze(target, "[[prototype]]", "", parent);
  return target;
}
function js_util_inherits(child, parent) {
  js_Object_setPrototypeOf(child.prototype, $isOpaque(parent) ? hostClass(parent).prototype : parent.prototype);
  requireLoading();
  addConstant(child, "super_", parent, true);
}

function isAccessor(target, key) {
  return $has(target, "get " + key) || ($has(target, "set " + key) && !isConstant(target, key) && !isReadOnly(target, key));
}
function isConstant(target, key) {
  return $has(target, "set " + key) && $has(target["set " + key], "(constant)");
}
function isReadOnly(target, key) {
  return $has(target, "set " + key) && target["set " + key] === refuseReadOnly;
}
function refuseRedefinition() {
  $refuse("This property cannot be defined again.", "Define it once.");
}
function js_Object_defineProperty(target, name, descriptor) {
  requireObject(known(descriptor));
  const key = "" + keyOf(name), { value, get, set, writable, enumerable, configurable } = known(descriptor);
  assert($layout(known(target)), "TypeError: only an object has properties");
  refuseComputedThen(key);
  if (isIndexed(target)) $refuse("An array cannot be given a property.", "Use an object.");
  $requireUnfrozen(target);
  const isHidden = !enumerable, isNew = !$global("tracksKeys") || !hasOwnKey(target, key);
  const changesListing = !isNew && enumerable !== undefined && !entryOf(entriesOf(target), key)?.isHidden === isHidden;
  if (changesListing || isAccessor(target, key)) refuseRedefinition();
  if (get !== undefined || set !== undefined) {
    if ($has(target, key)) refuseRedefinition();
    if ($layout(target) !== "object" || holdsConstants(target)) requireLoading();
    $freeze(target, "get ", key, get ?? (() => {}));
    $freeze(target, "set ", key, set ?? refuseReadOnly);
    return defineKey(target, key, isHidden, !configurable), target;
  }
  if (!$isOpaque(value) && value === undefined && !$has(descriptor, "value") && !hasOwnKey(descriptor, "value")) {
    if (key === "prototype" && typeOf(target) === "function") return target;
    if (!isNew) refuseRedefinition();
  }
  if (isReadOnly(target, key)) return known(target[key]) === known(value) ? target : refuseReadOnly();
  const isFrozen = holdsConstants(target) || isConstant(target, key) || (isClass(target) && key === "name");
  // Core calls no setter for a field that the object was made with.
  if (writable === false && !isFrozen && $has(target, key)) refuseRedefinition();
  // Bundlers name each function as it is made.
  if (isFrozen && (key !== "name" || $has(target, key))) requireLoading();
  defineKey(target, key, isHidden, !configurable);
  if (isFrozen || takesConstant(target, key)) addConstant(target, key, value);
  else target[key] = value;
  if (!writable && !isFrozen) $freeze(target, "set ", key, refuseReadOnly);
  if (!writable && isFrozen && !$global("started")) $freeze(target, "set ", key, refuseReadOnly);
  return target;
}
function js_Object_defineProperties(target, descriptors) {
  for (const key of ownKeys(descriptors, false, true) as unknown[]) js_Object_defineProperty(target, key, valueAt(descriptors, key));
  return target;
}
function js_Object_getOwnPropertyDescriptor(target, name) {
  if ($isOpaque(target)) return hostMember(target);
  if (!known(js_Object_hasOwn(target, name))) return undefined;
  if (isIndexed(target) || !$layout(target)) $refuse("An element's descriptor is not supported.", "Read the element.");
  const key = "" + keyOf(name), entry = entryOf(entriesOf(target), key);
  // A function's own \`length\`, \`name\` and \`prototype\` are not listed.
  if (!entry) return { value: unlisted(target, key), writable: key === "prototype", enumerable: false, configurable: key !== "prototype" };
  const isFrozen = $layout(target) === "object" && !!target["(frozen)"];
  const enumerable = !entry.isHidden, configurable = !entry.isFixed && !isFrozen;
  if (!$has(target, "get " + key)) {
    return { value: target[key], writable: !isReadOnly(target, key) && !isFrozen, enumerable, configurable };
  }
  const setter = $has(target, "set " + key) ? target["set " + key] : refuseReadOnly;
  const set = setter === refuseReadOnly ? undefined : setter;
  return { get: target["get " + key], set, enumerable, configurable };
}
function unlisted(target, key) {
  return $has(target, key) ? target[key] : $text("opaque", "primitive", "Function." + key, "Object.getOwnPropertyDescriptor");
}
function js_Object_prototype_toString() {
  if ($isOpaque(this)) return computed(this);
  if (this == null) return this === null ? "[object Null]" : "[object Undefined]";
  if ($layout(this) === "array") return "[object Array]";
  const tag = $layout(this) && this["[Symbol.toStringTag]"];
  if (typeof tag === "string") return "[object " + tag + "]";
  if ($inherits(this, Error.prototype)) return "[object Error]";
  const type = typeOf(this);
  if (type === "function") $refuse("A function's tag is not supported.", "Use \`typeof\`.");
  return type === "bigint" ? "[object BigInt]" : "[object " + $text("method", "toUpperCase", $text("character", type, 0)) + $text("method", "slice", type, 1) + "]";
}
`;
