// Message passing: write the data, then raise a flag. It is the first example of iGPS, and with relaxed accesses it is
// the counterexample of RustBelt Relaxed's Fig. 16, where a lifetime ends without having seen a use of its borrow.
import {
  Acquire,
  Atomic,
  assert,
  borrowMut,
  claim,
  endLifetime,
  fence,
  harness,
  lend,
  lifetime,
  locationInvariant,
  param,
  permission,
  protocol,
  Relaxed,
  Release,
  singleWriter,
  spawn,
  spinHint,
  useBorrow,
} from "wmbmc";
import { inParallel } from "./clients.js";

/** What one thread did before `raise`, every thread sees after `wait`. */
export class Flag {
  readonly raised = new Atomic(false);

  constructor() {
    singleWriter(this.raised);
    protocol(this.raised, (from, to) => !from && to);
  }

  raise(): void {
    this.raised.store(true, Release);
  }

  wait(): void {
    while (!this.raised.load(Acquire)) spinHint();
  }
}

/** Pays for the acquire once, and not at every turn of the wait. */
export class FencedFlag extends Flag {
  override raise(): void {
    fence(Release);
    this.raised.store(true, Relaxed);
  }

  override wait(): void {
    while (!this.raised.load(Relaxed)) spinHint();
    fence(Acquire);
  }
}

class RelaxedFlag extends Flag {
  override raise(): void {
    this.raised.store(true, Relaxed);
  }

  override wait(): void {
    while (!this.raised.load(Relaxed)) spinHint();
  }
}

function broadcast(flag: Flag): void {
  const message = { value: 0 };
  inParallel(param("threads", 3), (thread) => {
    if (thread === 0) {
      message.value = 42;
      flag.raise();
    } else {
      flag.wait();
      assert(message.value === 42);
    }
  });
}

/** RSL's proof: the raised flag holds the permission to the message, and the receiver claims it. */
function handOver(flag: Flag): void {
  const message = { value: 0 };
  const ownership = permission(message, 1);
  locationInvariant(flag.raised, ownership, (raised) => (raised ? 1 : 0));
  lend(ownership, 1);
  spawn(() => {
    message.value = 42;
    flag.raise();
  });
  flag.wait();
  claim(flag.raised, ownership);
  message.value = 57;
}

/** Fig. 16: the sender writes through a borrow, and the receiver ends the lifetime to get the message back. */
function lendAndEnd(flag: Flag): void {
  const message = { value: 0 };
  const loan = lifetime();
  const borrowed = borrowMut(loan, message);
  spawn(() => {
    useBorrow(borrowed, (mine) => {
      mine.value = 42;
    });
    flag.raise();
  });
  flag.wait();
  endLifetime(loan);
  message.value = 57;
}

harness("broadcast", () => broadcast(new Flag()), { progress: "terminates" });
harness("broadcast, under ra", () => broadcast(new Flag()), { model: "ra" });
harness("broadcast with fences", () => broadcast(new FencedFlag()));
harness("permission", () => handOver(new Flag()));
harness("permission with fences", () => handOver(new FencedFlag()));
harness("lifetime", () => lendAndEnd(new Flag()));

harness("relaxed", () => broadcast(new RelaxedFlag()), { expect: "race" });
harness("relaxed lifetime", () => lendAndEnd(new RelaxedFlag()), { expect: "annotation" });
harness("blocking", () => broadcast(new Flag()), { expect: "blocking" });
