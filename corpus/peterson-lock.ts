// Peterson's lock for threads 0 and 1, from loads and stores alone, and a tournament of such locks for more threads.
import { Acquire, Atomic, harness, type LoadOrder, param, Release, SeqCst, type StoreOrder, spinHint } from "wmbmc";
import { anyClient, countUnder, Guarded, locking } from "./clients.js";

export class PetersonLock {
  private readonly interested = [new Atomic(false), new Atomic(false)];
  private readonly yielding = new Atomic(0);
  /** Each thread stores and then loads, and only `SeqCst` keeps both loads from missing both stores. */
  protected readonly storing: StoreOrder = SeqCst;
  protected readonly loading: LoadOrder = SeqCst;

  lock(thread: number): void {
    this.interested[thread].store(true, this.storing);
    this.yielding.store(thread, this.storing);
    while (this.interested[1 - thread].load(this.loading) && this.yielding.load(this.loading) === thread) spinHint();
  }

  unlock(thread: number): void {
    this.interested[thread].store(false, Release);
  }
}

/** Thread n first wins against all threads below it, then against each thread above it in turn. */
export class TournamentLock {
  /** Match n is between thread n + 1 and the winner among the threads below that. */
  private readonly matches: PetersonLock[];

  constructor(threads: number) {
    this.matches = Array.from({ length: threads - 1 }, () => new PetersonLock());
  }

  lock(thread: number): void {
    for (const match of this.matchesOf(thread)) this.matches[match].lock(thread > match ? 1 : 0);
  }

  unlock(thread: number): void {
    for (const match of this.matchesOf(thread).reverse()) this.matches[match].unlock(thread > match ? 1 : 0);
  }

  private matchesOf(thread: number): number[] {
    return [...this.matches.keys()].slice(Math.max(thread - 1, 0));
  }
}

/** Fails even on x86, as Niall Ryan found: niallryan.com/node/141. */
class ReleaseAcquireLock extends PetersonLock {
  protected override readonly storing = Release;
  protected override readonly loading = Acquire;
}

harness("any client", () => anyClient([locking(new PetersonLock(), new Guarded())], 2, param("steps", 2)));
harness("tournament", () => countUnder(new TournamentLock(param("threads", 3))), { progress: "terminates" });
harness("release and acquire", () => countUnder(new ReleaseAcquireLock(), 2), { expect: "race" });
harness("blocking", () => countUnder(new PetersonLock(), 2), { expect: "blocking" });
