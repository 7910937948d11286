// Folly's `ProducerConsumerQueue`, for one producer and one consumer, after §4.2 and Appendix B of the thesis on weak
// memory in Viper. Each index passes slots to the other side. One slot stays empty, to tell full from empty.
import {
  Acquire,
  Atomic,
  assert,
  cover,
  harness,
  linearizable,
  param,
  Relaxed,
  Release,
  singleWriter,
  spawn,
  uninit,
} from "wmbmc";
import { inParallel, stream } from "./clients.js";
import { checked, neverFull, putWhileTaking, SequentialQueue } from "./sequential.js";

export class ProducerConsumerQueue<T> {
  protected readonly records: T[];
  protected readonly readIndex = new Atomic(0);
  protected readonly writeIndex = new Atomic(0);

  /** Holds up to `size - 1` records. */
  constructor(size: number) {
    this.records = new Array<T>(size);
    singleWriter(this.readIndex);
    singleWriter(this.writeIndex);
  }

  tryPut(record: T): boolean {
    const current = this.writeIndex.load(Relaxed);
    const next = this.after(current);
    if (next === this.readIndex.load(Acquire)) return false;
    this.records[current] = record;
    this.writeIndex.store(next, Release);
    return true;
  }

  take(): T | null {
    const current = this.readIndex.load(Relaxed);
    if (current === this.writeIndex.load(Acquire)) return null;
    const record = this.records[current];
    this.records[current] = uninit();
    this.giveBackUpTo(this.after(current));
    return record;
  }

  /** For the consumer: the record that `take` would give. */
  front(): T | null {
    const current = this.readIndex.load(Relaxed);
    return current === this.writeIndex.load(Acquire) ? null : this.records[current];
  }

  isEmpty(): boolean {
    return this.readIndex.load(Acquire) === this.writeIndex.load(Acquire);
  }

  isFull(): boolean {
    return this.after(this.writeIndex.load(Acquire)) === this.readIndex.load(Acquire);
  }

  /** The consumer may guess too low, and the producer too high. */
  sizeGuess(): number {
    const size = this.writeIndex.load(Acquire) - this.readIndex.load(Acquire);
    return size < 0 ? size + this.records.length : size;
  }

  protected after(index: number): number {
    return index + 1 === this.records.length ? 0 : index + 1;
  }

  protected giveBackUpTo(index: number): void {
    this.readIndex.store(index, Release);
  }
}

/** The thesis's variant that never uses a slot twice. `size` stands for infinity, so no run may put more. */
export class UnboundedQueue<T> extends ProducerConsumerQueue<T> {
  override tryPut(record: T): boolean {
    const current = this.writeIndex.load(Relaxed);
    this.records[current] = record;
    this.writeIndex.store(current + 1, Release);
    return true;
  }

  protected override after(index: number): number {
    return index + 1;
  }
}

class CoveredQueue extends ProducerConsumerQueue<number> {
  override tryPut(record: number): boolean {
    const put = super.tryPut(record);
    cover(!put, "the queue is full");
    return put;
  }

  protected override giveBackUpTo(index: number): void {
    cover(index === 0, "the queue wraps around");
    super.giveBackUpTo(index);
  }
}

/** Fails only once the queue wraps around, when the producer writes a slot that the consumer has used. */
class RelaxedTake extends ProducerConsumerQueue<number> {
  protected override giveBackUpTo(index: number): void {
    this.readIndex.store(index, Relaxed);
  }
}

harness("circular", () => stream(new CoveredQueue(param("size", 3))));
harness("unbounded", () => stream(new UnboundedQueue<number>(param("items", 4))));

harness(
  "linearizable",
  () => {
    const queue = new ProducerConsumerQueue<number>(param("size", 3));
    putWhileTaking(
      checked(neverFull(queue), () => new SequentialQueue()),
      param("items", 3),
    );
  },
  { progress: "lock-free" },
);

// What one side learns from a query, the other side cannot undo.
harness("queries", () => {
  const queue = new ProducerConsumerQueue<number>(2);
  spawn(() => {
    assert(queue.tryPut(1));
    if (!queue.isFull()) assert(queue.tryPut(2));
  });
  if (queue.isEmpty()) return;
  assert(queue.sizeGuess() === 1 && queue.front() === 1 && queue.take() === 1);
});

// "Full" and "empty" may both be stale at once, as in store buffering, and no order of the calls explains that.
harness(
  "full and empty at once",
  () => {
    const capacity = 2;
    const queue = new ProducerConsumerQueue<number>(capacity + 1);
    const history = linearizable(() => new SequentialQueue(capacity));
    inParallel(2, (thread) => {
      for (let item = 0; item <= capacity; item++) {
        if (thread === 0)
          history.call(
            () => queue.tryPut(item),
            (sequential) => sequential.tryPut(item),
          );
        else
          history.call(
            () => queue.take(),
            (sequential) => sequential.take(),
          );
      }
    });
  },
  { expect: "annotation" },
);

harness("relaxed take", () => stream(new RelaxedTake(2), 3), { expect: "race" });
