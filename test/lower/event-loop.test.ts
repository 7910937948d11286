/** Each thread's event loop takes every order of tasks that a host may, and TypeScript has what scripts have. */
import { describe, expect, test } from "vitest";
import { unroll } from "../../src/unroll/index.js";
import { lowerText, programOf, solved } from "./support.js";

const HELPERS = `
  const shared = (length = 1) => new Int32Array(new SharedArrayBuffer(4 * length));
  const sleep = (delay: number) => new Promise<void>((done) => setTimeout(done, delay));
  async function woken(a: Int32Array, index = 0, timeout?: number) { return await Atomics.waitAsync(a, index, 0, timeout).value }
  function wake(a: Int32Array, index = 0) { Atomics.store(a, index, 1); Atomics.notify(a, index) }
  function first(...starts: ((f: () => void) => unknown)[]) {
    return new Promise<number>((done) => starts.forEach((start, index) => start(() => done(index))));
  }
  const after = (delay: number) => (f: () => void) => setTimeout(f, delay);
  const unkept = (f: (value?: unknown) => void) => (setTimeout(f, 1) as unknown as { unref(): void }).unref();
  async function locked(lock: Int32Array, notifies: boolean, work: () => void) {
    while (Atomics.exchange(lock, 0, 1) !== 0) await Atomics.waitAsync(lock, 0, 1).value;
    work();
    Atomics.store(lock, 0, 0);
    if (notifies) Atomics.notify(lock, 0);
  }
  async function contend(notifies: boolean) {
    const lock = shared(), count = shared();
    const other = spawn(() => locked(lock, notifies, () => count[0]++));
    await locked(lock, notifies, () => count[0]++);
    await other.join();
    assert(count[0] === 2);
  }`;

const TASKS: [name: string, body: string, outcome: string][] = [
  ["a lock that waits asynchronously", "await contend(true)", "safe"],
  ["the same without a notification", "await contend(false)", "deadlock"],
  [
    "a wake publishes",
    "const a = shared(2); spawn(() => { a[1] = 1; wake(a) }); await woken(a); assert(a[1] === 1)",
    "safe",
  ],
  [
    "a time-out does not",
    "const a = shared(2); spawn(() => { a[1] = 1; wake(a) }); await woken(a, 0, 9); a[1]",
    "race",
  ],
  ["a wait that times out is no deadlock", 'assert(await woken(shared(), 0, 9) === "timed-out")', "safe"],
  ["a promise that nobody settles", "await new Promise(() => {})", "deadlock"],
  ["the same in a worker", "spawn(async () => { await sleep(1); await new Promise(() => {}) })", "deadlock"],
  ["a wait that nobody awaits", "woken(shared()).then(() => assert(false))", "safe"],
  [
    "the same, woken after the harness returns",
    "const a = shared(); woken(a).then(() => assert(false)); spawn(() => wake(a))",
    "assertion",
  ],
  ["timers of one delay keep their order", "assert(await first(after(5), after(5)) === 0)", "safe"],
  ["no delay is a delay of 1 ms", "assert(await first(after(0), after(1)) === 0)", "safe"],
  ["in either order", "assert(await first(after(1), after(0)) === 0)", "safe"],
  ["an unref'ed timer keeps nothing alive", "await new Promise((done) => unkept(done))", "deadlock"],
  [
    "but fires beside one that does",
    "setTimeout(() => {}, 5); assert(await first(unkept, after(9)) === 1)",
    "assertion",
  ],
  [
    "and while a worker runs",
    "const a = shared(); spawn(() => woken(a)); await new Promise((done) => unkept(done)); assert(false)",
    "assertion",
  ],
  ["a longer timer comes later", "assert(await first(after(5), after(50)) === 0)", "safe"],
  ["unless it joins an older one's batch", "sleep(50); assert(await first(after(5), after(50)) === 0)", "assertion"],
  ["a shorter timer may come first", "assert(await first(after(50), after(5)) === 0)", "assertion"],
  ["and may come last", "assert(await first(after(50), after(5)) === 1)", "assertion"],
  ["an immediate may come before a timer", "assert(await first(after(0), setImmediate) === 0)", "assertion"],
  ["and after it", "assert(await first(after(0), setImmediate) === 1)", "assertion"],
  [
    "two wakes may settle before a microtask runs",
    `const a = shared(); let n = 0; const [p, q] = [0, 1].map(() => Atomics.waitAsync(a, 0, 0).value as Promise<string>);
      q.then(() => n++); Atomics.notify(a, 0); await p; await 0; assert(n === 0)`,
    "assertion",
  ],
  ["a rejection that is handled in time", "const p = Promise.reject(1); await 0; p.catch(() => {})", "safe"],
  [
    "a rejection that is handled too late",
    "const p = Promise.reject(1); await sleep(1); p.catch(() => {})",
    "assertion",
  ],
  [
    "microtasks that only a failure ends",
    "const a = shared(); spawn(() => wake(a)); while (!Atomics.load(a, 0)) await 0; assert(false)",
    "assertion",
  ],
  ["a throw in a timer", "try { setTimeout(() => { throw new Error() }) } catch {}", "assertion"],
  [
    "polling is bounded",
    "const a = shared(); spawn(() => wake(a)); while (!Atomics.load(a, 0)) await sleep(1)",
    "bounded",
  ],
  [
    "another thread's pending promise",
    "const p = sleep(1); spawn(async () => { await p }).join()",
    "unknown: This promise or timer belongs to another thread.",
  ],
];

const FORMS: typeof TASKS = [
  [
    "a throw that is caught",
    "let n = 0; try { if (nondet(0, 1)) throw new Error('a'); n = 1 } catch (e) { n = (e as Error).message === 'a' ? 1 : 2 } assert(n === 1)",
    "safe",
  ],
  [
    "the catch is reached",
    "try { [nondet(0, 1)].forEach((n) => { if (n) throw n }) } catch { assert(false) }",
    "assertion",
  ],
  ["a finally may drop an exception", "for (;;) try { throw 1 } finally { break }", "safe"],
  ["and may not", "for (;;) try { throw 1 } finally { if (nondet(0, 1)) break }", "assertion"],
  ["a thenable that is returned is awaited", "return { then() { assert(false) } }", "assertion"],
  ["and may never settle", "return { then() {} }", "deadlock"],
  ["or settle", "return { then(done: () => void) { done() } }", "safe"],
  ["a class may be one", "return class { static then() {} }", "deadlock"],
  ["that settles", "return class { static then(done: () => void) { done() } }", "safe"],
  ["an assertion is not caught", "try { assert(nondet(0, 1)) } catch {}", "assertion"],
  ["a thread's throw is not its parent's", "try { spawn(() => { throw 1 }).join() } catch {}", "assertion"],
  [
    "a call that may throw does not make a loop count",
    "const f = () => 1; try { for (let i = 0; i < 9; i++) if (nondet(0, 1)) f() } catch {}",
    "safe",
  ],
  [
    "a Map with keys of run time",
    "const m = new Map<number, number>(); for (let i = 0; i < 6; i++) m.set(nondet(0, 1), i); assert(m.size <= 2 && (m.get(0) === 5 || m.get(1) === 5))",
    "safe",
  ],
  ["its keys may differ", "const m = new Set([nondet(0, 1), nondet(0, 1)]); assert(m.size === 1)", "assertion"],
  [
    "two threads fill a Map",
    "const m = new Map<number, number>(), t = spawn(() => m.set(1, 1)); m.set(2, 2); t.join(); m.forEach(() => {})",
    "race",
  ],
  [
    "the same under a lock",
    `const m = new Map<number, number>(), lock = shared(), put = (n: number) => { while (Atomics.exchange(lock, 0, 1)); m.set(n, n); Atomics.store(lock, 0, 0) };
      const t = spawn(() => put(1)); put(2); t.join(); assert(m.size === 2 && m.get(1) === 1)`,
    "safe",
  ],
  ["a shared Map", "const m = new Map<number, number>(); spawn(() => m.set(1, 1)); m.has(2)", "race"],
  [
    "a shared WeakMap with keys of each thread's own",
    "const m = new WeakMap<object, number>(); spawn(() => m.set({}, 1)); m.set({}, 2)",
    "safe",
  ],
  ["with one key", "const m = new WeakMap<object, number>(), k = {}; spawn(() => m.set(k, 1)); m.has(k)", "race"],
  [
    "keys in TypeScript",
    'const o: Record<string, number> = { a: 1 }; o.b = 2; let s = ""; for (const k in { ...o }) s += k; assert(s + Object.keys(o)[1] === "abb")',
    "safe",
  ],
  [
    "keys that look reserved",
    'class A { #p = 1; get g() { return this.#p } } const a = new A(), o = a as unknown as Record<string, number>; for (const k of ["#p", "get g"]) { assert(o[k] === undefined); o[k] = 2 } assert(a.g === 1)',
    "safe",
  ],
  [
    "a word and its bytes, in order",
    "const a = shared(), b = new Uint8Array(a.buffer); spawn(() => Atomics.store(a, 0, 256)).join(); assert(b[1] === 1)",
    "safe",
  ],
  [
    "a word and its bytes, unordered",
    "const a = shared(), b = new DataView(a.buffer); spawn(() => Atomics.store(a, 0, 256)); b.getInt8(1)",
    "race",
  ],
  [
    "neighbouring bytes",
    "const a = shared(), b = new Uint8Array(a.buffer), t = spawn(() => { b[0] = 1 }); b[1] = 1; t.join(); assert(a[0] === 257)",
    "safe",
  ],
];

test("a variable named then needs no event loop, and threads with one are still twins", () => {
  const threadsOf = (extra) => {
    const program = programOf(
      lowerText(`const f = (then = 0) => {}; export function main() { ${extra}; spawn(f); spawn(f) }`),
    );
    return unroll(program, program.entries[0], { bound: 4, model: "xc20" }).structure.threads;
  };
  const [plain, withTasks] = [threadsOf(""), threadsOf("queueMicrotask(() => {})")];
  expect(plain[1].events.map(({ kind }) => kind)).toEqual(["start", "end"]);
  expect(withTasks[1].events.length).toBeGreaterThan(2);
  expect(withTasks[2].twinOf).toBe(1);
});

test("with -D orderTimers=false, timers come in any order", async () => {
  const text = `${HELPERS} export async function main() { assert(await first(after(5), after(5)) === 0) }`;
  const program = programOf(lowerText(text, { orderTimers: "false" }));
  expect(await solved(program, program.entries[0])).toBe("assertion");
});

test.each([
  { call: "", outcome: "safe" },
  { call: "list(o)", outcome: "race" },
])("two threads add keys to one object, and then $call: $outcome", async ({ call, outcome }) => {
  const program = programOf(
    lowerText(`function list(o: object) { try { return Object.keys(o) } catch {} }
      export function main() { const o: Record<string, number> = {}, t = spawn(() => { o.a = 1 }); o.b = 1; t.join(); ${call} }`),
  );
  expect(await solved(program, program.entries[0])).toBe(outcome);
});

describe.each([
  ["tasks", TASKS, "async"],
  ["forms", FORMS, ""],
] as const)("%s", (_group, rows, prefix) => {
  const harnesses = rows.map(([name, body]) => `harness(${JSON.stringify(name)}, ${prefix} () => { ${body} });`);
  const program = programOf(lowerText([HELPERS, ...harnesses].join("\n")));
  test.each(rows.map(([name, , outcome], index) => ({ name, outcome, index })))(
    "$name: $outcome",
    async ({ outcome, index }) => {
      expect(await solved(program, program.entries[index])).toBe(outcome);
    },
  );
});
