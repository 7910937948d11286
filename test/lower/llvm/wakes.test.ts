/** Programs that are written against leaving out futile wake-ups. Each violation needs a spurious one. */
import { expect, test } from "vitest";
import { withClang } from "./clang.js";
import { outcomesOf, testTwins } from "./outcomes.js";

const WAYS = [{ model: "xc20" }];

const program = (waiter: string, main: string, waiters = 1): string => `
  static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
  static pthread_cond_t c = PTHREAD_COND_INITIALIZER;
  static int is_open, is_waiting, data;
  static atomic_int flag, seen;
  #define LOCKED(work) { pthread_mutex_lock(&m); work; pthread_mutex_unlock(&m); }
  #define WAIT pthread_cond_wait(&c, &m)
  #define OPEN LOCKED(is_open = 1) pthread_cond_broadcast(&c)
  THREAD(run) { LOCKED(is_waiting = 1; ${waiter}) return 0; }
  int main(void) { ${"start(run, 0);".repeat(waiters)} ${main}; }`;

/** What follows runs while the waiter is in a wait. */
const ASLEEP = "LOCKED(__VERIFIER_assume(is_waiting))";
const USUAL = "while (!is_open) WAIT;";

withClang("spurious wake-ups", () => {
  test("two waiters are proved for every bound", async () => {
    expect(await outcomesOf(program(USUAL, "OPEN", 2), WAYS)).toEqual(["safe"]);
    expect(await outcomesOf(program(USUAL, "OPEN"), [{ ...WAYS[0], without: ["futile-wakes"] }])).toEqual(["bounded"]);
  });

  testTwins(
    [
      [
        "a local counts them",
        program("int n = 0; while (!is_open) { WAIT; n += @; } assert(n < 3);", "OPEN"),
        "0",
        "1",
        "assertion",
      ],
      [
        "a cell counts them",
        program("while (!is_open) { WAIT; @; } assert(data < 3);", "OPEN"),
        "",
        "data++",
        "assertion",
      ],
      [
        "a local remembers what one has read",
        program(
          "int n = 0; while (!is_open) { WAIT; n |= load(&flag, RLX) == 1; } assert(n <= @);",
          `${ASLEEP} store(&flag, 1, RLX); store(&flag, 2, RLX); OPEN`,
        ),
        "1",
        "0",
        "assertion",
      ],
      [
        "its test races",
        program("while (!is_open && !data) WAIT;", `${ASLEEP} @; OPEN`),
        "LOCKED(data = 0)",
        "data = 0",
        "race",
      ],
      [
        "only it makes the access that races with what comes later",
        program(
          "while (!is_open) { if (load(&flag, RLX) == 1) data + 0 && 0; WAIT; } store(&seen, 1, @);",
          `${ASLEEP} start(late, 0); store(&flag, 1, RLX); store(&flag, 2, RLX); OPEN`,
        ).replace("int main", "THREAD(late) { if (load(&seen, ACQ)) data = 1; return 0; } int main"),
        "REL",
        "RLX",
        "race",
      ],
      [
        "a try sees the mutex held, twice, and the waiter goes on",
        program(
          `${USUAL} assert(load(&seen, RLX) < @);`,
          `${ASLEEP} for (int i = 0; i < 2; i++) { if (pthread_mutex_trylock(&m)) seen++; else pthread_mutex_unlock(&m); LOCKED() } OPEN`,
        ),
        "3",
        "2",
        "assertion",
        "bounded",
      ],
      [
        "a notification is lost between two waits",
        program("if (!flag) for (;;) { WAIT; if (flag) break; @; }", "LOCKED(flag = 1; pthread_cond_broadcast(&c))"),
        "",
        "pthread_mutex_unlock(&m); pthread_mutex_lock(&m)",
        "deadlock",
      ],
      ["none need come", program(USUAL, "LOCKED(is_open = 1) @"), "pthread_cond_signal(&c)", "", "deadlock"],
    ],
    WAYS,
  );
});
