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
#ifdef WEAKEN
  // Each producer gets its block first. A consumer that saw none would take an address for an index, which is refused.
  for (auto *token : {&first, &second}) {
    int item = 0;
    queue.enqueue(*token, item);
    queue.try_dequeue(item);
  }
#endif
  twoProducers([&](int item) { return item == 1 ? queue.enqueue(first, item) : queue.enqueue(second, item); },
               [&](int &item) { return queue.try_dequeue(item); });
}
