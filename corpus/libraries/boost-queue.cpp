// Boost.Lockfree's queue, with a pool of fixed size. Two threads pop.
#include "clients.h"
#include <boost/lockfree/queue.hpp>

int main() {
  // The pool rounds its address up to a cache line.
  alignas(64) boost::lockfree::queue<int, boost::lockfree::capacity<2>> queue;
  int first = 0, second = 0;
  queue.push(1);
  queue.push(2);
  std::thread other([&] { queue.pop(first); });
  queue.pop(second);
  other.join();
  assert(first + second == 3);
}
