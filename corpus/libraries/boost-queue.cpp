// Boost.Lockfree's queue, with a pool of fixed size. One thread pushes while another pops. With -D TWO_CONSUMERS both pop.
#include "clients.h"

// It publishes with exchanges that name no order, so its twin gives them one.
#ifdef WEAKEN
#define compare_exchange_weak(...) compare_exchange_weak(__VA_ARGS__, std::memory_order_relaxed)
#endif
#include <boost/lockfree/queue.hpp>

int main() {
  // The pool rounds its address up to a cache line.
  alignas(64) boost::lockfree::queue<int, boost::lockfree::capacity<2>> queue;
  int first = 0, second = 0;
#ifdef TWO_CONSUMERS
  queue.push(1);
  queue.push(2);
  std::thread other([&] { queue.pop(first); });
  queue.pop(second);
  other.join();
  assert(first + second == 3);
#else
  std::thread producer([&] { queue.push(1); });
  const bool isEarly = queue.pop(first);
  wmbmc_cover(isEarly);
  producer.join();
  assert(queue.pop(second) != isEarly && first + second == 1);
#endif
}
