import { describe, expect, test } from "vitest";
import { lowerText, programOf, solved } from "../lower/support.js";

const IMPORTS = 'import { Barrier, Condvar, Futex, Mutex, Parker, RwLock } from "wmbmc/sync";';

/** `body` runs as `main`, with plain memory in `data`. "safe" is a proof for every bound. */
async function outcomeOf(body: string, params?: Record<string, string>): Promise<string> {
  const main = `export function main(): void { const data = { value: 0 }; ${body} }`;
  const program = programOf(lowerText(`${main}\n${IMPORTS}`, params));
  return solved(program, program.entries[0]);
}

const ONLY_WHEN_WOKEN = { spuriousWakeups: "false" };

describe("Mutex", () => {
  test.each([
    { other: "mutex.withLock(() => data.value++);", outcome: "safe" },
    { other: "if (mutex.tryLock()) { data.value++; mutex.unlock(); }", outcome: "safe" },
    { other: "data.value++;", outcome: "race" },
    { other: "mutex.lock();", outcome: "deadlock" },
    { other: "mutex.withLock(() => mutex.lock());", outcome: "deadlock" },
  ])("beside two threads that lock, $other is $outcome", async ({ other, outcome }) => {
    const body = `
      const mutex = new Mutex();
      for (let i = 0; i < 2; i++) spawn(() => mutex.withLock(() => data.value++));
      ${other}`;
    expect(await outcomeOf(body)).toBe(outcome);
  });

  test.each([
    { order: "[a, b]", outcome: "safe" },
    { order: "[b, a]", outcome: "deadlock" },
  ])("locking $order against [a, b] is $outcome", async ({ order, outcome }) => {
    const body = `
      const [a, b] = [new Mutex(), new Mutex()];
      for (const [outer, inner] of [[a, b], ${order}]) spawn(() => outer.withLock(() => inner.withLock(() => {})));`;
    expect(await outcomeOf(body)).toBe(outcome);
  });
});

test.each([
  "new Mutex().unlock();",
  "new RwLock().readUnlock();",
  "const lock = new RwLock(); lock.readLock(); lock.writeUnlock();",
])("unlocking what is not held fails: %s", async (body) => {
  expect(await outcomeOf(body)).toBe("assertion");
});

describe.each(["new Mutex().tryLock()", "new RwLock().tryReadLock()", "new RwLock().tryWriteLock()"])("%s", (call) => {
  test("succeeds, unless it may fail spuriously", async () => {
    expect(await outcomeOf(`assert(${call});`)).toBe("safe");
    expect(await outcomeOf(`assert(${call});`, { spuriousTryLock: "true" })).toBe("assertion");
  });
});

describe("RwLock", () => {
  test.each([
    { other: "lock.writeLock(); data.value++; lock.writeUnlock();", outcome: "safe" },
    { other: "lock.readLock(); lock.readLock(); lock.readUnlock(); lock.readUnlock();", outcome: "deadlock" },
    { other: "lock.readLock(); if (lock.tryReadLock()) lock.readUnlock(); lock.readUnlock();", outcome: "safe" },
    {
      other: "lock.readLock(); while (!lock.tryReadLock()); lock.readUnlock(); lock.readUnlock();",
      outcome: "deadlock",
    },
    { other: "lock.readLock(); data.value++; lock.readUnlock();", outcome: "race" },
    { other: "lock.readLock(); lock.writeLock();", outcome: "deadlock" },
  ])("beside a reader and a writer, $other is $outcome", async ({ other, outcome }) => {
    const body = `
      const lock = new RwLock();
      spawn(() => { lock.readLock(); assert(data.value >= 0); lock.readUnlock(); });
      spawn(() => { lock.writeLock(); data.value++; lock.writeUnlock(); });
      ${other}`;
    expect(await outcomeOf(body)).toBe(outcome);
  });

  test.each([
    { other: "if (lock.tryWriteLock()) lock.writeUnlock();", outcome: "safe" },
    { other: "lock.writeLock(); lock.writeUnlock();", outcome: "deadlock" },
  ])("only a writer that waits holds up a second read: $other is $outcome", async ({ other, outcome }) => {
    const body = `
      const lock = new RwLock();
      spawn(() => { ${other} });
      lock.readLock(); lock.readLock(); lock.readUnlock(); lock.readUnlock();`;
    expect(await outcomeOf(body)).toBe(outcome);
  });

  test.each([
    { refused: "!lock.tryReadLock()", outcome: "race" },
    { refused: "written.load(Acquire)", outcome: "safe" },
  ])(
    "a reader that is turned away acquires nothing: after $refused, a read is $outcome",
    async ({ refused, outcome }) => {
      const body = `
      const [lock, written] = [new RwLock(), new Atomic(false)];
      spawn(() => {
        data.value = 1;
        lock.tryReadLock(); lock.readUnlock();
        written.store(true, Release);
        lock.tryWriteLock();
      });
      if (${refused}) assert(data.value === 1);`;
      expect(await outcomeOf(body)).toBe(outcome);
    },
  );
});

describe("Condvar", () => {
  const setUp = "const [mutex, changed] = [new Mutex(), new Condvar()];";
  function waitFor(wait: string, waiters: number, notify: string): string {
    return `
      ${setUp}
      for (let i = 0; i < ${waiters}; i++) spawn(() => mutex.withLock(() => { ${wait} assert(data.value === 1); }));
      mutex.withLock(() => data.value++);
      ${notify}`;
  }
  const once = "if (data.value === 0) changed.wait(mutex);";
  const loop = "while (data.value === 0) changed.wait(mutex);";
  const [one, all] = ["changed.notifyOne();", "changed.notifyAll();"];

  test.each([
    { wait: once, waiters: 1, notify: one, outcome: "safe" },
    { wait: "changed.wait(mutex);", waiters: 1, notify: one, outcome: "deadlock" },
    { wait: once, waiters: 2, notify: all, outcome: "safe" },
    { wait: once, waiters: 2, notify: one + one, outcome: "safe" },
    { wait: once, waiters: 2, notify: one, outcome: "deadlock" },
  ])("only when woken, $waiters × $wait and $notify: $outcome", async ({ wait, waiters, notify, outcome }) => {
    expect(await outcomeOf(waitFor(wait, waiters, notify), ONLY_WHEN_WOKEN)).toBe(outcome);
  });

  test.each([
    { wait: loop, waiters: 1, notify: one, outcome: "safe" },
    { wait: loop, waiters: 1, notify: "", outcome: "deadlock" },
    { wait: once, waiters: 1, notify: one, outcome: "assertion" },
    { wait: once + once, waiters: 1, notify: one, outcome: "assertion" },
    { wait: once.repeat(6), waiters: 1, notify: one, outcome: "assertion" },
    // Each can wake after the other has, without end.
    { wait: loop, waiters: 2, notify: all, outcome: "bounded" },
    { wait: loop, waiters: 2, notify: one, outcome: "deadlock" },
  ])("$waiters × $wait and $notify: $outcome", async ({ wait, waiters, notify, outcome }) => {
    expect(await outcomeOf(waitFor(wait, waiters, notify))).toBe(outcome);
  });

  test.each([
    { wait: loop, outcome: "bounded" },
    { wait: once, outcome: "assertion" },
  ])("without spurious relocks, 2 × $wait is $outcome", async ({ wait, outcome }) => {
    expect(await outcomeOf(waitFor(wait, 2, all), { spuriousRelocks: "0" })).toBe(outcome);
  });

  test.each<{ params: Record<string, string>; outcome: string }>([
    { params: {}, outcome: "assertion" },
    { params: { spuriousWakeups: "true" }, outcome: "assertion" },
    { params: { spuriousRelocks: "0" }, outcome: "bounded" },
    { params: ONLY_WHEN_WOKEN, outcome: "safe" },
  ])("a waiter that looks between two updates, with $params: $outcome", async ({ params, outcome }) => {
    const body = `
      ${setUp}
      mutex.lock();
      spawn(() => { for (const _ of [1, 2]) mutex.withLock(() => data.value++); ${one} });
      ${loop}
      assert(data.value === 2);
      mutex.unlock();`;
    expect(await outcomeOf(body, params)).toBe(outcome);
  });

  test("two waiters can take turns by spurious wake-ups alone", async () => {
    const body = (moves: number): string => `
      ${setUp}
      for (const me of [0, 1]) spawn(() => mutex.withLock(() => {
        for (let turn = 0; turn < 3; turn++) {
          if (data.value % 2 === me) data.value++;
          assert(data.value < ${moves});
          changed.wait(mutex);
        }
      }));`;
    expect(await outcomeOf(body(6), { spuriousRelocks: "5" })).toBe("assertion");
    expect(await outcomeOf(body(7), { spuriousRelocks: "5" })).toBe("deadlock");
  });

  // Main sleeps first, and whoever is `next` passes the turn on to the other.
  test.each([
    { next: 1, notify: one, outcome: "deadlock" },
    { next: 2, notify: one, outcome: "deadlock" },
    { next: 1, notify: all, outcome: "safe" },
  ])("any sleeper may be chosen: $notify for sleeper $next is $outcome", async ({ next, notify, outcome }) => {
    const body = `
      ${setUp}
      const takeTurn = (me: number) => {
        while (data.value !== me) changed.wait(mutex);
        data.value = 3 - me;
        ${one}
        mutex.unlock();
      };
      mutex.lock();
      spawn(() => {
        mutex.lock();
        spawn(() => mutex.withLock(() => { data.value = ${next}; ${notify} }));
        takeTurn(2);
      });
      takeTurn(1);`;
    expect(await outcomeOf(body, ONLY_WHEN_WOKEN)).toBe(outcome);
  });

  test.each([
    { order: "notify(); arrive();", outcome: "safe" },
    { order: "arrive(); notify();", outcome: "deadlock" },
  ])("a notification goes only to a wait that has begun: $order is $outcome", async ({ order, outcome }) => {
    const body = `
      ${setUp}
      const notify = () => changed.notifyOne();
      const arrive = () => spawn(() => mutex.withLock(() => { ${once} }));
      mutex.lock();
      spawn(() => { mutex.withLock(() => {}); ${order} });
      changed.wait(mutex);
      data.value = 1;
      ${all}
      mutex.unlock();`;
    expect(await outcomeOf(body, ONLY_WHEN_WOKEN)).toBe(outcome);
  });
});

describe("Futex", () => {
  const store = "futex.word.store(1, Release);";

  test.each([
    { waiters: 1, waker: `${store} futex.wakeOne();`, outcome: "safe" },
    { waiters: 1, waker: `futex.wakeOne(); ${store}`, outcome: "deadlock" },
    { waiters: 1, waker: store, outcome: "deadlock" },
    { waiters: 1, waker: "futex.word.store(1, Relaxed); futex.wakeOne();", outcome: "race" },
    { waiters: 2, waker: `${store} futex.wakeAll();`, outcome: "safe" },
    { waiters: 2, waker: `${store} futex.wakeOne(); futex.wakeOne();`, outcome: "safe" },
    { waiters: 2, waker: `${store} futex.wakeOne();`, outcome: "deadlock" },
  ])("$waiters waiting and $waker is $outcome", async ({ waiters, waker, outcome }) => {
    const body = `
      const futex = new Futex(0);
      for (let i = 0; i < ${waiters}; i++) {
        spawn(() => {
          while (futex.word.load(Acquire) === 0) futex.wait(0);
          assert(data.value >= 0);
        });
      }
      data.value = 1;
      ${waker}`;
    expect(await outcomeOf(body)).toBe(outcome);
  });

  test.each([
    { params: undefined, outcome: "assertion" },
    { params: ONLY_WHEN_WOKEN, outcome: "safe" },
  ])("one wait, with $params, is $outcome", async ({ params, outcome }) => {
    const body = `
      const futex = new Futex(0);
      spawn(() => { ${store} futex.wakeOne(); });
      futex.wait(0);
      assert(futex.word.load(Relaxed) === 1);`;
    expect(await outcomeOf(body, params)).toBe(outcome);
  });
});

test.each([
  { sleeps: 254, outcome: "deadlock" },
  { sleeps: 255, outcome: "assertion" },
])("a sleep after $sleeps others is $outcome, and the count never wraps", async ({ sleeps, outcome }) => {
  const body = `
    const futex = new Futex(0);
    futex["queue"].store(${sleeps} | (${sleeps} << 8), Relaxed);
    futex.wait(0);`;
  expect(await outcomeOf(body)).toBe(outcome);
});

describe("Parker", () => {
  test.each([
    { waker: "data.value = 1; parker.unpark();", parks: 1, outcome: "safe" },
    { waker: "parker.unpark(); data.value = 1;", parks: 1, outcome: "race" },
    { waker: "data.value = 1;", parks: 1, outcome: "deadlock" },
    { waker: "data.value = 1; parker.unpark(); parker.unpark();", parks: 2, outcome: "deadlock" },
  ])("only when woken, $parks × park and $waker is $outcome", async ({ waker, parks, outcome }) => {
    const body = `
      const parker = new Parker();
      spawn(() => { ${waker} });
      for (let i = 0; i < ${parks}; i++) parker.park();
      assert(data.value >= 0);`;
    expect(await outcomeOf(body, ONLY_WHEN_WOKEN)).toBe(outcome);
  });

  test.each([
    { keyword: "while", wake: "parker.unpark();", outcome: "safe" },
    { keyword: "while", wake: "", outcome: "deadlock" },
    { keyword: "if", wake: "parker.unpark();", outcome: "assertion" },
  ])("a park under $keyword and $wake is $outcome", async ({ keyword, wake, outcome }) => {
    const body = `
      const [parker, done] = [new Parker(), new Atomic(false)];
      spawn(() => { done.store(true, Relaxed); ${wake} });
      ${keyword} (!done.load(Relaxed)) parker.park();
      assert(done.load(Relaxed));`;
    expect(await outcomeOf(body)).toBe(outcome);
  });
});

describe("Barrier", () => {
  test.each([
    { parties: 3, between: "barrier.wait();", outcome: "safe" },
    { parties: 3, between: "", outcome: "race" },
    { parties: 4, between: "barrier.wait();", outcome: "deadlock" },
  ])(
    "three threads, $parties parties and $between before the read: $outcome",
    async ({ parties, between, outcome }) => {
      const body = `
      const barrier = new Barrier(${parties});
      const threads = [0, 1, 2].map(() => spawn(() => {
        if (barrier.wait()) data.value++;
        ${between}
        assert(data.value >= 0);
      }));
      for (const thread of threads) thread.join();
      assert(data.value >= 1);`;
      expect(await outcomeOf(body)).toBe(outcome);
    },
  );
});
