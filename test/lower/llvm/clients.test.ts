import { withClang } from "./clang.js";
import { testTwins } from "./outcomes.js";

const client = (definitions, operations, fields) => `#include <wmbmc/clients.h>
  #define CALL(name, ...) intptr_t name(void *object, intptr_t n) { __VA_ARGS__; }
  atomic_int x; ${definitions}
  int main(void) {
    wmbmc_call_t operations[] = {${operations}, {0}};
    wmbmc_any_client(&(wmbmc_client_t){.operations = operations, .threads = 2, .calls = 2, ${fields}});
  }`;

withClang("a most general client in C", () => {
  testTwins(
    [
      [
        "with a specification",
        client(
          "void *one(void) { return wmbmc_bounded(1); } CALL(put, int empty = 0; return atomic_compare_exchange_strong(&x, &empty, n)) CALL(take, return @)",
          '{"put", put, wmbmc_try_push, .takes_value = 1}, {"take", take, wmbmc_queue_pop}',
          ".specification = one",
        ),
        "atomic_exchange(&x, 0)",
        "x",
        "annotation",
      ],
      [
        "with a lock",
        client(
          "CALL(acquire, return !atomic_exchange(&x, 1)) void release(void *object) { x = @; }",
          '{"try", acquire, wmbmc_lock_acquire, .release = release}',
          ".specification = wmbmc_word",
        ),
        "0",
        "1",
        "annotation",
      ],
      [
        "with a lock that must order its holders",
        client(
          "CALL(acquire, while (atomic_exchange_explicit(&x, 1, @)); return 1) void release(void *object) { x = 0; }",
          '{"lock", acquire, wmbmc_lock_acquire, .release = release}',
          ".specification = wmbmc_word",
        ),
        "memory_order_acquire",
        "memory_order_relaxed",
        "race",
      ],
      [
        "with a set whose keys are not named",
        client(
          "CALL(add, return !(atomic_fetch_or(&x, 1 << n) >> n & 1)) CALL(has, return @)",
          '{"add", add, wmbmc_set_insert}, {"has", has, wmbmc_set_contains}',
          ".specification = wmbmc_word",
        ),
        "x >> n & 1",
        "0",
        "annotation",
      ],
      [
        "with roles",
        client(
          "int plain; CALL(put, return plain = n) CALL(get, return plain)",
          '{"put", put, .role = 1}, {"get", get, .role = @}',
          "",
        ),
        "1",
        "2",
        "race",
      ],
      [
        "with handles",
        client(
          `void *make(void) { atomic_int *count = malloc(sizeof *count); atomic_init(count, 1); wmbmc_must_free(count); return count; }
           void *share(void *count) { atomic_fetch_add((atomic_int *)count, 1); return count; }
           void drop(void *count) { if (atomic_fetch_sub((atomic_int *)count, 1) == 1) free(count); }
           CALL(copy, return (intptr_t)share(object))`,
          '{"copy", copy, .handling = @}',
          ".object = make(), .share = share, .drop = drop",
        ),
        "WMBMC_MAKES",
        "WMBMC_CONSUMES",
        "leak",
      ],
    ],
    [{ model: "rc11" }],
  );
});
