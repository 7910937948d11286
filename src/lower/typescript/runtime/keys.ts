/**
 * An object's own keys. Core cannot list them, so a program that may ask has each noted as it is added: in a list, newest
 * first, and in a witness field. An object keeps its list in a plain field, and a function, class or prototype in a frozen
 * one. The keys here are escaped, as `core/objects/texts.ts` has it.
 */
export const KEYS_SOURCE = `
const NoPrototype = $record(undefined, {});

function keyOf(key) {
  return typeof known(key) === "number" ? key : $text("key", "" + printable(key));
}
function entriesOf(target) {
  if (!$global("tracksKeys")) $refuse("This needs an object's keys, by a computed name.", "Write the function's name out.");
  if ($layout(target) === "object") return target["(keys)"];
  const entries = $frozen(target, "(own keys)");
  return $isPoison(entries) ? undefined : entries;
}
function entryOf(entries, key) {
  $mark("list");
  return !entries || entries.key === key ? entries : entryOf(entries.rest, key);
}
/** \`onListing\` is for a key that skipped code may have added. */
function addKey(target, key, isHidden, isFixed, onListing) {
  if (!$global("tracksKeys")) return;
  const entries = $record(undefined, { key: "" + key, isHidden, isFixed, onListing, rest: entriesOf(target) });
  if ($layout(target) !== "object") return $freeze(target, "(own keys)", "", entries);
  target["(keys)"] = entries;
  target["(has) " + key] = true;
}
function hasOwnKey(target, key) {
  if ($layout(target) !== "object" || !$global("tracksKeys")) return !!entryOf(entriesOf(target), "" + key);
  return target["(has) " + key] === true;
}
function defineKey(target, key, isHidden, isFixed) {
  if ($global("tracksKeys") && !hasOwnKey(target, key)) addKey(target, key, isHidden, isFixed);
}
/** After a write. A setter adds no key. */
function noteKey(target, key) {
  if ($layout(target) === "object" && !$has(target, "set " + key)) defineKey(target, key);
}
function hideMember(target, key, value) {
  target[key] = value;
  addKey(target, key, true);
}
function withoutKey(entries, key) {
  $mark("list");
  if (!entries || entries.key === key) return entries?.rest;
  const { isHidden, isFixed, onListing } = entries;
  return $record(undefined, { key: entries.key, isHidden, isFixed, onListing, rest: withoutKey(entries.rest, key) });
}
function deleteKey(target, key) {
  requireObject(known(target));
  if ($layout(target) !== "object" || $has(target, "set " + known(key)) || $has(target, "get " + key)) {
    $refuse("Only a plain field of an object can be deleted.", "Assign undefined.");
  }
  if (!hasOwnKey(target, key)) return true;
  $requireUnfrozen(target);
  if (entryOf(entriesOf(target), "" + key)?.isFixed) refuseReadOnly();
  target[key] = undefined;
  target["(keys)"] = withoutKey(entriesOf(target), "" + key);
  target["(has) " + key] = false;
  return true;
}

function isIndexed(target) {
  return $layout(target) === "array" || $inherits(target, View);
}
function pushKeys(keys, entries, withHidden, withSymbols) {
  $mark("list");
  if (!entries) return;
  pushKeys(keys, entries.rest, withHidden, withSymbols);
  if ((entries.isHidden && !withHidden) || ($text("isSymbol", entries.key) && !withSymbols)) return;
  entries.onListing?.();
  const key = $text("unescaped", entries.key), index = $text("index", key);
  // Indices come first, in ascending order.
  let at = (keys as unknown[]).push(key) - 1;
  for (; index !== undefined && at > 0 && !less($text("index", keys[at - 1]), index); at--) keys[at] = keys[at - 1];
  keys[at] = key;
}
function ownKeys(target, withHidden, withSymbols) {
  requireObject(known(target));
  const keys: unknown[] = [];
  if (isIndexed(target) || typeof target === "string") {
    if (withHidden) $refuse("An array's hidden keys are not supported.", "Use Object.keys.");
    if ($layout(target)) $requireNoHoles(target);
    for (let i = 0; i < target.length; i++) keys.push("" + i);
  } else if ($layout(target) && !$isDouble(target)) {
    const isFunction = typeOf(target) === "function";
    if ($layout(target) !== "object" && !entriesOf(target) && (withHidden ? !isFunction : !isFunction && !$has(target, "constructor"))) {
      $refuse("The keys of a built-in object are not supported.", "Name its members one by one.");
    }
    if (withHidden && isFunction) keys.push("length", "name");
    if (withHidden && isFunction && $has(target, "prototype")) keys.push("prototype");
    pushKeys(keys, entriesOf(target), withHidden, withSymbols);
  }
  return keys;
}
function prototypeOf(target) {
  const prototype = $frozen(target, "[[prototype]]");
  return $isPoison(prototype) ? undefined : prototype;
}
/** The keys that \`for…in\` visits. */
function allKeys(target) {
  if (known(target) == null) return [];
  const keys = ownKeys(target), seen: unknown[] = [];
  if (!$layout(target) || isIndexed(target)) return keys;
  pushKeys(seen, entriesOf(target), true);
  for (let holder = prototypeOf(target); holder; holder = prototypeOf(holder)) {
    const inherited: unknown[] = [];
    pushKeys(inherited, entriesOf(holder));
    for (const key of inherited) if (!seen.includes(key)) (keys as unknown[]).push(key);
    pushKeys(seen, entriesOf(holder), true);
  }
  return keys;
}
function isStillThere(target, key) {
  if ($layout(target) === "array") return $has(target, key);
  return isKept(target, keyOf(key));
}
/** False once the key is deleted. */
function isKept(target, key) {
  return $layout(target) !== "object" || target["(has) " + key] !== false;
}
function valueAt(target, key) {
  return scriptElement(target, keyOf(key));
}
function js_Object_keys(target) {
  return $isOpaque(target) ? hostMember(target) : ownKeys(target);
}
function js_Object_getOwnPropertyNames(target) {
  return ownKeys(target, true);
}
function js_Object_getOwnPropertySymbols(target) {
  return (ownKeys(target, true, true) as unknown[]).filter((key) => $text("isSymbol", key));
}
function js_Object_entries(target) {
  const entries: unknown[] = [];
  for (const key of ownKeys(target) as unknown[]) if (isStillThere(target, key)) entries.push([key, valueAt(target, key)]);
  return entries;
}
function js_Object_values(target) {
  const values: unknown[] = [];
  for (const key of ownKeys(target) as unknown[]) if (isStillThere(target, key)) values.push(valueAt(target, key));
  return values;
}
function js_Object_fromEntries(entries) {
  const object = {};
  for (const entry of listOf(entries) as unknown[]) defineField(object, keyOf(entry[0]), entry[1]);
  return object;
}
function js_Object_hasOwn(target, key) {
  if ($isOpaque(target, key)) return computed(target, key);
  requireObject(target);
  if (isIndexed(target) || !$layout(target)) return key === "length" || (ownKeys(target) as unknown[]).includes("" + key);
  if ($layout(target) === "object") return unsure(target, keyOf(key)) ?? hasOwnKey(target, keyOf(key));
  return (ownKeys(target, true, true) as unknown[]).includes("" + key);
}
/** Gives up if code that was skipped may have added the key. */
function unsure(target, key) {
  const value = target["(unsure) " + key];
  return $isOpaque(value) ? giveUp(value) : undefined;
}
function js_Object_prototype_hasOwnProperty(key) {
  return js_Object_hasOwn(this, key);
}
function js_Object_prototype_propertyIsEnumerable(key) {
  return (ownKeys(this, false, true) as unknown[]).includes("" + key);
}
function js_Object_assign(target, ...sources) {
  for (const source of sources) {
    if (known(source) == null) continue;
    for (const key of ownKeys(source, false, true) as unknown[]) {
      if (isStillThere(source, key)) assign(target, keyOf(key), valueAt(source, key));
    }
  }
  return target;
}
function defineField(object, key, value) {
  if ($has(object, "set " + known(key))) $refuse("A spread or a field cannot replace an accessor or a method.", "Use another name.");
  refuseComputedThen(key);
  object[key] = value;
  defineKey(object, key);
}
/** A spread, or the rest of a pattern. */
function copyFields(object, source, ...taken) {
  if (known(source) == null) return object;
  for (const key of ownKeys(source, false, true) as unknown[]) {
    if (!taken.includes(keyOf(key)) && isStillThere(source, key)) defineField(object, keyOf(key), valueAt(source, key));
  }
  return object;
}
`;
