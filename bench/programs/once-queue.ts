// A `Once` whose late callers link themselves into a list and sleep, as Rust's does where there is no futex.
// Each waiter frees its node as soon as it is signalled, so the waker must be done with the node by then.
import { AcqRel, Acquire, Atomic, assert, free, param, Relaxed, Release, spinHint } from "wmbmc";
import { Guarded, inParallel } from "../../corpus/clients.js";

class Waiter {
  next: Waiter | null = null;
  readonly signalled = new Atomic(false);
}

const [NEW, DONE] = [new Waiter(), new Waiter()];

class Once {
  /** While the initialiser runs, the newest waiter or null. */
  private readonly state = new Atomic<Waiter | null>(NEW);

  call(initialise: () => void): void {
    let state = this.state.load(Acquire);
    while (state !== DONE) {
      if (state === NEW) {
        const result = this.state.compareExchange(NEW, null, Acquire, Acquire);
        if (result.ok) {
          initialise();
          this.finish();
          return;
        }
        state = result.value;
      } else {
        this.wait(state);
        state = this.state.load(Acquire);
      }
    }
  }

  private wait(seen: Waiter | null): void {
    const node = new Waiter();
    for (let state = seen; state !== DONE && state !== NEW; ) {
      node.next = state;
      const result = this.state.compareExchange(state, node, Release, Relaxed);
      if (result.ok) {
        while (!node.signalled.load(Acquire)) spinHint();
        break;
      }
      state = result.value;
    }
    free(node);
  }

  private finish(): void {
    let waiter = this.state.swap(DONE, param("publish", AcqRel));
    while (waiter) {
      const { next, signalled } = waiter;
      signalled.store(true, Release);
      waiter = next;
    }
  }
}

export function main(): void {
  const [once, data] = [new Once(), new Guarded()];
  inParallel(param("threads", 4), () => {
    once.call(() => data.write());
    assert(data.value === 1);
  });
}
