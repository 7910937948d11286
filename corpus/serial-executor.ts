// Folly's `SerialExecutor`, after chapter 5 and Appendix C of the thesis on weak memory in Viper. It runs tasks one at
// a time on a parent executor that may run many. Each `add` schedules a `run`, and the `run` that raises `scheduled`
// from 0 does the work of all that arrive before it has finished.
import {
  AcqRel,
  Acquire,
  Atomic,
  assert,
  cover,
  free,
  harness,
  locationInvariant,
  mustFree,
  type Order,
  param,
  permission,
  Relaxed,
  Release,
  spawn,
} from "wmbmc";
import { Guarded, inParallel } from "./clients.js";

export type Task = () => void;

export interface Executor {
  add(task: Task): void;
}

/** For many producers and one consumer, in place of Folly's `UnboundedQueue`. It takes `capacity` tasks in all. */
export class TaskQueue {
  private readonly slots: Atomic<Task | null>[];
  protected readonly enqueued = new Atomic(0);
  /** Plain memory, so two consumers would race. */
  protected dequeued = 0;

  constructor(capacity: number) {
    this.slots = Array.from({ length: capacity }, () => new Atomic<Task | null>(null));
  }

  enqueue(task: Task): void {
    this.slots[this.enqueued.fetchAdd(1, Relaxed)].store(task, Release);
  }

  /** Waits for a task. */
  dequeue(): Task {
    const slot = this.slots[this.dequeued++];
    for (;;) {
      const task = slot.load(Acquire);
      if (task !== null) return task;
    }
  }
}

export class SerialExecutor implements Executor {
  protected readonly scheduled = new Atomic(0);
  protected readonly keepAlive = new Atomic(1);

  constructor(
    protected readonly parent: Executor,
    protected readonly queue: TaskQueue,
  ) {}

  add(task: Task): void {
    this.queue.enqueue(task);
    const alive = this.copy();
    this.parent.add(() => {
      alive.run();
      alive.drop();
    });
  }

  copy(): this {
    this.keepAlive.fetchAdd(1, Relaxed);
    return this;
  }

  drop(): void {
    if (this.keepAlive.fetchSub(1, AcqRel) === 1) free(this);
  }

  /** An annotation, the invariant of the FSL++ proof: while nothing is scheduled, the executor owns `data`. */
  guard(data: object): void {
    locationInvariant(this.scheduled, permission(data, 1), (scheduled) =>
      scheduled > 0 ? 0 : scheduled === 0 ? 1 : -1,
    );
  }

  protected run(): void {
    if (this.enter() > 0) return;
    do this.queue.dequeue()();
    while (this.leave() > 1);
  }

  protected enter(): number {
    return this.scheduled.fetchAdd(1, Acquire);
  }

  protected leave(): number {
    return this.scheduled.fetchSub(1, Release);
  }
}

const threadPerTask: Executor = { add: (task) => void spawn(task) };
const callingThread: Executor = { add: (task) => task() };

class CoveredExecutor extends SerialExecutor {
  protected override leave(): number {
    const scheduled = super.leave();
    cover(scheduled > 1, "a run does the work of another");
    return scheduled;
  }
}

/** Every listing's `add` lets the scheduled `run` use the executor without a reference of its own. */
class PrintedAdd extends SerialExecutor {
  override add(task: Task): void {
    this.queue.enqueue(task);
    this.parent.add(() => this.run());
  }
}

/** Figure 5.2, which the proof is about, decrements with acquire alone. */
class PrintedDrop extends SerialExecutor {
  override drop(): void {
    if (this.keepAlive.fetchSub(1, Acquire) === 1) free(this);
  }
}

class ReorderedExecutor extends SerialExecutor {
  constructor(
    queue: TaskQueue,
    private readonly entering: Order,
    private readonly leaving: Order,
  ) {
    super(callingThread, queue);
  }

  protected override enter(): number {
    return this.scheduled.fetchAdd(1, this.entering);
  }

  protected override leave(): number {
    return this.scheduled.fetchSub(1, this.leaving);
  }
}

/** The thesis says that `run` never finds the queue empty, which would let `dequeue` do without waiting. */
class NeverEmptyQueue extends TaskQueue {
  override dequeue(): Task {
    assert(this.enqueued.load(Relaxed) > this.dequeued, "the queue looks empty");
    return super.dequeue();
  }
}

/** Each thread adds a task that writes the same plain memory, and drops its reference. */
function submit(executor: SerialExecutor, threads: number, data = new Guarded()): Guarded {
  mustFree(executor);
  for (let thread = 1; thread < threads; thread++) executor.copy();
  inParallel(threads, () => {
    executor.add(() => data.write());
    executor.drop();
  });
  return data;
}

harness(
  "serial",
  () => {
    const threads = param("threads", 3);
    assert(submit(new CoveredExecutor(callingThread, new TaskQueue(threads)), threads).value === threads);
  },
  { progress: "terminates" },
);

harness("invariant", () => {
  const executor = new SerialExecutor(callingThread, new TaskQueue(2));
  const data = new Guarded();
  executor.guard(data);
  submit(executor, 2, data);
});

harness("outlives its owner", () => void submit(new SerialExecutor(threadPerTask, new TaskQueue(2)), 2));

harness("add as printed", () => void submit(new PrintedAdd(threadPerTask, new TaskQueue(1)), 1), {
  expect: "use-after-free",
});
harness("drop as printed", () => void submit(new PrintedDrop(callingThread, new TaskQueue(2)), 2), {
  expect: "use-after-free",
});

function submitOrdered(queue: TaskQueue, entering: Order, leaving: Order): void {
  submit(new ReorderedExecutor(queue, entering, leaving), 2);
}

harness("relaxed leave", () => submitOrdered(new TaskQueue(2), Acquire, Relaxed), { expect: "race" });

// A `run` that takes over another's task is ordered after its `enqueue` only if both updates acquire and release.
harness("never empty, as printed", () => submitOrdered(new NeverEmptyQueue(2), Acquire, Release), {
  expect: "assertion",
});
harness("never empty, stronger leave", () => submitOrdered(new NeverEmptyQueue(2), Acquire, AcqRel), {
  expect: "assertion",
});
harness("never empty, both stronger", () => submitOrdered(new NeverEmptyQueue(2), AcqRel, AcqRel));
