// A bounded ring with a turn number in each slot, after Vyukov. Even threads put and odd ones take, until they succeed.
// With `rechecks` it looks at the other index before it says full or empty, as crossbeam's ArrayQueue does.
import { Acquire, Atomic, assert, fence, harness, param, Relaxed, Release, SeqCst, spinHint } from "wmbmc";
import { inParallel, sum } from "../../corpus/clients.js";
import { anyPutsAndTakes, checked, neverFull, SequentialQueue } from "../../corpus/sequential.js";

const SLOTS = 2;

class Ring {
  private readonly turns = Array.from({ length: SLOTS }, (_, slot) => new Atomic(slot));
  private readonly values = new Array<number>(SLOTS).fill(0);
  private readonly tail = new Atomic(0);
  private readonly head = new Atomic(0);

  constructor(private readonly rechecks: boolean) {}

  tryPut(value: number): boolean {
    const at = this.claim(this.tail, 0, (position) => this.head.load(Relaxed) + SLOTS === position);
    if (at === null) return false;
    this.values[at % SLOTS] = value;
    this.turns[at % SLOTS].store(at + 1, param("publish", Release));
    return true;
  }

  take(): number | null {
    const at = this.claim(this.head, 1, (position) => this.tail.load(Relaxed) === position);
    if (at === null) return null;
    const value = this.values[at % SLOTS];
    this.turns[at % SLOTS].store(at + SLOTS, Release);
    return value;
  }

  private claim(index: Atomic<number>, lead: number, isAtEnd: (position: number) => boolean): number | null {
    let position = index.load(Relaxed);
    for (;;) {
      const lag = this.turns[position % SLOTS].load(Acquire) - (position + lead);
      if (lag === 0) {
        const { ok, value } = index.compareExchangeWeak(
          position,
          position + 1,
          this.rechecks ? SeqCst : Relaxed,
          Relaxed,
        );
        if (ok) return position;
        position = value;
        continue;
      }
      if (lag < 0) {
        if (!this.rechecks) return null;
        fence(SeqCst);
        if (isAtEnd(position)) return null;
      }
      position = index.load(Relaxed);
    }
  }
}

harness("retrying", () => {
  const ring = new Ring(param("rechecks", false));
  const threads = param("threads", 4);
  const taken = inParallel(threads, (thread) => {
    if (thread % 2 === 0) {
      while (!ring.tryPut(1 << (thread / 2))) spinHint();
      return 0;
    }
    for (;;) {
      const value = ring.take();
      if (value !== null) return value;
    }
  });
  assert(sum(taken) === (1 << (threads / 2)) - 1);
});

harness("linearizable", () => anyPutsAndTakes(checked(neverFull(new Ring(true)), () => new SequentialQueue())));
