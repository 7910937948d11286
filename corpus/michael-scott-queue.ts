// The Michael–Scott queue: a linked list that starts with a sentinel, and a tail that may lag by one node.
// As in the iGPS case study, nodes are never freed, so the head may pass the tail.
import { Acquire, Atomic, assert, cover, harness, Relaxed, Release, spawn, uninit } from "wmbmc";
import { inParallel, putAndTake, sum } from "./clients.js";
import { anyPutsAndTakes, checked, putWhileTaking, SequentialQueue } from "./sequential.js";

class Node<T> {
  readonly next = new Atomic<Node<T> | null>(null);

  constructor(readonly value: T) {}
}

export class MichaelScottQueue<T> {
  protected readonly head: Atomic<Node<T>>;
  protected readonly tail: Atomic<Node<T>>;

  constructor() {
    const sentinel = new Node(uninit<T>());
    this.head = new Atomic(sentinel);
    this.tail = new Atomic(sentinel);
  }

  put(value: T): void {
    const node = new Node(value);
    for (;;) {
      const last = this.tail.load(Acquire);
      const next = last.next.load(Acquire);
      if (next !== null) {
        this.advanceTail(last, next);
      } else if (this.link(last, node)) {
        this.advanceTail(last, node);
        return;
      }
    }
  }

  take(): T | null {
    for (;;) {
      const sentinel = this.head.load(Acquire);
      const first = sentinel.next.load(Acquire);
      if (first === null) return null;
      if (this.head.compareExchange(sentinel, first, Release, Relaxed).ok) return first.value;
    }
  }

  protected link(last: Node<T>, node: Node<T>): boolean {
    return last.next.compareExchange(null, node, Release, Relaxed).ok;
  }

  protected advanceTail(from: Node<T>, to: Node<T>): void {
    this.tail.compareExchange(from, to, Release, Relaxed);
  }
}

class CoveredQueue extends MichaelScottQueue<number> {
  protected override link(last: Node<number>, node: Node<number>): boolean {
    const linked = super.link(last, node);
    cover(!linked, "a put tries again");
    return linked;
  }
}

/** A taker finds the node before its value. */
class RelaxedLink extends MichaelScottQueue<number> {
  protected override link(last: Node<number>, node: Node<number>): boolean {
    return last.next.compareExchange(null, node, Relaxed, Relaxed).ok;
  }
}

/** The tail is a second way to a node, so it must publish the node too. */
class RelaxedTail extends MichaelScottQueue<number> {
  protected override advanceTail(from: Node<number>, to: Node<number>): void {
    this.tail.compareExchange(from, to, Relaxed, Relaxed);
  }
}

harness("scaled", () => putAndTake(new MichaelScottQueue<number>()), { progress: "lock-free" });
harness("nothing lost, under ra", () => putAndTake(new MichaelScottQueue<number>()), { model: "ra" });
harness("first in, first out", () =>
  putWhileTaking(checked(new MichaelScottQueue<number>(), () => new SequentialQueue())),
);
harness("any client", () => anyPutsAndTakes(checked(new CoveredQueue(), () => new SequentialQueue())), {
  progress: "lock-free",
});

// The second taker reaches a node through the head alone, so the head must publish it too.
harness("two takers", () => {
  const queue = new MichaelScottQueue<number>();
  spawn(() => queue.put(1));
  assert(sum(inParallel(2, () => queue.take() ?? 0)) <= 1, "a value is taken twice");
});

harness("relaxed link", () => putAndTake(new RelaxedLink(), 2), { expect: "race" });
harness("relaxed tail", () => putAndTake(new RelaxedTail()), { expect: "race" });
