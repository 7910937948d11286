// Read-copy-update with quiescent states, as in the iGPS case studies: one writer, a fixed set of readers, and a linked
// list. Readers pay nothing to read. Between reads they copy the writer's epoch, and the writer frees a node that it
// has unlinked once every reader has copied a later one.
import {
  Acquire,
  Atomic,
  assert,
  cover,
  free,
  harness,
  mustFree,
  param,
  protocol,
  Relaxed,
  Release,
  singleWriter,
  spawn,
  spinHint,
} from "wmbmc";

/** Later than every epoch. */
const RETIRED = 0x7fff_ffff;

export class Rcu {
  protected readonly epoch = new Atomic(0);
  protected readonly seen: Atomic[];

  constructor(readers: number) {
    this.seen = Array.from({ length: readers }, () => new Atomic(0));
    for (const counter of [this.epoch, ...this.seen]) {
      singleWriter(counter);
      protocol(counter, (from, to) => from <= to);
    }
  }

  /** The reader holds no pointer that it has read so far. */
  quiesce(reader: number): void {
    this.seen[reader].store(this.epoch.load(Acquire), Release);
  }

  /** The reader will never read again. */
  retire(reader: number): void {
    this.seen[reader].store(RETIRED, Release);
  }

  /** For the writer: waits until no reader can hold a pointer to what is unlinked. */
  synchronize(): void {
    const epoch = this.epoch.load(Relaxed) + 1;
    this.epoch.store(epoch, Release);
    for (const seen of this.seen) while (seen.load(Acquire) < epoch) spinHint();
  }
}

class Node<T> {
  readonly next: Atomic<Node<T> | null>;

  constructor(
    readonly value: T,
    next: Node<T> | null,
  ) {
    this.next = new Atomic<Node<T> | null>(next);
  }
}

export class RcuList<T> {
  private readonly head = new Atomic<Node<T> | null>(null);

  constructor(private readonly rcu: Rcu) {}

  /** For readers. */
  forEach(visit: (value: T) => void): void {
    for (let node = this.head.load(Acquire); node !== null; node = node.next.load(Acquire)) visit(node.value);
  }

  /** For the writer. */
  prepend(value: T): void {
    this.head.store(new Node(value, this.head.load(Relaxed)), Release);
  }

  /** For the writer: puts a changed copy in place of the node at `index`, which must exist. */
  update(index: number, value: T): void {
    let link = this.head;
    for (let skipped = 0; skipped < index; skipped++) link = (link.load(Relaxed) as Node<T>).next;
    const old = link.load(Relaxed) as Node<T>;
    mustFree(old);
    link.store(new Node(value, old.next.load(Relaxed)), Release);
    this.rcu.synchronize();
    free(old);
  }
}

/** The reader copies the new epoch, and still follows the old link. */
class RelaxedQuiesce extends Rcu {
  override quiesce(reader: number): void {
    this.seen[reader].store(this.epoch.load(Relaxed), Release);
  }
}

class NoGracePeriod extends Rcu {
  override synchronize(): void {}
}

function updateWhileReading(rcu: Rcu, readers: number, length = param("length", 1)): void {
  const list = new RcuList<number>(rcu);
  for (let node = 0; node < length; node++) list.prepend(1);
  const read = (value: number): void => {
    cover(value === 2, "a reader sees the update");
    assert(value === 1 || value === 2);
  };
  for (let reader = 0; reader < readers; reader++) {
    spawn(() => {
      list.forEach(read);
      rcu.quiesce(reader);
      list.forEach(read);
      rcu.retire(reader);
    });
  }
  list.update(length - 1, 2);
  list.prepend(1);
}

const readers = param("threads", 3) - 1;

harness("reclaims", () => updateWhileReading(new Rcu(readers), readers), { progress: "terminates" });
harness("reclaims, under ra", () => updateWhileReading(new Rcu(readers), readers), { model: "ra" });
harness("a longer list", () => updateWhileReading(new Rcu(1), 1, 2));

harness("relaxed quiesce", () => updateWhileReading(new RelaxedQuiesce(1), 1), { expect: "use-after-free" });
harness("no grace period", () => updateWhileReading(new NoGracePeriod(1), 1), { expect: "use-after-free" });
harness("blocking", () => updateWhileReading(new Rcu(1), 1), { expect: "blocking" });
