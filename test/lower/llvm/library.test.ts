/** The corners of libc and pthreads: exits, handles, destruction, and what the models read and give. */
import { describe } from "vitest";
import { withClang } from "./clang.js";
import { SOLVER, type Twins, testTwins } from "./outcomes.js";

const INVALID = "invalid-access";
const FREED = "use-after-free";

const beside = (declarations: string, child: string, parent: string, begin = ""): string =>
  `${declarations} THREAD(run) { ${child} return 0; }
  int main(void) { ${begin} pthread_t t = start(run, 0); ${parent} finish(t); }`;

const IDLE = "THREAD(run) { return 0; }";

/** The sort, how it is made, and a use. */
const OBJECTS = [
  ["pthread_mutex", "0", "pthread_mutex_lock(&o); pthread_mutex_unlock(&o);"],
  ["pthread_cond", "0", "pthread_cond_signal(&o);"],
  ["pthread_rwlock", "0", "pthread_rwlock_rdlock(&o); pthread_rwlock_unlock(&o);"],
  ["pthread_spin", "0", "pthread_spin_lock(&o); pthread_spin_unlock(&o);"],
  ["pthread_barrier", "0, 1", "pthread_barrier_wait(&o);"],
  ["sem", "0, 0", "sem_post(&o);"],
];

function destructions([sort, settings, use]: string[]): Twins[] {
  const declaration = `static ${sort.replace("spin", "spinlock")}_t o;`;
  const [make, destroy] = [`${sort}_init(&o, ${settings});`, `${sort}_destroy(&o);`];
  return [
    [`${sort} after its destruction`, `${declaration} ${make} ${use} ${destroy} @ ${use}`, make, "", INVALID],
    [
      `${sort} during its destruction`,
      `${declaration} THREAD(run) { ${use} return 0; } int main(void) { ${make} pthread_t t = start(run, 0); @ ${destroy} }`,
      "finish(t);",
      "",
      "race",
    ],
  ];
}

withClang("the library of C", () => {
  describe("exits", () =>
    testTwins([
      [
        "a worker's exit runs the handlers",
        beside(
          "static int n; static void last(void) { assert(!n); }",
          "if (wmbmc_nondet(0, 1)) { n = 1; @(0); }",
          "",
          "atexit(last);",
        ),
        "_exit",
        "exit",
        "assertion",
      ],
      [
        "and they race with main",
        beside(
          "static int n; static void last(void) { n = 1; }",
          "if (wmbmc_nondet(0, 1)) @(0);",
          "n = 2;",
          "atexit(last);",
        ),
        "_exit",
        "exit",
        "race",
      ],
      [
        "exit frees no local",
        "THREAD(run) { *(int *)arg = 1; return 0; } int main(void) { int n; start(run, &n); @(0); }",
        "exit",
        "pthread_exit",
        FREED,
      ],
      [
        "main's keys are destroyed by pthread_exit",
        "static void end(void *p) { abort(); } int main(void) { pthread_key_t k; pthread_key_create(&k, end); pthread_setspecific(k, &k); @(0); }",
        "exit",
        "pthread_exit",
        "assertion",
      ],
      [
        "handlers after pthread_exit",
        "static void last(void) {} int main(void) { atexit(last); @(0); }",
        "exit",
        "pthread_exit",
        "refused",
      ],
      [
        "two threads add handlers",
        beside(
          "static int n; static void add(void) { n++; } __attribute__((destructor)) static void last(void) { assert(n == @); }",
          "atexit(add);",
          "atexit(add);",
        ),
        "2",
        "1",
        "assertion",
      ],
      [
        "cleanup handlers",
        "static void set(void *p) { *(int *)p = 1; } int main(void) { int n = 0; pthread_cleanup_push(set, &n); @; pthread_cleanup_pop(1); assert(n); }",
        "",
        "pthread_exit(0)",
        "refused",
      ],
    ]));

  describe("handles", () =>
    testTwins([
      [
        "a second join",
        `${IDLE} int main(void) { pthread_t t[] = { start(run, 0), start(run, 0) }; finish(t[0]); finish(t[hide(@)]); }`,
        "1",
        "0",
        INVALID,
      ],
      [
        "one join on each path",
        `${IDLE} int main(void) { pthread_t t = start(run, 0); if (hide(1)) finish(t); @ finish(t); }`,
        "else",
        "",
        INVALID,
      ],
      [
        "a join after a detach",
        `${IDLE} int main(void) { pthread_t a = start(run, 0), b = start(run, 0), c = start(run, 0); pthread_detach(a); finish(b); finish(@); }`,
        "c",
        "a",
        INVALID,
      ],
      [
        "of a thread that detaches itself",
        beside("", "if (@) pthread_detach(pthread_self());", ""),
        "hide(0)",
        "1",
        INVALID,
      ],
      [
        "of one that starts detached",
        `${IDLE} int main(void) { pthread_attr_t a; pthread_t t; pthread_attr_init(&a); pthread_attr_setdetachstate(&a, PTHREAD_CREATE_@); pthread_create(&t, &a, run, 0); finish(t); }`,
        "JOINABLE",
        "DETACHED",
        INVALID,
      ],
    ]));

  describe("destruction", () =>
    testTwins([
      ...OBJECTS.flatMap(destructions),
      [
        "a held read-write lock",
        "pthread_rwlock_t l = PTHREAD_RWLOCK_INITIALIZER; pthread_rwlock_wrlock(&l); @; pthread_rwlock_destroy(&l);",
        "pthread_rwlock_unlock(&l)",
        "",
        INVALID,
      ],
      [
        "attributes",
        "pthread_condattr_t a; pthread_cond_t c; pthread_condattr_init(&a); @; pthread_cond_init(&c, &a);",
        "",
        "pthread_condattr_destroy(&a)",
        "uninitialized",
      ],
      [
        "a deleted key",
        "pthread_key_t j, k; pthread_key_create(&j, 0); pthread_key_create(&k, 0); pthread_key_delete(@); pthread_getspecific(k);",
        "j",
        "k",
        INVALID,
      ],
      [
        "a key that was never created",
        "static pthread_key_t j, k; pthread_key_create(&@, 0); pthread_setspecific(k, &k);",
        "k",
        "j",
        INVALID,
      ],
      [
        "a barrier is freed once its destruction has waited",
        beside(
          "static pthread_barrier_t *b;",
          "pthread_barrier_wait(b);",
          "pthread_barrier_wait(b); @; free(b);",
          "b = malloc(sizeof *b); pthread_barrier_init(b, 0, 2);",
        ),
        "pthread_barrier_destroy(b)",
        "",
        FREED,
      ],
    ]));

  // Where cycles are allowed, ghosts reach the limit on spurious wake-ups, and the proof is not complete.
  describe("destruction under sleepers", () =>
    testTwins(
      [
        [
          "a condition variable is freed once its destruction has waited",
          beside(
            "static pthread_mutex_t m; static pthread_cond_t *c;",
            "pthread_mutex_lock(&m); while (c) pthread_cond_wait(c, &m); pthread_mutex_unlock(&m);",
            "pthread_mutex_lock(&m); pthread_cond_broadcast(c); @; free(c); c = 0; pthread_mutex_unlock(&m);",
            "c = malloc(sizeof *c); pthread_cond_init(c, 0);",
          ),
          "pthread_cond_destroy(c)",
          "",
          FREED,
        ],
      ],
      [{ model: "rc11" }],
    ));

  describe("sleepers", () =>
    testTwins(
      [
        [
          "a count of a futex's waiters",
          beside(
            "static atomic_int word, waiters;",
            "waiters++; syscall(SYS_futex, &word, FUTEX_WAIT, 0, 0, 0, 0);",
            "store(&word, 1, @); if (waiters) syscall(SYS_futex, &word, FUTEX_WAKE, 1, 0, 0, 0);",
          ),
          "memory_order_seq_cst",
          "REL",
          "deadlock",
        ],
        [
          "more threads than parties",
          `static pthread_barrier_t b; THREAD(run) { pthread_barrier_wait(&b); return 0; }
          int main(void) { pthread_barrier_init(&b, 0, 2); for (int i = 0; i < @; i++) start(run, 0); }`,
          "4",
          "3",
          "deadlock",
        ],
        [
          "parts of an atomic",
          beside("static union { atomic_int n; char c[4]; } u;", "u.c[0] = 1;", "@", "u.n = 0; u.c[2] = 1;"),
          "",
          "u.c[1] = 1;",
          "refused",
        ],
      ],
      SOLVER,
    ));

  describe("owners", () =>
    testTwins([
      [
        "a read lock",
        beside(
          "static pthread_rwlock_t l[2];",
          "pthread_rwlock_rdlock(l + @); pthread_rwlock_unlock(l);",
          "",
          "pthread_rwlock_rdlock(l);",
        ),
        "0",
        "1",
        INVALID,
      ],
      [
        "a spin lock",
        beside(
          "static pthread_spinlock_t l[2];",
          "pthread_spin_lock(l + 1); pthread_spin_unlock(l + @);",
          "",
          "pthread_spin_lock(l);",
        ),
        "1",
        "0",
        INVALID,
      ],
      [
        "many locks at once",
        "static pthread_rwlock_t l; for (int i = 0; i < 10; i++) pthread_rwlock_rdlock(&l); for (int i = 0; i < @; i++) pthread_rwlock_unlock(&l);",
        "10",
        "11",
        INVALID,
      ],
    ]));

  describe("arguments and results", () =>
    testTwins([
      ...[
        'printf("%d %*s", 1, 2, s)',
        "printf(s)",
        "puts(s)",
        "fputs(s, stdout)",
        "perror(s)",
        "getenv(s)",
        "fwrite(s, 2, 3, stdout)",
        "write(1, s, hide(2))",
        'snprintf((char[4]){}, 4, "%s", s)',
        "nanosleep((void *)s, 0)",
      ].map((use): Twins => [use, `char *s = calloc(16, 1); strcpy(s, "longer"); @; ${use};`, "", "free(s)", FREED]),
      ["a precision", `char s[2] = { 1, 1 }; printf("%.@s", s);`, "2", "3", INVALID],
      ["a race with printf", beside('static char s[4] = "a";', "s[@] = 0;", 'printf("%s", s);'), "2", "0", "race"],
      ["an undefined argument", 'unsigned char n @; printf("%d", n);', "= 1", "", "uninitialized"],
      ["a missing argument", 'printf("%d%%@", 1);', "", "%d", INVALID],
      [
        "a format that is passed on",
        `static void say(const char *f, ...) { va_list a; va_start(a, f); vprintf(f, a); va_end(a); } int main(void) { say("is %@", "a"); }`,
        "p",
        "s",
        "refused",
      ],
      ["results", `assert(printf("ab") == @ && putchar('a') == 'a' && puts("") > 0);`, "2", "0", "assertion"],
      ["a length that is not computed", 'int n = printf("%d", 1); assert(@);', "1", "n", "refused"],
      ["strerror", "assert(strerror(EBUSY)[0] == '@');", "D", "R", "assertion"],
      [
        "memcmp reads past a difference",
        "char a[2] = { 1 }, b[8] = { 0 }; assert(memcmp(a, b, @));",
        "2",
        "8",
        INVALID,
      ],
      ["only maths is pure", "double sqrt(double), other(double); @(hide(2));", "sqrt", "other", "refused"],
    ]));

  describe("padding", () =>
    testTwins([
      ...["", "pair first; first.p = 0; first.tag = 0; atomic_init(&top, first);"].map(
        (begin): Twins => [
          `an exchange of a pointer and a tag${begin && " that start with undefined padding"}`,
          beside(
            `typedef struct { void *p; unsigned tag; } pair; static _Atomic pair top;
            static void set(void) { pair old = top, next; do { next.p = &top; next.tag = old.tag + 1; } while (!atomic_compare_exchange_strong(&top, &old, next)); }`,
            "set();",
            "set(); pair last = top; assert(last.tag @);",
            begin,
          ),
          "> 0",
          "> 1",
          "assertion",
        ],
      ),
      [
        "a member stays undefined",
        "struct two { int a, b; } old = { 0, 0 }, next; static _Atomic struct two top; next.a = 1; atomic_compare_exchange_strong(&top, &old, next); old = top; assert(old.@);",
        "a",
        "b",
        "uninitialized",
      ],
    ]));
});
