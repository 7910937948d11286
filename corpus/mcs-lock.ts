// The MCS queue lock. Each waiter spins on a node of its own, which its predecessor finds through `next`.
import { AcqRel, Acquire, Atomic, cover, harness, param, Relaxed, Release, spinHint } from "wmbmc";
import { anyLockClient, countUnder, type TryLock } from "./clients.js";

/** A place in the queue. Its owner may use it again after `unlock`. */
export class McsNode {
  readonly waiting = new Atomic(false);
  readonly next = new Atomic<McsNode | null>(null);
}

export class McsLock {
  private readonly tail = new Atomic<McsNode | null>(null);

  lock(node: McsNode): void {
    node.waiting.store(true, Relaxed);
    node.next.store(null, Relaxed);
    const predecessor = this.tail.swap(node, AcqRel);
    if (predecessor === null) return;
    this.link(predecessor, node);
    while (node.waiting.load(Acquire)) spinHint();
  }

  tryLock(node: McsNode): boolean {
    node.next.store(null, Relaxed);
    return this.tail.compareExchange(null, node, AcqRel, Relaxed).ok;
  }

  unlock(node: McsNode): void {
    let successor = this.successorOf(node);
    if (successor === null && this.tail.compareExchange(node, null, Release, Relaxed).ok) return;
    // A successor has swapped the tail, and may not have linked itself yet.
    while (successor === null) successor = this.successorOf(node);
    successor.waiting.store(false, Release);
  }

  protected link(predecessor: McsNode, node: McsNode): void {
    predecessor.next.store(node, Release);
  }

  protected successorOf(node: McsNode): McsNode | null {
    return node.next.load(Acquire);
  }
}

class CoveredLock extends McsLock {
  protected override link(predecessor: McsNode, node: McsNode): void {
    cover(true, "the contended path");
    super.link(predecessor, node);
  }
}

// DPDK's lock had each of these two bugs. Without both halves, a waiter's own `waiting = true` may overwrite the
// hand-over. See its commit 021b698eb56e, and mails.dpdk.org/archives/dev/2025-October/326743.html.
class RelaxedLink extends McsLock {
  protected override link(predecessor: McsNode, node: McsNode): void {
    predecessor.next.store(node, Relaxed);
  }
}

class RelaxedSuccessor extends McsLock {
  protected override successorOf(node: McsNode): McsNode | null {
    return node.next.load(Relaxed);
  }
}

function withNodes(lock: McsLock, threads: number): TryLock {
  const nodes = Array.from({ length: threads }, () => new McsNode());
  return {
    lock: (thread) => lock.lock(nodes[thread]),
    tryLock: (thread) => lock.tryLock(nodes[thread]),
    unlock: (thread) => lock.unlock(nodes[thread]),
  };
}

function count(lock: McsLock, threads: number): void {
  countUnder(withNodes(lock, threads), threads);
}

harness("exclusion", () => count(new CoveredLock(), param("threads", 3)), { progress: "terminates" });

harness("any client", () => {
  const threads = param("threads", 2);
  anyLockClient(withNodes(new McsLock(), threads), threads);
});

harness("relaxed link", () => count(new RelaxedLink(), 2), { expect: "deadlock" });
harness("relaxed successor", () => count(new RelaxedSuccessor(), 2), { expect: "deadlock" });
harness("blocking", () => count(new McsLock(), 2), { expect: "blocking" });
