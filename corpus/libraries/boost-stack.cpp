// Boost.Lockfree's stack, with a pool of fixed size. One thread pushes while another pops. With -D TWO_CONSUMERS both pop.
#include "clients.h"

// It publishes with exchanges that name no order, so its twin gives them one.
#ifdef WEAKEN
#define compare_exchange_weak(...) compare_exchange_weak(__VA_ARGS__, std::memory_order_relaxed)
#endif
#include <boost/lockfree/stack.hpp>

int main() {
  // The pool rounds its address up to a cache line.
  alignas(64) boost::lockfree::stack<int, boost::lockfree::capacity<2>> stack;
  int first = 0, second = 0;
#ifdef TWO_CONSUMERS
  stack.push(1);
  stack.push(2);
  std::thread other([&] { stack.pop(first); });
  stack.pop(second);
  other.join();
  assert(first + second == 3);
#else
  std::thread producer([&] { stack.push(1); });
  const bool isEarly = stack.pop(first);
  wmbmc_cover(isEarly);
  producer.join();
  assert(stack.pop(second) != isEarly && first + second == 1);
#endif
}
