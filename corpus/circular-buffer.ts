// The circular buffer of the iGPS case studies, for one producer and one consumer. Each index has a single writer, and
// a protocol: it only ever steps to the next slot.
import { Acquire, Atomic, cover, harness, param, protocol, Relaxed, Release, singleWriter } from "wmbmc";
import { stream } from "./clients.js";
import { checked, neverFull, putWhileTaking, SequentialQueue } from "./sequential.js";

export class CircularBuffer<T> {
  private readonly slots: T[];
  protected readonly produced = new Atomic(0);
  private readonly consumed = new Atomic(0);

  /** Holds up to `size - 1` items. */
  constructor(size: number) {
    this.slots = new Array<T>(size);
    for (const index of [this.produced, this.consumed]) {
      singleWriter(index);
      protocol(index, (from, to) => to === (from + 1) % size);
    }
  }

  tryPut(item: T): boolean {
    const slot = this.produced.load(Relaxed);
    const next = (slot + 1) % this.slots.length;
    if (next === this.consumed.load(Acquire)) return false;
    this.slots[slot] = item;
    this.publishUpTo(next);
    return true;
  }

  take(): T | null {
    const slot = this.consumed.load(Relaxed);
    if (slot === this.produced.load(Acquire)) return null;
    const item = this.slots[slot];
    this.consumed.store((slot + 1) % this.slots.length, Release);
    return item;
  }

  protected publishUpTo(slot: number): void {
    this.produced.store(slot, Release);
  }
}

class CoveredBuffer extends CircularBuffer<number> {
  protected override publishUpTo(slot: number): void {
    cover(slot === 0, "the buffer wraps around");
    super.publishUpTo(slot);
  }
}

class RelaxedPut extends CircularBuffer<number> {
  protected override publishUpTo(slot: number): void {
    this.produced.store(slot, Relaxed);
  }
}

harness("in order", () => stream(new CoveredBuffer(param("size", 3))));
harness("in order, under ra", () => stream(new CircularBuffer<number>(param("size", 3))), { model: "ra" });
harness(
  "linearizable",
  () => putWhileTaking(checked(neverFull(new CircularBuffer<number>(param("size", 3))), () => new SequentialQueue())),
  { progress: "lock-free" },
);

harness("relaxed put", () => stream(new RelaxedPut(2), 1), { expect: "race" });
