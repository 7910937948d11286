/** A report points at the user's line, and speaks of the calls that the user wrote. */
import { expect, test } from "vitest";
import { checkText, noColour, REPORTERS, tallyText, traceFromJson } from "../../src/report/index.js";
import { project } from "../cli/project.js";
import { withClang } from "../lower/llvm/clang.js";
import { withRustc } from "../lower/rust/rustc.js";
import { LOAD_BUFFERING, program, SAFE } from "./programs.js";
import { runOf, runsOf, textOfRun, traceOf } from "./run-of.js";

/** `body` starts on line 2. */
const main = (body: string) =>
  program(`import { Condvar, Mutex, Parker, RwLock } from "wmbmc/sync"; export function main() {\n${body} }`);
const textOf = async (body: string) => textOfRun(await runOf(main(body)));

const LOCK_ORDER = `const a = new Mutex(), b = new Mutex();
  spawn(() => { a.lock();
    b.lock(); b.unlock(); a.unlock(); });
  b.lock();
  a.lock(); a.unlock(); b.unlock();`;

test("a deadlock of two locks is at the two calls in every report, and says who holds what", async () => {
  const run = await runOf(main(LOCK_ORDER));
  const text = textOfRun(run);
  expect(text).toContain(
    "Main waits in Mutex.lock for a at t.ts:6.\n    Thread 1 holds a, since Mutex.lock at t.ts:3.",
  );
  expect(text).toContain("main takes b and then a (t.ts:6), but thread 1 takes a and then b (t.ts:4)");
  expect(REPORTERS.github(run).match(/file=[^,]*,line=\d+/g)).toEqual(["file=t.ts,line=4", "file=t.ts,line=6"]);
  for (const report of [text, REPORTERS.sarif(run, "1"), REPORTERS.json(run)])
    expect(report).not.toMatch(/sync\.ts|\.locked/);
});

test.each([
  {
    name: "a notification that comes too early",
    body: `const ready = new Atomic(0), lock = new Mutex(), changed = new Condvar();
      spawn(() => { ready.store(1, "SeqCst"); changed.notifyOne(); });
      lock.lock(); while (ready.load("SeqCst") === 0) changed.wait(lock);`,
    says: /Main sleeps in Condvar.wait on changed at t.ts:4.\n +Condvar.notifyOne at t.ts:3 in thread 1 came before it slept, and so was lost.\n.*while holding lock/,
  },
  {
    name: "a notification that another sleeper gets",
    body: `const lock = new Mutex(), changed = new Condvar(), state = { sleepers: 0, open: false };
      const pass = () => lock.withLock(() => { state.sleepers++; while (!state.open) changed.wait(lock); });
      spawn(pass); spawn(pass);
      lock.withLock(() => { assume(state.sleepers === 2); state.open = true; changed.notifyOne(); });`,
    says: /notifyOne at t.ts:5 in main woke another sleeper.\n.*Wake all sleepers at t.ts:5/,
  },
  {
    name: "JavaScript's own wait",
    body: `const words = new Int32Array(new SharedArrayBuffer(4)); spawn(() => Atomics.notify(words, 0));
      Atomics.wait(words, 0, 0);`,
    says: /sleeps in Atomics.wait .* at t.ts:3.\n +Atomics.notify at t.ts:2 in thread 1 came before it slept/,
  },
  {
    name: "a lock that is never unlocked",
    body: "const lock = new Mutex(); spawn(() => lock.lock()).join();\nlock.lock();",
    says: /Unlock lock, which thread 1 takes at t.ts:2, before that thread ends/,
  },
  {
    name: "a lock that its holder wants",
    body: "const lock = new RwLock(); lock.readLock();\nlock.writeLock();",
    says: /It holds lock itself, since RwLock.readLock at t.ts:2/,
  },
  {
    name: "a wake-up with no cause",
    body: `const parker = new Parker(), done = new Atomic(0); spawn(() => { done.store(1, "Relaxed"); parker.unpark(); });
      parker.park();
      assert(done.load("Relaxed") === 1);`,
    says: /At t.ts:3 in main, Parker.park wakes spuriously.\n.*in a loop/,
  },
  {
    name: "a weak exchange that fails with no cause",
    body: 'assert(new Atomic(7).compareExchangeWeak(7, 8, "SeqCst", "SeqCst").ok);',
    says: /fails spuriously: it expects 7, and finds 7[\s\S]*: 7 as expected, a spurious failure/,
  },
  {
    name: "an exchange that finds another value",
    body: 'assert(new Atomic(7).compareExchangeWeak(6, 8, "SeqCst", "SeqCst").ok);',
    says: /^(?![\s\S]*spurious)[\s\S]*: 7, expected 6/,
  },
  {
    name: "an object made in map",
    body: "const nodes = [0, 1, 2].map((n) => ({ n })); spawn(() => { nodes[2].n = 5; }); nodes[2].n = 6;",
    says: /write of nodes\[2\]\.n by main/,
  },
  {
    name: "an object that nothing holds",
    body: "const fresh = () => ({ n: 0 });\nconst use = (it: { n: number }) => { free(it); it.n = 1; }; use(fresh());",
    says: /write of object@2\.n by main comes after main frees object@2\./,
  },
  {
    name: "a free that nothing orders",
    body: "const box = { n: 0 }; spawn(() => { box.n = 1; }); free(box);",
    says: /does not happen before main frees box/,
  },
  {
    name: "a write that comes after its handover",
    body: `const box = { n: 0 }, full = new Atomic(false);
      spawn(() => { full.store(true, "Release");
        box.n = 1; });
      if (full.load("Acquire")) box.n = 2;`,
    says: /move the write of box.n \(t.ts:4\) before the Release store of full \(t.ts:3\)/,
  },
  {
    name: "two threads that miss each other's store",
    body: `const x = new Atomic(0), y = new Atomic(0);
      const other = spawn(() => { x.store(1, "Release"); return y.load("Acquire"); });
      y.store(1, "Release"); assert(x.load("Acquire") + other.join() > 0);`,
    says: /No interleaving of the threads gives this[\s\S]*Make the accesses at t.ts:[34] and t.ts:[34] SeqCst/,
  },
  {
    name: "a bug that no order mends",
    body: 'const x = new Atomic(0); spawn(() => x.store(1, "Relaxed")); assert(x.load("Relaxed") === 0);',
    says: /no memory order prevents it/,
  },
])("a report explains $name", async ({ body, says }) => {
  expect(await textOf(body)).toMatch(says);
});

test("a trace keeps what a wide exchange expected", async () => {
  const stored = await traceOf(
    "json",
    main('assert(new Atomic(1n).compareExchange(2n ** 60n, 0n, "SeqCst", "SeqCst").ok);'),
  );
  expect(traceFromJson(JSON.parse(stored)).violation.execution?.events.map(({ expected }) => expected)).toContain(
    2n ** 60n,
  );
});

test("a cycle comes with orders that do remove it", async () => {
  const text = textOfRun(await runOf(LOAD_BUFFERING, "xc20"));
  const lines = LOAD_BUFFERING.split("\n");
  for (const [, line, order] of text.matchAll(/make the \w+ at t\.ts:(\d+) (\w+)/g))
    lines[Number(line) - 1] = lines[Number(line) - 1].replace("Relaxed", order);
  expect((await runOf(lines.join("\n"), "xc20")).checks[0].result.verdict).toBe("safe");
});

test("a refusal counts once, as an error", async () => {
  const run = await runOf(main('const x = new Atomic(0); x.modify(() => x.load("Relaxed"), "Relaxed");'));
  expect([run.checks[0].result.verdict, tallyText(run)]).toEqual(["unknown", "0 passed, 0 failed, 1 error"]);
  expect(REPORTERS.junit(run)).toContain('tests="1" failures="0" errors="1"');
  expect(REPORTERS.github(run).trimEnd().split("\n")).toHaveLength(1);
});

test("the stage of a proof is among the statistics only", async () => {
  const run = await runOf(SAFE, "xc20");
  expect(textOfRun(run)).not.toContain("stage");
  expect(checkText({ paint: noColour, sources: {}, stats: true }, run.checks[0])).toContain("Decided at stage 1");
});

async function nativeTexts(name: string, source: string): Promise<string[]> {
  const file = project({ [name]: source }).path(name);
  return (await runsOf(undefined, "rc11", file)).map((run) => textOfRun(run).replaceAll(file, name));
}

withClang("blame in C and C++", () => {
  test("a deadlock names the mutexes, and the callers that differ", async () => {
    const [text] = await nativeTexts(
      "t.c",
      `#include <pthread.h>
      static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
      static void both(pthread_mutex_t *x, pthread_mutex_t *y) { pthread_mutex_lock(x);
        pthread_mutex_lock(y); pthread_mutex_unlock(y); pthread_mutex_unlock(x); }
      static void *other(void *arg) { both(&b, &a); return 0; }
      int main(void) { pthread_t t; pthread_create(&t, 0, other, 0); both(&a, &b); pthread_join(t, 0); }`,
    );
    expect(text).toContain("Thread 1 holds b, since pthread_mutex_lock at t.c:3.");
    expect(text).toContain(
      "main takes a and then b (t.c:4, called at t.c:6), but thread 1 takes b and then a (t.c:4, called at t.c:5)",
    );
    expect(text).not.toMatch(/\+\d|atomic_/);
  });

  test("a lost notification names the condition variable", async () => {
    const [text] = await nativeTexts(
      "t.cpp",
      `#include <atomic>
      #include <condition_variable>
      #include <thread>
      std::mutex lock; std::condition_variable changed; std::atomic<bool> ready;
      int main() { std::thread t([] { ready = true; changed.notify_one(); });
        { std::unique_lock<std::mutex> held(lock); changed.wait(held, [] { return ready.load(); }); } t.join(); }`,
    );
    expect(text).toMatch(
      /sleeps in condition_variable::wait on changed at t.cpp:6.\n.*notify_one at t.cpp:5 in thread 1 came before/,
    );
    expect(text).not.toMatch(/\+\d|65537/);
  });

  test("an element is called after its vector, whose own words are left out", async () => {
    const [text] = await nativeTexts(
      "t.cpp",
      `#include <thread>
      #include <vector>
      struct Slot { int stamp, value; };
      int main() { std::vector<Slot> slots(3);
        std::thread t([&] { slots[2].value = 1; }); slots[2].value = 2; t.join(); }`,
    );
    expect(text).toContain("A write of slots[2].value by main races");
    expect(text).not.toContain("slots.start");
  });
});

withRustc("blame in Rust", () => {
  test("std's workings are neither shown nor advised on", async () => {
    const texts = await nativeTexts(
      "t.rs",
      `use std::{cell::UnsafeCell, sync::{Arc, Mutex, atomic::*}, thread};
      struct Plain(UnsafeCell<u8>); unsafe impl Sync for Plain {}
      #[test] fn a_counts() { let shared = Arc::new(Plain(UnsafeCell::new(0))); let other = shared.clone();
        thread::spawn(move || { unsafe { *other.0.get() = 1 }; std::mem::forget(other.clone()); std::mem::forget(other) });
        if Arc::strong_count(&shared) == 3 { assert!(unsafe { *shared.0.get() } < 2); } }
      #[test] fn b_locks() { let (a, b) = (Mutex::new(0), Mutex::new(0)); thread::scope(|s| {
        s.spawn(|| { let _b = b.lock().unwrap(); let _a = a.lock().unwrap(); });
        let _a = a.lock().unwrap(); let _b = b.lock().unwrap(); }); }
      #[test] fn d_unwraps() { let mine = Arc::new(1); let theirs = mine.clone();
        let t = thread::spawn(move || Arc::try_unwrap(theirs).is_ok());
        assert!(Arc::try_unwrap(mine).is_ok() | t.join().unwrap()); }
      struct Ring { slots: Box<[(u32, Plain)]> }
      #[test] fn e_slices() { let ring = Arc::new(Ring { slots: (0..3).map(|n| (n, Plain(UnsafeCell::new(0)))).collect() });
        let other = ring.clone(); thread::spawn(move || unsafe { *other.slots[2].1.0.get() = 1 }); unsafe { *ring.slots[2].1.0.get() = 2 }; }
      #[test] fn f_grows() { let mut numbers = vec![1u32, 2]; let last = &raw mut numbers[1]; numbers.push(3); unsafe { *last = 1 }; }
      #[test] fn g_late() { let (sender, receiver) = std::sync::mpsc::sync_channel(1); static LATE: Plain = Plain(UnsafeCell::new(0));
        thread::spawn(move || { sender.send(1).unwrap(); unsafe { *LATE.0.get() = 1 } });
        receiver.recv().unwrap(); unsafe { *LATE.0.get() = 2 }; }
      #[test] fn c_sends() { let (sender, receiver) = std::sync::mpsc::sync_channel(1); static SEEN: AtomicU8 = AtomicU8::new(0);
        let t = thread::spawn(move || sender.send(1).unwrap());
        SEEN.store(receiver.recv().unwrap(), Ordering::Relaxed); t.join().unwrap(); assert!(SEEN.load(Ordering::Relaxed) == 0); }`,
    );
    const [counts, locks, sends] = ["a_counts", "b_locks", "c_sends"].map((name) =>
      texts.find((text) => text.includes(name)),
    );
    expect(counts).toMatch(/error\[race\].* shared\.data/);
    expect(counts).toMatch(/linked only through Arc::clone shared \(t.rs:4\) and Arc::strong_count/);
    expect(counts).not.toContain("make the");
    expect(locks).toContain("Thread 1 holds b, since Mutex::lock at t.rs:7.");
    expect(sends).toMatch(/Receiver::recv[\s\S]*SyncSender::send/);
    expect(texts.find((text) => text.includes("d_unwraps"))?.match(/Arc::try_unwrap mine$/gm)).toHaveLength(2);
    expect(texts.join("")).toContain("A write of ring.data.slots[2].1.0 by main races");
    expect(texts.join("")).toContain("A write of numbers[1] by main comes after main frees numbers[].");
    expect(texts.join("")).toMatch(/move the write of LATE.0 \(t.rs:17\) before SyncSender::send \(t.rs:17\)/);
    expect(texts.join("")).not.toMatch(/block|\+\d|futex|PANIC/);
  });
});
