// atomic_queue. AtomicQueue2 keeps a state beside each element. With -D ATOMIC_ELEMENTS it is AtomicQueue, which has none.
#include "clients.h"
#include "weaken.h"
#include <atomic_queue/atomic_queue.h>

int main() {
#ifdef ATOMIC_ELEMENTS
  atomic_queue::AtomicQueue<int, 2> queue;
#else
  atomic_queue::AtomicQueue2<int, 2> queue;
#endif
  twoProducers([&](int item) { return queue.try_push(item); }, [&](int &item) { return queue.try_pop(item); });
}
