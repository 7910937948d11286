// Boost.Lockfree's spsc_queue. It has room for two, so it wraps around.
#include "clients.h"
#include "weaken.h"
#include <boost/lockfree/spsc_queue.hpp>

int main() {
  boost::lockfree::spsc_queue<int, boost::lockfree::capacity<2>> queue;
  stream([&](int item) { return queue.push(item); }, [&](int &item) { return queue.pop(item); });
}
