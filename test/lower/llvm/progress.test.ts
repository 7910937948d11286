import { expect, test } from "vitest";
import { withClang } from "./clang.js";
import { outcomesOf } from "./outcomes.js";

const pair = (run, main = "run(0);") => `pthread_mutex_t m[2]; pthread_cond_t cv; atomic_int x; int ready;
  THREAD(run) { long me = (long)arg; ${run} return 0; }
  int main(void) { pthread_t other = start(run, (void *)1); ${main} finish(other); }`;
const signal = (value) => `pthread_mutex_lock(m); ready = ${value}; pthread_cond_signal(&cv); pthread_mutex_unlock(m);`;
const awaiting = (wait) =>
  `struct timespec at = {0}; pthread_mutex_lock(m); while (!ready) ${wait}; pthread_mutex_unlock(m);`;

withClang("progress in C", () => {
  test.each([
    ["a weak exchange", pair("int n = x; while (!atomic_compare_exchange_weak(&x, &n, n + 1));"), "safe", "safe"],
    ["a condition variable", pair(signal(1), awaiting("pthread_cond_wait(&cv, m)")), "safe", "blocking"],
    ["a timed wait", pair(signal(1), awaiting("pthread_cond_timedwait(&cv, m, &at)")), "bounded", "blocking"],
    ["a timed wait in vain", pair(signal(0), awaiting("pthread_cond_timedwait(&cv, m, &at)")), "livelock", "livelock"],
    [
      "two locks that are given back",
      pair(`for (;;) { pthread_mutex_lock(&m[me]); if (!pthread_mutex_trylock(&m[1 - me])) break; pthread_mutex_unlock(&m[me]); }
        pthread_mutex_unlock(&m[0]); pthread_mutex_unlock(&m[1]);`),
      "livelock",
      "blocking",
    ],
  ])("%s", async (_, text, ...outcomes) => {
    const ways = ["terminates", "lock-free"].map((progress) => ({ model: "rc11", progress }));
    expect(await outcomesOf(text, ways)).toEqual([...new Set(outcomes)]);
  });
});
