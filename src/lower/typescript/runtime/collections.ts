/**
 * `Map`, `Set` and their weak kin. Entries form a list in the order of insertion, and a deleted one stays in it, so that
 * an iterator sees every change. The list is searched by recursion, which the bound does not count in the runtime.
 *
 * A weak collection keeps its entry in the key, where that is an object. So threads that use one `WeakMap` for objects of
 * their own, as compiled `#private` fields do, share nothing, just as workers would not.
 */
import { refusedMembers } from "./buffers.js";

/** Each class has its own copy, as a method of one throws if it is called on another. */
const MEMBERS = `
  get size() { return this.$size; },
  has(key) { return findEntry(this.$head.$next, known(key)) !== undefined; },
  delete(key) { return removeEntry(this, findEntry(this.$head.$next, known(key))); },
  clear() {
    const cursor = this.$cursor();
    visitRest(cursor, () => removeEntry(this, cursor.$entry));
  },
  keys() { return newCursor(this, (entry) => entry.$key); },
  values() { return newCursor(this, (entry) => entry.$value); },
  entries() { return newCursor(this, (entry) => [entry.$key, entry.$value]); },
  forEach(f, self) {
    assert(typeof f === "function", "TypeError: a function is needed");
    const cursor = this.$cursor();
    visitRest(cursor, () => f.call(self, cursor.$entry.$value, cursor.$entry.$key, this));
  },
  "[Symbol.iterator]"() { return this.$cursor(); },`;
const WEAK_MEMBERS = `
  has(key) { return weakEntry(this, key) !== undefined; },
  delete(key) {
    const entry = weakEntry(this, key);
    if (entry) entry.$isLive = false;
    return entry !== undefined;
  },`;

export const COLLECTIONS_SOURCE = `
/** What has a \`$cursor()\`. */
const Iterable = $record(undefined, {});

/** Undefined for what is iterated by index. */
function cursorOf(source) {
  return $inherits(known(source), Iterable) ? source.$cursor() : undefined;
}
function indexed(source) {
  return typeof known(source) === "string" ? charactersOf(source) : source;
}
/** A pattern takes only as \`many\` as it has. */
function listOf(source, many) {
  const cursor = cursorOf(source);
  if (!cursor) return indexed(source);
  const list: unknown[] = [];
  if (many === undefined) visitRest(cursor, () => list.push(cursor.$current()));
  else for (let i = 0; i < many; i++) list.push(cursor.$advance() ? cursor.$current() : undefined);
  return list;
}
function visitRest(cursor, visit) {
  $mark("list");
  if (!cursor.$advance()) return;
  visit();
  visitRest(cursor, visit);
}
function liveFrom(entry) {
  $mark("list");
  return !entry || entry.$isLive ? entry : liveFrom(entry.$next);
}
function findEntry(entry, key) {
  $mark("list");
  return !entry || (entry.$isLive && entry.$key === key) ? entry : findEntry(entry.$next, key);
}
function appendEntry(collection, key, value) {
  const entry = { $key: key, $value: value, $isLive: true, $next: undefined };
  collection.$last.$next = entry;
  collection.$last = entry;
  collection.$size++;
}
function putEntry(collection, key, value) {
  const entry = findEntry(collection.$head.$next, known(key));
  if (entry) entry.$value = value;
  else appendEntry(collection, key, value);
  return collection;
}
function removeEntry(collection, entry) {
  if (!entry) return false;
  entry.$isLive = false;
  collection.$size--;
  return true;
}
function newCollection(prototype) {
  const collection = $object(prototype, "collection", "$head $last $size");
  collection.$head = collection.$last = { $next: undefined };
  collection.$size = 0;
  return collection;
}

const Cursor = $record(Iterable, {
  $cursor() { return this; },
  $advance() {
    this.$entry = this.$entry && liveFrom(this.$entry.$next);
    return this.$entry !== undefined;
  },
  $current() { return this.$view(this.$entry); },
  next() {
    return this.$advance() ? { value: this.$current(), done: false } : { value: undefined, done: true };
  },
  "[Symbol.iterator]"() { return this; },
  ${refusedMembers("Iterator", "map filter take drop flatMap reduce toArray forEach some every find")}
});
function newCursor(collection, view) {
  const cursor = $object(Cursor, "iterator", "$entry $view");
  cursor.$entry = collection.$head;
  cursor.$view = view;
  return cursor;
}

function collectionClass(name, prototype, isKeyed) {
  const type = $record(undefined, {
    name,
    prototype,
    "(constructor)": () => $refuse("A Map or a Set cannot be extended.", "Keep it in a field."),
    "(new)"(source) {
      const collection = newCollection(prototype);
      const items = known(source) == null ? [] : listOf(source);
      assert(isIndexed(items), "TypeError: this is not iterable");
      for (let i = 0; i < items.length; i++) {
        const item = element(items, i);
        if (isKeyed) collection.set(scriptElement(item, 0), scriptElement(item, 1));
        else collection.add(item);
      }
      return collection;
    },
  });
  $freeze(prototype, "constructor", "", type);
  $freeze(prototype, "[Symbol.toStringTag]", "", name);
  return type;
}

export const Map = collectionClass("Map", $record(Iterable, {${MEMBERS}
  $cursor() { return newCursor(this, (entry) => [entry.$key, entry.$value]); },
  get(key) { return findEntry(this.$head.$next, known(key))?.$value; },
  set(key, value) { return putEntry(this, key, value); },
}), true);
export const Set = collectionClass("Set", $record(Iterable, {${MEMBERS}
  $cursor() { return newCursor(this, (entry) => entry.$key); },
  add(key) { return putEntry(this, key, key); },
}), false);

function keyedEntry(entry, collection) {
  $mark("list");
  return !entry || entry.$owner === collection ? entry : keyedEntry(entry.$next, collection);
}
function weakEntry(collection, key) {
  if ($layout(known(key)) !== "object") return findEntry(collection.$head.$next, key);
  const entry = keyedEntry(key["(weak)"], collection);
  return entry?.$isLive ? entry : undefined;
}
function putWeakEntry(collection, key, value) {
  assert(typeOf(known(key)) === "symbol" || ($layout(key) && !$isDouble(key)), "TypeError: a weak key must be an object");
  if ($layout(key) !== "object") return putEntry(collection, key, value);
  const entry = keyedEntry(key["(weak)"], collection);
  if (!entry) key["(weak)"] = { $owner: collection, $value: value, $isLive: true, $next: key["(weak)"] };
  else entry.$value = value;
  if (entry && !entry.$isLive) entry.$isLive = true;
  return collection;
}
export const WeakMap = collectionClass("WeakMap", $record(undefined, {${WEAK_MEMBERS}
  get(key) { return weakEntry(this, key)?.$value; },
  set(key, value) { return putWeakEntry(this, key, value); },
}), true);
export const WeakSet = collectionClass("WeakSet", $record(undefined, {${WEAK_MEMBERS}
  add(key) { return putWeakEntry(this, key, key); },
}), false);
`;
