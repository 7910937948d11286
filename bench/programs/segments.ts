// An unbounded queue of linked blocks with 31 slots each, in the design of crossbeam's SegQueue. An index counts 32 to
// a block, and the 32nd position means that the next block is being linked. The last reader of a block frees it.
// The harness first moves both ends to the last slot of a block. Then even threads push, and odd ones pop.
import { AcqRel, Acquire, Atomic, assert, fence, free, param, Relaxed, Release, SeqCst, spinHint } from "wmbmc";
import { inParallel, sum } from "../../corpus/clients.js";

const LAP = 32;
const SLOTS = LAP - 1;
const [WRITTEN, READ, DOOMED] = [1, 2, 4];

class Backoff {
  private step = 0;

  snooze(): void {
    for (let spin = 0; spin < 1 << Math.min(this.step, 6); spin++) spinHint();
    if (this.step <= 10) this.step++;
  }
}

class Block {
  readonly next = new Atomic<Block | null>(null);
  readonly states = Array.from({ length: SLOTS }, () => new Atomic(0));
  readonly values = new Array<number>(SLOTS).fill(0);

  awaitNext(): Block {
    for (const backoff = new Backoff(); ; backoff.snooze()) {
      const next = this.next.load(Acquire);
      if (next) return next;
    }
  }

  /** Leaves the work to any reader of a slot from `first` on that is not yet done. */
  destroy(first: number): void {
    for (let at = 0; at < SLOTS - 1; at++) {
      if (at < first) continue;
      const state = this.states[at];
      if (!(state.load(Acquire) & READ) && !(state.fetchOr(DOOMED, AcqRel) & READ)) return;
    }
    free(this.values);
    free(this.states);
    free(this);
  }
}

class End {
  readonly index = new Atomic(0);
  readonly block: Atomic<Block>;

  constructor(first: Block) {
    this.block = new Atomic(first);
  }

  /** Takes the next position, unless `isOver` says that there is none. */
  claim(isOver: (index: number) => boolean): { block: Block; index: number } | null {
    const backoff = new Backoff();
    let index = this.index.load(Acquire);
    let block = this.block.load(Acquire);
    for (;;) {
      if (index % LAP === SLOTS) {
        index = this.index.load(Acquire);
      } else {
        if (isOver(index)) return null;
        const result = this.index.compareExchangeWeak(index, index + 1, SeqCst, Acquire);
        if (result.ok) return { block, index };
        index = result.value;
      }
      block = this.block.load(Acquire);
      backoff.snooze();
    }
  }

  moveTo(block: Block, index: number): void {
    this.block.store(block, Release);
    this.index.store(index + 2, Release);
  }
}

class Queue {
  private readonly head: End;
  private readonly tail: End;

  constructor(first = new Block()) {
    this.head = new End(first);
    this.tail = new End(first);
  }

  push(value: number): void {
    const { block, index } = this.tail.claim(() => false) as { block: Block; index: number };
    const at = index % LAP;
    if (at === SLOTS - 1) {
      const next = new Block();
      this.tail.moveTo(next, index);
      block.next.store(next, Release);
    }
    block.values[at] = value;
    block.states[at].fetchOr(WRITTEN, param("publish", Release));
  }

  /** Gives 0 if the queue is empty. */
  pop(): number {
    const claimed = this.head.claim((index) => {
      fence(SeqCst);
      return index === this.tail.index.load(Relaxed);
    });
    if (!claimed) return 0;
    const { block, index } = claimed;
    const at = index % LAP;
    if (at === SLOTS - 1) this.head.moveTo(block.awaitNext(), index);
    const backoff = new Backoff();
    while (!(block.states[at].load(Acquire) & WRITTEN)) backoff.snooze();
    const value = block.values[at];
    if (at === SLOTS - 1) block.destroy(0);
    else if (block.states[at].fetchOr(READ, AcqRel) & DOOMED) block.destroy(at + 1);
    return value;
  }
}

export function main(): void {
  const queue = new Queue();
  for (let used = 1; used < SLOTS; used++) {
    queue.push(used);
    assert(queue.pop() === used);
  }
  const threads = param("threads", 3);
  const pushes = (threads + 1) / 2;
  const popped = inParallel(threads, (thread) => {
    if (thread % 2 === 1) return queue.pop();
    queue.push(1 << (thread / 2));
    return 0;
  });
  assert(sum([...popped, ...Array.from({ length: pushes }, () => queue.pop())]) === (1 << pushes) - 1);
}
