/**
 * `pthread_mutex_t` and `mtx_t`. The first word is the owner's context, or null. The kind lies where glibc has it, so that
 * its static initialisers work.
 */
import { type Operand, POINTER_BITS, THIS } from "../../../core/index.js";
import { type Builder, NULL } from "../builder.js";
import type { Call } from "../model.js";
import { attributesAt } from "./attributes.js";
import {
  AtomicWord,
  argument,
  demand,
  ERRORS,
  each,
  equals,
  int,
  type Models,
  result,
  spinUntil,
  succeeding,
  timed,
  unless,
  zero,
} from "./calls.js";
import { DESTROYED, isDestroyable } from "./life.js";

const [DEPTH, UNLOCKS, KIND] = [8, 12, 16];
const [RECURSIVE, CHECKED] = [1, 2];
const TIMED_WAITS = ["pthread_cond_timedwait", "pthread_cond_clockwait", "cnd_timedwait"];

/** Its atomics lie in so many bytes. */
export const MUTEX_ATOMICS = KIND;

export class Mutex {
  private readonly b: Builder;
  private readonly owner: AtomicWord;

  constructor(
    private readonly call: Call,
    private readonly pointer: Operand,
  ) {
    this.b = call.b;
    this.owner = new AtomicWord(call.b, pointer, 0, 8);
  }

  /** How often it has been unlocked, which only a timed wait on a condition variable needs. */
  get unlocks(): AtomicWord {
    return new AtomicWord(this.b, this.pointer, UNLOCKS);
  }

  /** Gives 0 or an error. Without `refusal` it waits; a wait that may time out is one try, at any moment. */
  lock(refusal?: number): Operand {
    const { b } = this;
    if (refusal !== undefined) b.effect({ kind: "triesLock" }, []);
    const error = b.copy(int(0));
    const kind = this.kind();
    b.block((done) => {
      b.branch(b.or(equals(b, kind, RECURSIVE), equals(b, kind, CHECKED)), () =>
        b.branch(this.isOwn(), () => {
          b.branch(
            equals(b, kind, RECURSIVE),
            () => this.deepen(1),
            () => b.copy(int(refusal === ERRORS.EBUSY ? refusal : ERRORS.EDEADLK), error),
          );
          b.exit(done);
        }),
      );
      const acquire = (): Operand => this.owner.exchange(NULL, THIS, "Acquire");
      if (refusal === undefined) spinUntil(b, acquire);
      else b.copy(b.select(32, acquire(), int(0), int(refusal)), error);
    });
    return error;
  }

  unlock(): Operand {
    const { b } = this;
    const error = b.copy(int(0));
    const kind = this.kind();
    b.block((done) => {
      b.branch(b.or(equals(b, kind, RECURSIVE), equals(b, kind, CHECKED)), () => {
        unless(b, this.isOwn(), () => {
          b.copy(int(ERRORS.EPERM), error);
          b.exit(done);
        });
        unless(b, b.isZero(b.read(b.offset(this.pointer, DEPTH), 4), 32), () => {
          this.deepen(-1);
          b.exit(done);
        });
      });
      if (TIMED_WAITS.some((name) => this.call.runtime.names(name))) this.unlocks.update("add", int(1), "Relaxed");
      const holder = this.owner.update("swap", NULL, "Release");
      demand(b, b.compare("equal", POINTER_BITS, holder, THIS), "This thread unlocks a mutex that it does not hold.");
    });
    return error;
  }

  initialise(kind: Operand): void {
    zero(this.b, this.pointer, 8, 4, 4);
    this.b.write(this.b.offset(this.pointer, KIND), 4, kind);
  }

  /** A plain access, which races with any use that does not come before it. */
  destroy(): void {
    const { b, pointer } = this;
    demand(b, b.isZero(b.read(pointer, 8), POINTER_BITS), "A mutex is destroyed while it is locked.");
    this.kind();
    b.write(b.offset(pointer, KIND), 4, int(DESTROYED));
  }

  private kind(): Operand {
    const { b, call } = this;
    const kind = b.read(b.offset(this.pointer, KIND), 4);
    if (isDestroyable(call, "mutex")) demand(b, b.not(equals(b, kind, DESTROYED)), "This mutex has been destroyed.");
    return kind;
  }

  private isOwn(): Operand {
    return this.b.compare("equal", POINTER_BITS, this.owner.load("Relaxed"), THIS);
  }

  private deepen(by: number): void {
    const { b } = this;
    const depth = b.offset(this.pointer, DEPTH);
    b.write(depth, 4, b.integer("add", 32, b.read(depth, 4), int(by)));
  }
}

const mutexOf = (call: Call): Mutex => new Mutex(call, argument(call, 0));

const THRD = { busy: 1, error: 2, timedout: 4 } as const;

/** C11's name for a POSIX result. */
export function inThrd(call: Call, error: Operand): Operand[] {
  const { b } = call;
  const known: [number, number][] = [
    [0, 0],
    [ERRORS.EBUSY, THRD.busy],
    [ERRORS.ETIMEDOUT, THRD.timedout],
  ];
  return result(
    call,
    known.reduce((other, [posix, thrd]) => b.select(32, equals(b, error, posix), int(thrd), other), int(THRD.error)),
  );
}

export const MUTEX: Models = {
  pthread_mutex_init: succeeding((call) => mutexOf(call).initialise(attributesAt(call, 1))),
  mtx_init: succeeding((call) =>
    mutexOf(call).initialise(call.b.integer("and", 32, argument(call, 1, 32), int(RECURSIVE))),
  ),
  ...each(
    "pthread_mutex_destroy mtx_destroy",
    succeeding((call) => mutexOf(call).destroy()),
  ),
  pthread_mutex_lock: (call) => result(call, mutexOf(call).lock()),
  pthread_mutex_trylock: (call) => result(call, mutexOf(call).lock(ERRORS.EBUSY)),
  pthread_mutex_timedlock: timed(1, (call) => result(call, mutexOf(call).lock(ERRORS.ETIMEDOUT))),
  pthread_mutex_clocklock: timed(2, (call) => result(call, mutexOf(call).lock(ERRORS.ETIMEDOUT))),
  pthread_mutex_unlock: (call) => result(call, mutexOf(call).unlock()),
  mtx_lock: (call) => inThrd(call, mutexOf(call).lock()),
  mtx_trylock: (call) => inThrd(call, mutexOf(call).lock(ERRORS.EBUSY)),
  mtx_timedlock: timed(1, (call) => inThrd(call, mutexOf(call).lock(ERRORS.ETIMEDOUT))),
  mtx_unlock: (call) => inThrd(call, mutexOf(call).unlock()),
};
