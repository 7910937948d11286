// The Chase–Lev work-stealing deque, with the C11 orderings of Lê, Pop, Cohen and Zappa Nardelli. Its owner pushes and
// pops at the bottom, and thieves steal from the top. A buffer that is outgrown is never freed.
import {
  Acquire,
  Atomic,
  assert,
  cover,
  fence,
  harness,
  linearizable,
  param,
  protocol,
  Relaxed,
  Release,
  SeqCst,
  spawn,
} from "wmbmc";
import { sum } from "./clients.js";
import { SequentialDeque } from "./sequential.js";

type Buffer = Atomic[];

function newBuffer(size: number): Buffer {
  return Array.from({ length: size }, () => new Atomic(0));
}

function slotOf(buffer: Buffer, index: number): Atomic {
  return buffer[index & (buffer.length - 1)];
}

export class ChaseLevDeque {
  protected readonly top = new Atomic(0);
  protected readonly bottom = new Atomic(0);
  protected readonly buffer: Atomic<Buffer>;

  /** Both sizes are powers of two. An array's length must be known at compile time, so it grows once, to `maxSize`. */
  constructor(
    size: number,
    private readonly maxSize: number,
  ) {
    this.buffer = new Atomic(newBuffer(size));
    protocol(this.top, (from, to) => to === from + 1);
  }

  push(task: number): void {
    const bottom = this.bottom.load(Relaxed);
    const top = this.top.load(Acquire);
    let buffer = this.buffer.load(Relaxed);
    if (bottom - top >= buffer.length) buffer = this.grow(buffer, top, bottom);
    slotOf(buffer, bottom).store(task, Relaxed);
    this.beforePublishing();
    this.bottom.store(bottom + 1, Relaxed);
  }

  pop(): number | null {
    const bottom = this.bottom.load(Relaxed) - 1;
    const buffer = this.buffer.load(Relaxed);
    this.bottom.store(bottom, Relaxed);
    this.afterReserving();
    const top = this.top.load(Relaxed);
    if (top < bottom) return slotOf(buffer, bottom).load(Relaxed);
    // At most one task is left, and a thief may want it too.
    const won = top === bottom && this.claim(top);
    this.bottom.store(bottom + 1, Relaxed);
    return won ? slotOf(buffer, bottom).load(Relaxed) : null;
  }

  /** Null if the deque is empty, or if another thread took the top task first. */
  steal(): number | null {
    const top = this.top.load(Acquire);
    fence(SeqCst);
    if (top >= this.bottom.load(Acquire)) return null;
    const task = slotOf(this.buffer.load(Acquire), top).load(Relaxed);
    return this.claim(top) ? task : null;
  }

  protected claim(top: number): boolean {
    return this.top.compareExchange(top, top + 1, SeqCst, Relaxed).ok;
  }

  protected grow(old: Buffer, top: number, bottom: number): Buffer {
    assert(bottom - top < this.maxSize, "the deque is full");
    const buffer = newBuffer(this.maxSize);
    for (let index = top; index < bottom; index++) slotOf(buffer, index).write(slotOf(old, index).load(Relaxed));
    this.buffer.store(buffer, Release);
    return buffer;
  }

  protected beforePublishing(): void {
    fence(Release);
  }

  /** Either a thief sees the lower bottom, or the owner sees the thief's top. */
  protected afterReserving(): void {
    fence(SeqCst);
  }
}

class CoveredDeque extends ChaseLevDeque {
  protected override claim(top: number): boolean {
    const won = super.claim(top);
    cover(!won, "two threads want the same task");
    return won;
  }
}

/** Charm++ had this bug: github.com/charmplusplus/charm/issues/1345. A thief takes a slot that is not yet filled. */
class UnfencedPush extends ChaseLevDeque {
  protected override beforePublishing(): void {}
}

/** The owner pops a task that is stolen too. */
class UnfencedPop extends ChaseLevDeque {
  protected override afterReserving(): void {}
}

/** The owner pushes `tasks` bits and pops as often, while each thief tries once. Each bit comes out exactly once. */
function work(deque: ChaseLevDeque, thieves: number, tasks = param("tasks", 2)): void {
  const steal = (): number => {
    const task = deque.steal();
    assert(task !== 0, "a thief takes an empty slot");
    return task ?? 0;
  };
  const stealing = Array.from({ length: thieves }, () => spawn(steal));
  for (let task = 0; task < tasks; task++) deque.push(1 << task);
  const popped = Array.from({ length: tasks }, () => deque.pop() ?? 0);
  const stolen = stealing.map((thief) => thief.join());
  assert(sum(popped) + sum(stolen) === (1 << tasks) - 1, "a task is lost or runs twice");
}

harness("each task once", () => work(new CoveredDeque(2, 4), param("threads", 3) - 1), { progress: "lock-free" });
harness("grows", () => work(new ChaseLevDeque(1, 4), 1));

// With one thief, a steal that loses a race has lost the last task, so null always means empty.
harness("linearizable", () => {
  const deque = new ChaseLevDeque(2, 2);
  const history = linearizable(() => new SequentialDeque());
  const thief = spawn(() =>
    history.call(
      () => deque.steal(),
      (sequential) => sequential.take(),
    ),
  );
  for (const task of [1, 2])
    history.call(
      () => deque.push(task),
      (sequential) => sequential.put(task),
    );
  for (const _ of [1, 2])
    history.call(
      () => deque.pop(),
      (sequential) => sequential.takeNewest(),
    );
  thief.join();
});

harness("no fence in push", () => work(new UnfencedPush(2, 2), 1, 1), { expect: "assertion" });
harness("no fence in pop", () => work(new UnfencedPop(2, 2), 2, 2), { expect: "assertion" });
