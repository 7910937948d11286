// Michael's hazard pointers. A reader announces the pointer that it is about to use, then checks that it is still
// reachable. Whoever unlinks an object frees it only if nobody has announced it. Each side stores and then loads, so
// each needs a `SeqCst` fence.
import {
  AcqRel,
  Acquire,
  Atomic,
  assert,
  cover,
  fence,
  free,
  harness,
  mustFree,
  param,
  Relaxed,
  Release,
  SeqCst,
} from "wmbmc";
import { inParallel } from "./clients.js";

export class HazardPointers<T extends object> {
  protected readonly hazards: Atomic<T | null>[];

  constructor(threads: number) {
    this.hazards = Array.from({ length: threads }, () => new Atomic<T | null>(null));
  }

  /** What `source` points to, which stays allocated until this thread's next `protect` or `clear`. */
  protect(thread: number, source: Atomic<T>): T {
    for (;;) {
      const pointer = source.load(Relaxed);
      this.announce(thread, pointer);
      if (source.load(Acquire) === pointer) return pointer;
    }
  }

  clear(thread: number): void {
    this.hazards[thread].store(null, Release);
  }

  /** Frees an object that the caller has unlinked, unless it is in use. With false, the caller tries again later. */
  tryReclaim(unlinked: T): boolean {
    this.beforeScanning();
    if (this.hazards.some((hazard) => hazard.load(Acquire) === unlinked)) return false;
    free(unlinked);
    return true;
  }

  protected announce(thread: number, pointer: T): void {
    this.hazards[thread].store(pointer, Release);
    fence(SeqCst);
  }

  protected beforeScanning(): void {
    fence(SeqCst);
  }
}

type Box = { value: number };

/** Release alone lets the second load pass the store: github.com/kcenon/thread_system/pull/602. */
class UnfencedProtect extends HazardPointers<Box> {
  protected override announce(thread: number, pointer: Box): void {
    this.hazards[thread].store(pointer, Release);
  }
}

/** As reported of OpenJDK's ZGC: github.com/openjdk/jdk/pull/32516. */
class UnfencedScan extends HazardPointers<Box> {
  protected override beforeScanning(): void {}
}

/** Odd threads replace a shared box and even threads read it. A box that was in use is reclaimed at the end. */
function replaceWhileReading(domain: HazardPointers<Box>, threads: number): void {
  const shared = new Atomic<Box>({ value: 1 });
  const deferred = inParallel(threads, (thread) => {
    if (thread % 2 === 0) {
      assert(domain.protect(thread, shared).value > 0);
      domain.clear(thread);
      return null;
    }
    const old = shared.swap({ value: 2 }, AcqRel);
    mustFree(old);
    const reclaimed = domain.tryReclaim(old);
    cover(reclaimed, "a box is freed at once");
    cover(!reclaimed, "a hazard keeps a box alive");
    return reclaimed ? null : old;
  });
  for (const box of deferred) if (box !== null) assert(domain.tryReclaim(box));
}

const threads = param("threads", 3);

harness("reclaims", () => replaceWhileReading(new HazardPointers<Box>(threads), threads), { progress: "lock-free" });
harness("no fence in protect", () => replaceWhileReading(new UnfencedProtect(2), 2), { expect: "use-after-free" });
harness("no fence before the scan", () => replaceWhileReading(new UnfencedScan(2), 2), { expect: "use-after-free" });
