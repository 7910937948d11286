/**
 * The host: Node's modules and globals, and whatever else has no code in the program. Its values are opaque texts, which
 * core refuses to use. What a script may do with one, short of deciding by it, is here. `soundness.md` has the argument.
 *
 * A name such as "process.env" is looked up in `StandIns`, which the harness fills, then in `Models`, which holds the
 * runtime's own, and then in `Types`, which says what Node has. "name." is in `StandIns` if a member of it is, and in
 * `Types` if all its members are.
 */

/** These neither throw nor keep what they are given, and give a number. */
const CLOCKS = ["Date.now", "performance.now", "Math.random", "process.uptime", "process.hrtime.bigint"];
/** These throw for no number or string. */
const CALM = ["Date", "Symbol", "JSON.stringify", "process.hrtime", "process.cwd", "process.memoryUsage"];
/** These run code, or end the thread. */
const DRASTIC =
  "^(eval|Function..|require|module.require|.*createRequire..|process.(exit|reallyExit|abort|kill)|vm..*)(.(call|apply|bind..))?$";

/** These change their `this`, wherever they were taken from. */
const USES_THIS = "[.]prototype[.]|[.](push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin)$";

/** With `new` and nothing of the program's, these throw. */
const NO_CLASS = "^(Symbol|BigInt|Proxy|Math|JSON|Reflect)$|[.][a-z][A-Za-z]*$";

/** These convert only what a format in their first argument asks for. */
export const FORMATS = "^console[.](log|info|debug|warn|error|trace)$";
export const CONVERTERS = ["toString", "valueOf", "toJSON", "[Symbol.toPrimitive]"];
export const CONVERTS = [
  "`console` may call this object's own `toString`, `valueOf` or `toJSON`.",
  "Call the method, and log its result.",
] as const;

const setOf = (names: string[]): string => `$record(undefined, { ${names.map((name) => `"${name}": true`)} })`;

export const HOST_SOURCE = `
const StandIns = $record(undefined, {});
const Models = $record(undefined, {});
const Types = $record(undefined, {});
const Clocks = ${setOf(CLOCKS)};
const Calm = ${setOf(CALM)};
/** What scripts have added to \`globalThis\`, each value in a record. */
const addedGlobals = {};

function asKind(kind, value) {
  return $text("opaque", kind, $text("nameOf", value), $text("originOf", value));
}
function mayBeOurs(value) {
  return !$text("matches", $text("kindOf", value), "^(named|derived|primitive)$");
}
function nameOf(value) {
  return $isOpaque(value) && $text("kindOf", value) === "named" ? $text("nameOf", value) : undefined;
}
/** Undefined where Node's answer is not always the same. */
function hostType(value) {
  const name = nameOf(value);
  return (name && Types[name]) || undefined;
}

/** The value decides what runs. So the code around is skipped if that is allowed, and otherwise the program is refused. */
function giveUp(value) {
  const skips = $handler("skips");
  if (skips === "always" || (skips && !$global("started"))) {
    $unwind("skip", mayBeOurs(value) ? value : asKind("chosen", value));
  }
  if (value);
}
function known(value) {
  if ($isOpaque(value)) giveUp(value);
  return value;
}
function skipWhileLoading(why) {
  if ($handler("skips") && !$global("started")) $unwind("skip", $text("opaque", "skipped", why, ""));
}
/** What skipped code gives. It might have thrown, which matters if something would catch that. */
function afterSkipping(value, origin, mayThrow) {
  const result = $text("originOf", value) === "" ? $text("opaque", "skipped", $text("nameOf", value), origin) : value;
  if (mayThrow && $handler("catches") === "catch") $unwind("doubt", result);
  if (mayThrow && $handler("catches") && result);
  return result;
}
function doubtThrow(value) {
  if ($handler("catches") === "catch") $unwind("doubt", asKind("throwing", value));
  if ($handler("catches") === "promise") doubt(loopHere().$running, $record(undefined, { value: asKind("throwing", value) }));
}
/** Null and undefined have no members. */
function doubtMember(owner) {
  if ($handler("catches") && !hostType(owner) && $text("kindOf", owner) !== "primitive") doubtThrow(owner);
}
function spoilMember(target, key, value, isExport) {
  if ($isOpaque(target)) giveUp(value);
  if ($layout(target) && !isIndexed(target) && !($global("tracksKeys") ? hasOwnKey(target, key) : $has(target, key))) {
    if (holdsConstants(target) || isClass(target)) $freeze(target, "(unsure) ", key, value);
    else target["(unsure) " + key] = value;
    // Bundlers copy all of a module's exports as it loads.
    addKey(target, key, false, false, () => (isExport && !$global("started")) || giveUp(value));
  }
  assign(target, key, value);
}

/** The result of an operator. */
function computed(a, b) {
  const value = $isOpaque(a) ? a : b;
  return mayBeOurs(value) && $text("kindOf", value) !== "chosen" ? value : asKind("primitive", value);
}
/** For a value, or its member, that is turned into a primitive unseen. */
function requireNoConverter(value, opaque, key) {
  if ($isOpaque(value) || !$layout(value) || $isDouble(value) || isPattern(value)) return;
  if ($inherits(value, View) || (key !== undefined && isIndexed(value))) return;
  if (key !== undefined) return $has(value, "get " + key) ? giveUp(opaque) : requireNoConverter(value[key], opaque);
  const isPlain = $layout(value) === "object" && !value.valueOf && !value["[Symbol.toPrimitive]"];
  if (!isPlain || (value.toString && value.toString !== Error.prototype.toString)) giveUp(opaque);
}
function refuseConverter(value) {
  if ($isOpaque(value) || $layout(value) !== "object") return;
  const isOwn = (method) => $isOpaque(method) || (method !== undefined && method !== Error.prototype.toString);
  if (${CONVERTERS.map((key) => `isOwn(value["${key}"])`).join(" || ")}) $refuse("${CONVERTS[0]}", "${CONVERTS[1]}");
}
function hostTruth(value) {
  return hostType(value) ? true : giveUp(value);
}
function hostNot(value) {
  return hostType(value) ? false : computed(value);
}
function isHostNullish(value) {
  return hostType(value) ? false : giveUp(value);
}
function hostEqual(a, b, isLoose) {
  if (!$isOpaque(a)) return hostEqual(b, a, isLoose);
  const type = hostType(a), isObject = type === "object" || type === "function";
  if ($isOpaque(b)) return isObject && nameOf(a) === nameOf(b) && nameOf(a) !== "Object(this)" ? true : computed(a);
  if (type && b == null) return false;
  return type && !isLoose && (type !== typeOf(b) || (isObject && $layout(b) === "object")) ? false : computed(a);
}

function hostValue(name, origin, isListed) {
  if ($has(StandIns, name)) return StandIns[name];
  if ($has(Models, name) && !$has(StandIns, name + ".")) return Models[name];
  const isAbsent = isListed && !$has(Types, name) && !$has(StandIns, name + ".");
  return isAbsent ? undefined : $text("opaque", "named", name, origin);
}
function hasGlobal(name) {
  if ($has(Types, "globalThis." + name) || addedGlobals[name] !== undefined) return true;
  return !$has(Types, "module " + name) && ($has(StandIns, name) || $has(StandIns, name + "."));
}
function hostGlobal(name, origin, mustExist) {
  if (addedGlobals[name]) return addedGlobals[name].value;
  if (hasGlobal(name)) return hostValue(name === "global" ? "globalThis" : name, origin);
  if (!mustExist) return undefined;
  if ($handler("catches") === "catch") $throw(new ReferenceError(name + " is not defined"));
  giveUp($text("opaque", "absent", name, origin));
}
function hostModule(name, origin) {
  const module = hostValue(name, origin);
  if ($isOpaque(module) && !$has(Types, "module " + name)) doubtThrow(module);
  return module;
}
function hostDefault(module) {
  return $isOpaque(module) || $layout(module) !== "object" || module.default === undefined ? module : module.default;
}
function hostMember(owner, key) {
  if (mayBeOurs(owner)) giveUp(owner);
  doubtMember(owner);
  const name = nameOf(owner), origin = $text("originOf", owner);
  if ($isOpaque(key) || typeof key !== "string") {
    if (name && ($has(StandIns, name + ".") || name === "globalThis")) giveUp(owner);
    return asKind("derived", owner);
  }
  if (!name) return $text("opaque", "derived", $text("nameOf", owner) + "." + key, origin);
  if (name === "globalThis" && !$has(Standard, key)) return hostGlobal(key, origin);
  if ($has(Types, "module " + name) && (key === "default" || key === "__esModule")) {
    return key === "default" ? owner : undefined;
  }
  const path = name + "." + key, isReplaced = $has(StandIns, path) || $has(StandIns, path + ".");
  if (!isReplaced && $has(Models, name) && $has(Models[name], key)) return Models[name][key];
  return hostValue(path, origin, $has(Types, name + "."));
}
function hostHas(owner, key) {
  const name = nameOf(owner);
  if ($isOpaque(owner)) doubtMember(owner);
  if (!name || $isOpaque(key) || typeof key !== "string") return computed(owner, key);
  const path = name === "globalThis" ? key : name + "." + key;
  if ($has(StandIns, path) || (name === "globalThis" && addedGlobals[key])) return true;
  if (name === "globalThis" ? !hasGlobal(key) : $has(Types, name + ".") && !$has(Types, path)) return false;
  return Types[path] ? true : computed(owner);
}

function requireInert(value, host) {
  const isOurs = $isOpaque(value) ? mayBeOurs(value) : $layout(value) && !$isDouble(value) && !isPattern(value);
  if (isOurs) giveUp(asKind("handed", host));
}
function hostWrite(owner, key, value) {
  if (mayBeOurs(owner)) giveUp(owner);
  doubtMember(owner);
  const name = nameOf(owner), path = name + "." + known(key);
  if (name === "globalThis" && !$has(Types, path) && !$has(StandIns, key)) {
    addedGlobals[key] = $record(undefined, { value });
    return;
  }
  requireInert(value, owner);
  // What is known of the member would be wrong from here on.
  if (name === "globalThis" || $has(StandIns, path) || $has(Types, path) || $has(Types, name + ".")) giveUp(owner);
  if (name && $text("matches", name, "^[A-Z][A-Za-z]*[.]prototype$")) giveUp(owner);
}
function isModelled(callee) {
  return !!nameOf(callee) && $has(Models, nameOf(callee));
}
function hostCall(callee, self, isNew, ...values) {
  if (mayBeOurs(callee)) giveUp(callee);
  const name = $text("nameOf", callee), origin = $text("originOf", callee);
  if (isModelled(callee)) return isNew ? new Models[name](...values) : Models[name].apply(self, values);
  if (nameOf(callee) && $text("matches", name, "^assert(/strict)?($|[.])")) return hostAssert(callee, name, values[0], values);
  if (name === "Function" && values.length === 1 && $text("matches", "" + known(values[0]), "^return this;?$")) {
    return () => hostValue("globalThis", origin);
  }
  if ($text("matches", name, "${DRASTIC}")) giveUp(asKind("called", callee));
  if (isNew && nameOf(callee) && $text("matches", name, "${NO_CLASS}")) giveUp(asKind("called", callee));
  if ($text("matches", name, "^console[.]")) {
    for (let i = $text("matches", name, "${FORMATS}") ? 1 : 0; i < values.length; i++) refuseConverter(values[i]);
  } else {
    for (let i = 0; i < values.length; i++) requireInert(values[i], callee);
    if ($text("matches", name, "${USES_THIS}")) requireInert(self, callee);
    // The global object holds what scripts have added to it.
    if (nameOf(values.at(0)) === "globalThis" && $text("matches", name, "^(Reflect|Object)[.]")) giveUp(asKind("handed", callee));
    const isPlain = (value) => !$isOpaque(value) && (typeof value === "number" || typeof value === "string");
    if (!$has(Clocks, name) && !($has(Calm, name) && values.every(isPlain))) doubtThrow(callee);
  }
  return $text("opaque", $has(Clocks, name) || name === "JSON.stringify" ? "primitive" : "derived", name + "()", origin);
}
function hostAssert(callee, name, value, values) {
  if ($text("matches", name, "^assert([./]strict)?([.]ok)?$")) assert(known(value), "Error: an assertion of Node's fails");
  else if (name === "assert.strictEqual") assert(known(value) === known(values[1]), "Error: an assertion of Node's fails");
  else giveUp(asKind("called", callee));
}
/** A class of the host's can be extended, but nothing can be made of it. */
function hostClass(parent) {
  const refuse = () => giveUp(asKind("handed", parent));
  return $record(undefined, { prototype: $record(undefined, { "(host)": parent }), "(new)": refuse, "(constructor)": refuse });
}
function hostInstance(value, type) {
  const name = nameOf(type);
  // The host was given no class of the program's.
  if (!$isOpaque(type) && !mayBeOurs(value) && (typeof type === "function" || $has(type, "(declared)"))) return false;
  if ($isOpaque(value) || ($isOpaque(type) && mayBeOurs(type))) return computed(value, type);
  if (!$layout(value) || $isDouble(value)) return false;
  if (name === "Array") return $layout(value) === "array";
  if (name === "Function") return typeOf(value) === "function";
  if (name === "Object") return !$inherits(value, NoPrototype);
  if (name === "RegExp") return isPattern(value);
  // Only a class of the language's own can have instances that the program has made.
  return name && !$has(Models, name) && name !== "Buffer" && $layout(value) === "object" && !$has(value, "(host)")
    ? false
    : computed(type);
}
`;
