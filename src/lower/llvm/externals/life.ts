/**
 * Destroying the library's objects. Each use reads a word plainly and `destroy` writes it, so a use that does not come
 * before is a race or a fault. A program that names no function to destroy a sort of object pays nothing for it.
 */
import type { Operand, Order } from "../../../core/index.js";
import { FALSE } from "../builder.js";
import type { Call } from "../model.js";
import { AtomicWord, argument, demand, equals, int, spinUntil, unless, zero } from "./calls.js";

const DESTROYERS = {
  mutex: ["pthread_mutex_destroy", "mtx_destroy"],
  "condition variable": ["pthread_cond_destroy", "cnd_destroy"],
  "read-write lock": ["pthread_rwlock_destroy"],
  "spin lock": ["pthread_spin_destroy"],
  barrier: ["pthread_barrier_destroy"],
  semaphore: ["sem_destroy"],
  key: ["pthread_key_delete", "tss_delete"],
};

type Sort = keyof typeof DESTROYERS;

export const DESTROYED = -1;
/** No model keeps anything else at these offsets, and glibc's static initialisers make them 0. */
const [STATE, WAITERS] = [16, 20];

export function isDestroyable({ runtime }: Call, sort: Sort): boolean {
  return DESTROYERS[sort].some((name) => runtime.names(name));
}

/** Of the object that a call's first argument points to. */
export class Life {
  private readonly matters: boolean;
  private readonly state: Operand;
  private readonly waiters: AtomicWord;

  constructor(
    private readonly call: Call,
    private readonly sort: Sort,
  ) {
    this.matters = isDestroyable(call, sort);
    this.state = call.b.offset(argument(call, 0), STATE);
    this.waiters = new AtomicWord(call.b, argument(call, 0), WAITERS);
  }

  begin(): void {
    if (this.matters) zero(this.call.b, this.state, 4, 4);
  }

  check(): this {
    const { b } = this.call;
    if (this.matters) demand(b, equals(b, b.read(this.state, 4), 0), `This ${this.sort} has been destroyed.`);
    return this;
  }

  /** A wait, which touches the object even after it has been woken, unless it `isSpurious`. */
  during<T>(wait: () => T, isSpurious: Operand = FALSE): T {
    const count = (by: number, how: Order): unknown =>
      this.matters && unless(this.call.b, isSpurious, () => this.waiters.update("add", int(by), how));
    count(1, "Relaxed");
    const result = wait();
    count(-1, "Release");
    return result;
  }

  /** Waits until every wait is over, as glibc does. If one is never woken, that is a deadlock. */
  drain(): this {
    const { b } = this.call;
    spinUntil(b, () => equals(b, this.waiters.load("Acquire"), 0));
    return this;
  }

  end(): void {
    this.check();
    this.call.b.write(this.state, 4, int(DESTROYED));
  }
}
