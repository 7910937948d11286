// Treiber's stack. As in the iGPS case study, nodes are never freed: hazard-pointers.ts and rcu.ts show how they can be.
import { Acquire, Atomic, cover, free, harness, Relaxed, Release } from "wmbmc";
import { inParallel, putAndTake } from "./clients.js";
import { anyPutsAndTakes, checked, putWhileTaking, SequentialQueue, SequentialStack } from "./sequential.js";

type Node<T> = { readonly value: T; readonly next: Node<T> | null };

export class TreiberStack<T> {
  protected readonly top = new Atomic<Node<T> | null>(null);

  put(value: T): void {
    while (!this.link({ value, next: this.top.load(Relaxed) }));
  }

  take(): T | null {
    for (;;) {
      const node = this.top.load(Acquire);
      if (node === null) return null;
      const { value } = node;
      if (this.unlink(node)) return value;
    }
  }

  protected link(node: Node<T>): boolean {
    return this.top.compareExchange(node.next, node, Release, Relaxed).ok;
  }

  /** Relaxed is enough: every write of `top` is an update, so each continues the release of every earlier `link`. */
  protected unlink(node: Node<T>): boolean {
    return this.top.compareExchange(node, node.next, Relaxed, Relaxed).ok;
  }
}

class CoveredStack extends TreiberStack<number> {
  protected override link(node: Node<number>): boolean {
    const linked = super.link(node);
    cover(!linked, "a put tries again");
    return linked;
  }
}

class RelaxedLink extends TreiberStack<number> {
  protected override link(node: Node<number>): boolean {
    return this.top.compareExchange(node.next, node, Relaxed, Relaxed).ok;
  }
}

/** Another taker may still be reading the node. */
class FreesAtOnce extends TreiberStack<number> {
  protected override unlink(node: Node<number>): boolean {
    if (!super.unlink(node)) return false;
    free(node);
    return true;
  }
}

harness("nothing lost", () => putAndTake(new CoveredStack()), { progress: "lock-free" });
harness("nothing lost, under ra", () => putAndTake(new CoveredStack()), { model: "ra" });
harness("last in, first out", () => putWhileTaking(checked(new TreiberStack<number>(), () => new SequentialStack())));
harness("any client", () => anyPutsAndTakes(checked(new TreiberStack<number>(), () => new SequentialStack())), {
  progress: "lock-free",
});

harness("not a queue", () => putWhileTaking(checked(new TreiberStack<number>(), () => new SequentialQueue())), {
  expect: "annotation",
});
harness("relaxed link", () => putAndTake(new RelaxedLink(), 2), { expect: "race" });

harness(
  "frees at once",
  () => {
    const stack = new FreesAtOnce();
    stack.put(1);
    inParallel(2, () => stack.take());
  },
  { expect: "use-after-free" },
);
