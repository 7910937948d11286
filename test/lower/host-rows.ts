/** Bodies of JavaScript functions that use what bundlers and ordinary code do. Each must give what Node gives. */

export const ORDINARY: Record<string, string> = {
  Map: `const k = {}, m = new Map([[1, "a"], [k, "b"]]); m.set("1", 3).set(1, "c"); m.delete(k); m.set(k, 4);
    return [m.size, m.get(1), m.get("1"), m.get({}), m.has(k), m.delete(7), ...m.values(), m instanceof Map, m.keys().next().value]`,
  "a Map that changes as it is iterated": `const m = new Map([[1, 1], [2, 2], [3, 3]]), seen = [];
    for (const [k, v] of m) { seen.push(k + v); if (k === 1) { m.delete(2); m.set(9, 9) } }
    m.forEach((v, k) => { seen.push(k); m.clear() }); return [...seen, m.size]`,
  "keys that look like the runtime's": `const m = new Map([[1, 2]]), a = new Int8Array(2), o = { $size: 3, $cells: 4 };
    return [m.$size, a.$cells, "$size" in o, o.$size, ...Object.keys(o), m.size]`,
  "a method without its object, and a negative length": `const m = new Map(), { get } = m, seen = [];
    for (const f of [() => get(1), () => get.call(new Set(), 1), () => new Array(id(-1)), () => get.call(m, 1)])
      try { seen.push(f()) } catch (e) { seen.push(e.name) }
    return seen`,
  Set: `const s = new Set([3, 1, 3]); s.add(2).add(1); s.delete(3); const [first] = s;
    return [s.size, first, s.has(3), ...s, ...Array.from(s, (n) => n * 2), ...new Int8Array(s), new Set("aba").size]`,
  "weak collections": `const a = {}, f = () => {}, w = new WeakMap(), v = new WeakMap([[a, 2]]), s = new WeakSet([f]);
    w.set(a, 1).set(f, 5); const before = w.get(a); w.delete(a);
    return [before, w.has(a), v.get(a), w.get(f), s.has(f), s.has(a), w.has(1), Object.keys(a).length, w.set(a, 6).get(a)]`,
  "the order of keys": `const o = { b: 1, 10: 1, a: undefined }; o[2] = 1; o.c = 1; o.b = 2; delete o.a; o.a = 1;
    return [...Object.keys(o), ...Object.values(o), Object.entries(o)[2][0], ...Object.keys([7, 8])]`,
  "for…in": `class A { x = 1; #p = 2; y; m() {} get g() { return 1 } } const a = new A(), seen = []; a.z = 1;
    for (const k in a) { seen.push(k); delete a.y } for (var k in null) seen.push(k); for (k in [5]) seen.push(k); return seen`,
  presence: `const o = { a: 1, u: undefined }; delete o.a; const bare = { __proto__: null, k: undefined };
    return ["a" in o, "u" in o, o.a, Object.hasOwn(o, "u"), o.hasOwnProperty("a"), "k" in bare, "toString" in bare, bare.toString,
      Object.prototype.hasOwnProperty.call(o, "toString"), Object.getPrototypeOf(bare), Object.create(null).toString]`,
  "spread, rest and assign": `const key = id("k"), a = { x: 1, y: 2, get z() { return 3 } }, { x, ...rest } = a;
    const b = { y: 0, ...null, ...a, [key]: 4, x: 5 }, c = Object.assign({ q: 0 }, rest, undefined, Object.fromEntries([["r", 6]]));
    return [...Object.keys(b), ...Object.values(b), ...Object.keys(c), c.z, c.r]`,
  descriptors: `const o = { a: 1 }; let n = 0; Object.defineProperty(o, id("h"), { value: 2 });
    Object.defineProperty(o, "g", { get: () => ++n, enumerable: true }); const d = Object.getOwnPropertyDescriptor(o, "h");
    return [...Object.keys(o), ...Object.getOwnPropertyNames(o), o.g, o.g, d.value, d.writable, d.enumerable, d.configurable,
      "get" in Object.getOwnPropertyDescriptor(o, "g"), Object.getOwnPropertyDescriptor(o, "none")]`,
  "keys that look like private names and accessors": `class A { #p = 1; get g() { return 2 } p() { return this.#p } }
    const a = new A(), before = [a["#p"], a[id("get g")], "#p" in a, id("get g") in a]; a[id("#p")] = 3; a["get g"] = 4;
    const o = { "get x": 5, "'": 6 }; return [...before, a.p(), a.g, a["#p"], o.x, o[id("get x")], ...Object.keys(a), ...Object.keys(o)]`,
  "members with computed keys": `const [m, g, x] = id(["m", "g", "x"]); class A { [x] = 1; static [x] = 2; [m]() { return 3 } get [g]() { return this.x } set [g](n) { this.x = n } }
    const a = new A(); a.g = 4; return [a.m(), a.g, A.x, ...Object.keys(a)]`,
  "a method that is bound in the constructor": `class A { constructor() { this.n = 1; this.m = this.m.bind(this) } m() { return this.n } }
    const { m } = new A(); return [m(), new A().m === m]`,
  "catch and finally": `const seen = [], f = (n) => { try { if (n) throw n; return 5 } finally { seen.push("f") } };
    for (const n of [0, 1, 2]) { try { seen.push(f(n)); continue } catch (e) { seen.push(e); if (e === 2) break } finally { seen.push("g") } }
    try { try { throw 1 } catch (e) { throw e + 1 } finally { seen.push("h") } } catch (e) { seen.push(e) } return seen`,
  "a finally that drops the exception": `const seen = [], f = () => { try { throw 1 } finally { return 2 } };
    for (const n of [0, 1]) { try { try { throw n } finally { if (n) break } } catch (e) { seen.push(e) } } return [f(), ...seen]`,
  "throws through getters, setters, constructors and callbacks": `const seen = [], boom = (n) => { throw { n } };
    const o = { get g() { boom(1) }, set s(v) { boom(2) } }; class A { x = boom(3) }
    for (const f of [() => o.g, () => { o.s = 1 }, () => new A(), () => [4].map(boom), () => new Set([5]).forEach(boom)])
      try { f(); seen.push("no") } catch ({ n }) { seen.push(n) }
    return seen`,
  errors: `class Late extends RangeError { constructor(n) { super("late " + n); this.n = n } } const e = new Late(1);
    class Named extends Error { get name() { return "N" } }
    return [new Named().name, e.message, e.name, e instanceof Error, e instanceof TypeError, Error("x").message, new Error().message,
      new Error("a", { cause: 2 }).cause, typeof e.toString()]`,
  "what JavaScript itself throws": `const seen = [];
    for (const f of [() => id(null).x, () => { id(undefined).x = 1 }, () => id({}).f(), () => id(null)[0], () => absent,
      () => Atomics.load(new Int32Array(1), 1), () => new WeakMap().set(1, 1), () => "a" in id(null), () => Array.from(id(null)),
      () => new Int8Array(1).set(), () => Object.defineProperty({}, "a"), () => new (class { #p; x = id(null).#p })()])
      try { f() } catch (e) { seen.push(e.name) }
    return seen`,
  strings: `const s = id("v1.20"); return [s.slice(1), s.startsWith("v"), s.indexOf("."), s[0], s[9], ...s.split("."), s.replace(/\\d/g, "x"),
    /^V/i.test(s), parseInt(s.slice(3), 10), Number("7"), s.toUpperCase(), [1, null, "a"].join("-"), ...id("ab")]`,
  arguments: `function f(a, b = 5, ...c) { const all = () => arguments; return [a, b, c.length, all().length, ...Array.prototype.slice.call(arguments, 1)] }
    return [...f(1), ...f(1, 2, 3)]`,
  generators: `const seen = []; function* g(n) { try { while (true) seen.push(yield n++) } catch (e) { yield e } return 9 }
    const a = g(1), steps = [a.next(0), a.next(5), a.throw(7), a.next(), a.next()], [x, y] = g(3);
    for (const n of g(20)) { if (n > 21) break; seen.push(n) } try { g(0).throw(8) } catch (e) { seen.push(e) }
    return [...steps.map((s) => s.value), ...steps.map((s) => s.done), x, y, ...seen]`,
  "splice and length": `const a = [1, 2, 3, 4], cut = a.splice(1, 2, 9); a.push(...cut); a.length = 4; return [...a, ...a.concat(id([5]), 6).splice(-2)]`,
  DataView: `const v = new DataView(new ArrayBuffer(12), 2); v.setInt16(0, -2); v.setUint32(2, 0x01020304, true); const first = [v.getUint16(0), v.getInt8(1), v.getInt32(2), v.getInt16(1, true)];
    v.setBigInt64(1, -258n); return [...first, v.getBigInt64(1), v.getUint8(7), v.byteLength, v.byteOffset, ArrayBuffer.isView(v)]`,
  "one buffer at several widths": `const words = new Int32Array([0x01020304, -1]), b = words.buffer, bytes = new Uint8Array(b), halves = new Int16Array(b, 4);
    bytes[1] = 9; Atomics.add(words, 0, 1); Atomics.compareExchange(halves, 0, -1, 5); const before = [...bytes, new BigInt64Array(b)[0], new DataView(b).getInt16(0)];
    halves.set(bytes.subarray(3, 5)); return [...before, ...halves, Atomics.sub(halves, 1, 6), Atomics.load(halves, 1)]`,
  "tests for the host's features": `return [typeof WebAssembly, typeof window, typeof self, typeof process.versions.node, typeof Buffer,
    typeof process === "object" && process !== null, process.browser, "importScripts" in globalThis, typeof Object.hasOwn, !!process.env,
    typeof globalThis.Promise, globalThis.Atomics === Atomics, [] instanceof Array, {} instanceof Array, typeof Symbol.for("a"),
    Object.prototype.toString.call(new SharedArrayBuffer(0)), Object.prototype.toString.call(1), process.versions.deno]`,
};

/** Each is the body of an `async` function, and calls `note`. The notes must come in Node's order. */
export const ASYNCHRONOUS: Record<string, string> = {
  "awaits interleave": `const f = async (n) => { note(n); await n; note(n + 1); await Promise.resolve(); note(n + 2) };
    const all = Promise.all([f(10), f(20)]); note(0); await all`,
  "returning a promise takes longer": `const tick = (async () => { for (let i = 0; i < 6; i++) { note(i); await 0 } })();
    (async () => Promise.resolve())().then(() => note("promise")); (async () => 1)().then(() => note("value"));
    Promise.resolve({ then(f) { note("then"); f() } }).then(() => note("thenable")); await tick`,
  rejections: `const fails = async () => { await 0; throw new Error("no") };
    try { await fails() } catch (e) { note(e.message) } finally { await 0; note("finally") }
    await Promise.reject(1).then(() => note("skipped")).finally(() => note("f")).catch((e) => note(e));
    await new Promise((ok, no) => { no(2); ok(3); throw 4 }).then(note, note)`,
  combinators: `const later = async (n) => { await 0; return n };
    note(await Promise.race([later(1), 2])); for (const n of await Promise.all(new Set([later(3), 4]))) note(n);
    for (const { status } of await Promise.allSettled([Promise.reject(1), 5])) note(status);
    await Promise.all([later(6), Promise.reject(7)]).catch(note); note((await Promise.all([])).length)`,
  "registers live across an await": `let sum = 0; const o = { n: 1, async m(...more) { return this.n + (await more[0]) + this.n } };
    outer: for (const a of [1, 2, 3]) { for (let i = 0; i < await 2; i++) { if (a === 2) continue outer; sum += a * await o.m(i); if (a === 3) break outer } }
    switch (await 1) { case await 0: note("no"); case 1: note(await sum); default: note("on") }
    note(await (async function f(n) { return n ? n + await f(n - 1) : 0 })(3))`,
  "ticks, microtasks and timers": `await new Promise((done) => {
    setTimeout(() => { note("t1"); Promise.resolve().then(() => { note("m"); process.nextTick(note, "late"); queueMicrotask(() => note("m2")) }); process.nextTick(note, "tick") }, 1);
    const gone = setTimeout(note, 1, "gone"); setTimeout(note, 1, "t2"); clearTimeout(gone); setTimeout(done, 1) })`,
  "an interval": `let n = 0; await new Promise((done) => { const t = setInterval(() => { note(n); if (++n === 3) { clearInterval(t); done() } }, 1) })`,
  waitAsync: `const a = new Int32Array(new SharedArrayBuffer(4)), alive = setTimeout(() => {}, 0);
    note(Atomics.waitAsync(a, 0, 1).value); note(Atomics.waitAsync(a, 0, 0, 0).value);
    const waits = [1, 2].map((n) => Atomics.waitAsync(a, 0, 0).value.then((r) => { note(n); note(r) }));
    note(Atomics.notify(a, 0)); await Promise.all(waits)`,
};
