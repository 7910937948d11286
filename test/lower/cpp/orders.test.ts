import { expect, test } from "vitest";
import { orderTokens } from "../../../src/lower/llvm/orders/tokens.js";
import { project } from "../../cli/project.js";
import { withClang } from "../llvm/clang.js";

test.each([
  { source: "f(::std::memory_order_acquire, memory_order::release)", found: ["1:10 Acquire", "1:32 Release"] },
  { source: 'R"x(" memory_order_relaxed )" )x" std::memory_order::seq_cst', found: ["1:40 SeqCst"] },
  { source: "std::memory_order order; my_memory_order_relaxed; memory_order::other", found: [] },
])("the orders of $source", ({ source, found }) => {
  const tokens = orderTokens("t.cpp", source);
  expect(tokens.map(({ site, written }) => `${site.line}:${site.column} ${written}`)).toEqual(found);
});

const message = (store: string, exchange: string) => `#include <atomic>
#include <pthread.h>
constexpr auto initial = std::memory_order_seq_cst;
struct Flag {
  std::atomic<int> state{0};
  void set(std::memory_order order) { state.store(1, order); }
} flag;
int data;
int main() {
  flag.state.store(0, initial);
  pthread_t sender;
  pthread_create(&sender, 0, [](void *) -> void * { data = 1; flag.set(std::memory_order_${store}); return 0; }, 0);
  int expected = 1;
  if (flag.state.compare_exchange_strong(expected, 2, std::memory_order_${exchange})) data++;
  pthread_join(sender, 0);
}
`;

withClang("orders in C++", () => {
  test.each([
    { aim: "fix", before: message("relaxed", "relaxed") },
    { aim: "optimize", before: message("seq_cst", "acq_rel") },
  ])("$aim follows an order through a parameter, and leaves a constant", ({ aim, before }) => {
    const { run, read } = project({ "t.cpp": before });
    expect(run(aim, "t.cpp", "--write", "--", "-std=c++17").status).toBe(0);
    expect(read("t.cpp")).toBe(message("release", "acquire"));
  });
});
