/** C's atomics, threads and locks. */
import { describe, expect, test } from "vitest";
import { unroll } from "../../../src/unroll/index.js";
import { withClang } from "./clang.js";
import { outcomesOf, programOf, SOLVER, testTwins } from "./outcomes.js";

const twice = (declarations: string, work: string, end = "", begin = ""): string =>
  `${declarations} THREAD(run) { ${work} return 0; }
  int main(void) { ${begin} pthread_t a = start(run, 0), b = start(run, (void *)1); finish(a); finish(b); ${end} }`;

const beside = (declarations: string, child: string, parent: string, begin = ""): string =>
  `${declarations} THREAD(run) { ${child} return 0; }
  int main(void) { ${begin} pthread_t t = start(run, 0); ${parent} finish(t); }`;

const MUTEX = "static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER; static int n;";
const CONDITION = `${MUTEX} static pthread_cond_t c = PTHREAD_COND_INITIALIZER;`;
const locked = (work: string): string => `pthread_mutex_lock(&m); ${work} pthread_mutex_unlock(&m);`;
const futex = (operation: string, value: number): string =>
  `syscall(SYS_futex, &word, ${operation}, ${value}, 0, 0, 0);`;

withClang("concurrent C", () => {
  describe("orders", () =>
    testTwins(
      [
        [
          "message passing",
          beside(
            "static int data; static atomic_int flag;",
            "data = 1; store(&flag, 1, @);",
            "while (!load(&flag, ACQ)); assert(data);",
          ),
          "REL",
          "RLX",
          "race",
        ],
        [
          "an order that is an argument",
          beside(
            "static int data; static atomic_int flag; static void set(memory_order o) { store(&flag, 1, o); }",
            "data = 1; set(@);",
            "if (load(&flag, ACQ)) assert(data);",
          ),
          "REL",
          "ACQ",
          "refused",
        ],
        [
          "a signal fence",
          beside(
            "static int data; static atomic_int flag;",
            "data = 1; @(REL); store(&flag, 1, RLX);",
            "if (load(&flag, ACQ)) assert(data);",
          ),
          "atomic_thread_fence",
          "atomic_signal_fence",
          "race",
        ],
        [
          "an access before its allocation",
          beside(
            "static int *_Atomic slot;",
            "store(&slot, malloc(4), @);",
            "int *p = load(&slot, ACQ); if (p) *p = 1;",
          ),
          "REL",
          "RLX",
          "race",
        ],
        [
          "a pair of pointer and count",
          twice(
            "typedef struct { int *p; long count; } pair; static int n; static _Atomic pair top;",
            "pair old = load(&top, RLX), next; do next = (pair){ &n, old.count + 1 }; while (!atomic_compare_exchange_strong(&top, &old, next));",
            "pair last = top; assert(last.p == &n && last.count == @);",
          ),
          "2",
          "1",
          "assertion",
        ],
        [
          "a pointer that is bumped",
          twice("static char pool[64]; static char *_Atomic next = pool;", "*atomic_fetch_add(&next, @) = 1;"),
          "8",
          "0",
          "race",
        ],
        [
          "a history",
          `static atomic_int count; static wmbmc_history_t h; static void *make(void) { return calloc(1, 4); }
          static intptr_t add(void *model, intptr_t by) { return (*(int *)model += by) - by; }
          static int racy(void) { int old = count; count = old + 1; return old; }
          ${twice("", "wmbmc_call(h, @, add, 1);", "", "h = wmbmc_linearizable(make);")}`,
          "atomic_fetch_add(&count, 1)",
          "racy()",
          "annotation",
        ],
        ["a cover", "wmbmc_cover(hide(1) == @);", "1", "2", "unknown"],
      ],
      SOLVER,
    ));

  describe("on both engines", () =>
    testTwins([
      ["neighbouring bytes", twice("static char bytes[2];", "bytes[@] = 1;"), "(long)arg", "0", "race"],
      [
        "a wide write over a narrow one",
        beside("static union { short s[4]; int n; } u;", "u.s[@] = 1;", "u.n = 2;"),
        "2",
        "1",
        "race",
      ],
      [
        "atomics of two sizes",
        beside("static union { _Atomic short s[4]; atomic_int n; } u;", "u.s[@] = 1;", "u.n = 2;"),
        "2",
        "1",
        "refused",
      ],
      ["__sync", twice("static long n;", "@;", "assert(n == 2);"), "__sync_fetch_and_add(&n, 1)", "n++", "race"],
      ["thread-locals", twice("static @ int n = 1;", "assert(++n == 2);"), "_Thread_local", "", "race"],
      [
        "a thread-local after its thread",
        "static @ int n; THREAD(run) { return &n; } int main(void) { *(int *)finish(start(run, 0)) = 1; }",
        "",
        "_Thread_local",
        "use-after-free",
      ],
      [
        "pthread_exit",
        `static void leave(void) { pthread_exit((void *)3); } THREAD(run) { if (hide(@)) leave(); return 0; }
        int main(void) { assert(finish(start(run, 0)) == (void *)3); }`,
        "1",
        "0",
        "assertion",
      ],
      [
        "pthread_self",
        `THREAD(run) { return (void *)pthread_self(); }
        int main(void) { pthread_t t = start(run, 0); assert(pthread_self() && pthread_equal((pthread_t)finish(t), @)); }`,
        "t",
        "pthread_self()",
        "assertion",
      ],
      ["a mutex", twice(MUTEX, "@", "assert(n == 2);"), locked("n++;"), "n++;", "race"],
      [
        "an unlock by another",
        beside(MUTEX, "@;", "", "pthread_mutex_lock(&m);"),
        "",
        "pthread_mutex_unlock(&m)",
        "invalid-access",
      ],
      [
        "a second lock",
        `static pthread_mutex_t m = @; int main(void) { ${locked(locked(""))} }`,
        "PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP",
        "PTHREAD_MUTEX_INITIALIZER",
        "deadlock",
      ],
      [
        "a mutex that is not initialised",
        `pthread_mutex_t m; @; ${locked("")}`,
        "pthread_mutex_init(&m, 0)",
        "",
        "uninitialized",
      ],
      [
        "a read-write lock",
        twice(
          "static pthread_rwlock_t l = PTHREAD_RWLOCK_INITIALIZER; static int n;",
          "pthread_rwlock_@lock(&l); n++; pthread_rwlock_unlock(&l);",
        ),
        "wr",
        "rd",
        "race",
      ],
      [
        "a barrier",
        twice(
          "static pthread_barrier_t wall; static int n[2];",
          "n[(long)arg] = 1; pthread_barrier_wait(&wall); assert(n[!arg]);",
          "",
          "pthread_barrier_init(&wall, 0, @);",
        ),
        "2",
        "3",
        "deadlock",
      ],
      [
        "a semaphore",
        twice("static sem_t s; static int n;", "sem_wait(&s); n++; sem_post(&s);", "", "sem_init(&s, 0, @);"),
        "1",
        "2",
        "race",
      ],
      [
        "once",
        twice("static pthread_once_t once; static int n; static void set(void) { n++; }", "@; assert(n == 1);"),
        "pthread_once(&once, set)",
        "set()",
        "race",
      ],
      [
        "keys",
        twice(
          "static pthread_key_t key; static atomic_int ended; static void end(void *p) { ended++; free(p); }",
          "pthread_setspecific(key, malloc(1)); assert(pthread_getspecific(key));",
          "assert(ended == 2);",
          "pthread_key_create(&key, @);",
        ),
        "end",
        "0",
        "assertion",
      ],
      [
        "<threads.h>",
        `static mtx_t m; static int n; static int run(void *arg) { mtx_lock(&m); n++; mtx_unlock(&m); return -2; }
        int main(void) { thrd_t t; int r; mtx_init(&m, mtx_plain); thrd_create(&t, run, 0); run(0); thrd_join(t, &r); assert(r == @ && n == 2); }`,
        "-2",
        "2",
        "assertion",
      ],
      [
        "GenMC's calls",
        `static atomic_int x; THREAD(run) { __VERIFIER_final_write(x = 1); return 0; }
        int main(void) { __VERIFIER_thread_t t = __VERIFIER_spawn(run, 0); int seen = x; @; __VERIFIER_join(t); if (!seen) __VERIFIER_error(); }`,
        "__VERIFIER_assume(seen)",
        "",
        "assertion",
      ],
    ]));

  describe("sleeping", () =>
    testTwins(
      [
        [
          "a wait needs its loop",
          beside(
            CONDITION,
            locked("@ (!n) pthread_cond_wait(&c, &m); assert(n);"),
            locked("n = 1; pthread_cond_signal(&c);"),
          ),
          "while",
          "if",
          "assertion",
        ],
        [
          "and its signal",
          beside(CONDITION, locked("while (!n) pthread_cond_wait(&c, &m);"), locked("n = 1; @;")),
          "pthread_cond_broadcast(&c)",
          "",
          "deadlock",
        ],
        [
          "a timed wait may time out",
          `${CONDITION} int main(void) { struct timespec t = { 0 }; ${locked("int e = pthread_cond_timedwait(&c, &m, &t); assert(e == 0 || e == @);")} }`,
          "ETIMEDOUT",
          "EINTR",
          "assertion",
        ],
        [
          "a futex",
          beside(
            "static atomic_int word, other;",
            `while (!word) ${futex("FUTEX_WAIT_PRIVATE", 0)}`,
            `word = 1; ${futex("FUTEX_WAKE_PRIVATE", 1).replace("word", "@")}`,
          ),
          "word",
          "other",
          "deadlock",
        ],
      ],
      [{ model: "rc11" }],
    ));

  test.each([
    [2, false],
    [256, true],
  ])("after %i sleeps on one address, the next may be refused: %s", (count, mayBeRefused) => {
    const text = `static atomic_int word;
      THREAD(waker) { ${futex("FUTEX_WAKE_PRIVATE", 1)} return 0; }
      int main(void) { start(waker, 0); for (int n = 0; n < ${count}; n++) ${futex("FUTEX_WAIT_PRIVATE", 0)} }`;
    const program = programOf(text);
    const { structure } = unroll(program, program.entries[0], { model: "rc11", bound: 300 });
    expect(structure.events.some(({ why }) => why === "unsupported")).toBe(mayBeRefused);
  });

  test("without spurious wake-ups a wait needs no loop", async () => {
    const text = beside(
      CONDITION,
      locked("if (!n) pthread_cond_wait(&c, &m); assert(n);"),
      locked("n = 1; pthread_cond_signal(&c);"),
    );
    expect(await outcomesOf(text, SOLVER, { spuriousWakeups: "false" })).toEqual(["safe"]);
  });

  test.each([
    ["long", "c20", "assertion"],
    ["long", "xc20", "safe thin-air"],
    ["char", "rc11", "safe"],
  ])("thin air in a %s under %s is %s", async (type, model, outcome) => {
    const text = beside(
      `static _Atomic ${type} x, y;`,
      "store(&y, load(&x, RLX), RLX);",
      "long r = load(&y, RLX); store(&x, r, RLX); assert(r != 42);",
    );
    expect(await outcomesOf(text, [{ model }])).toEqual([outcome]);
  });

  test.each([
    ["RLX", "assertion"],
    ["REL", "safe"],
  ])("load buffering of pointers with a %s store is %s", async (order, outcome) => {
    const text = beside(
      "static int n; static int *_Atomic x, *_Atomic y;",
      `store(&y, load(&x, ACQ), ${order});`,
      `int *p = load(&y, ${order === "REL" ? "ACQ" : "RLX"}); store(&x, &n, RLX); assert(!p);`,
    );
    expect(await outcomesOf(text, [{ model: "xc20" }, { model: "c20" }])).toEqual([outcome]);
  });
});
