// A sequence lock over a pair. A writer makes the sequence odd while it writes. A reader takes no lock: it reads, and
// tries again if the sequence was odd or has changed. The fields are relaxed atomics, since C++ and Rust give a racing
// plain read no meaning even when its value is thrown away.
import { Acquire, Atomic, assert, cover, fence, harness, param, protocol, Relaxed, Release } from "wmbmc";
import { anyClient, inParallel } from "./clients.js";

export class SeqLock {
  protected readonly sequence = new Atomic(0);
  private readonly first = new Atomic(0);
  private readonly second = new Atomic(0);

  constructor() {
    protocol(this.sequence, (from, to) => to === from + 1);
  }

  write(first: number, second: number): void {
    let sequence: number;
    do sequence = this.sequence.load(Relaxed);
    while (sequence & 1 || !this.sequence.compareExchange(sequence, sequence + 1, Acquire, Relaxed).ok);
    this.beforeWriting();
    this.first.store(first, Relaxed);
    this.second.store(second, Relaxed);
    this.sequence.store(sequence + 2, Release);
  }

  read(): [number, number] {
    for (;;) {
      const sequence = this.sequence.load(Acquire);
      if (sequence & 1) continue;
      const first = this.first.load(Relaxed);
      const second = this.second.load(Relaxed);
      if (this.isStill(sequence)) return [first, second];
    }
  }

  /** With the fence in `isStill`, makes a reader that saw a new field see the odd sequence too. */
  protected beforeWriting(): void {
    fence(Release);
  }

  protected isStill(sequence: number): boolean {
    fence(Acquire);
    return this.sequence.load(Relaxed) === sequence;
  }
}

class CoveredSeqLock extends SeqLock {
  protected override isStill(sequence: number): boolean {
    const still = super.isStill(sequence);
    cover(!still, "a reader tries again");
    return still;
  }
}

// CPython's sequence lock lacked both fences: github.com/python/cpython/pull/121388.
class UnfencedWriter extends SeqLock {
  protected override beforeWriting(): void {}
}

/** An acquire load orders what follows it, not the reads before it. */
class UnfencedReader extends SeqLock {
  protected override isStill(sequence: number): boolean {
    return this.sequence.load(Acquire) === sequence;
  }
}

function write(lock: SeqLock, thread: number): void {
  lock.write(thread + 1, thread + 1);
}

function read(lock: SeqLock): void {
  const [first, second] = lock.read();
  assert(first === second, "a read is torn");
}

function writeAndRead(lock: SeqLock, threads: number): void {
  inParallel(threads, (thread) => (thread % 2 === 0 ? write(lock, thread) : read(lock)));
}

harness("never torn", () => writeAndRead(new CoveredSeqLock(), param("threads", 3)), { progress: "terminates" });

harness("any client", () => {
  const lock = new SeqLock();
  anyClient([(thread) => write(lock, thread), () => read(lock)]);
});

harness("no writer's fence", () => writeAndRead(new UnfencedWriter(), 2), { expect: "assertion" });
harness("no reader's fence", () => writeAndRead(new UnfencedReader(), 2), { expect: "assertion" });
harness("blocking", () => writeAndRead(new SeqLock(), 2), { expect: "blocking" });
