// Folly's ProducerConsumerQueue. It has room for two, so it wraps around.
#include "clients.h"
#include "weaken.h"
#include <folly/ProducerConsumerQueue.h>

int main() {
  folly::ProducerConsumerQueue<int> queue(3);
  stream([&](int item) { return queue.write(item); }, [&](int &item) { return queue.read(item); });
  assert(queue.isEmpty());
}
