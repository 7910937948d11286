// moodycamel's ConcurrentQueue, with a token for each producer. Without one it hashes an address, which wmbmc refuses.
#include "clients.h"
#include "weaken.h"
#include <concurrentqueue/concurrentqueue.h>

struct Small : moodycamel::ConcurrentQueueDefaultTraits {
  static const size_t BLOCK_SIZE = 2;
  static const size_t EXPLICIT_INITIAL_INDEX_SIZE = 2;
  static const size_t INITIAL_IMPLICIT_PRODUCER_HASH_SIZE = 0;
};

int main() {
  moodycamel::ConcurrentQueue<int, Small> queue(4);
  moodycamel::ProducerToken first(queue), second(queue);
  twoProducers([&](int item) { return item == 1 ? queue.enqueue(first, item) : queue.enqueue(second, item); },
               [&](int &item) { return queue.try_dequeue(item); });
}
