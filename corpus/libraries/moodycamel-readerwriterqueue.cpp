// moodycamel's ReaderWriterQueue. It has room for one item.
#ifndef ITEMS
#define ITEMS 3
#endif
#include "clients.h"
#include <readerwriterqueue/atomicops.h>

#include "weaken.h"
#include <readerwriterqueue/readerwriterqueue.h>

int main() {
  moodycamel::ReaderWriterQueue<int> queue(1);
  auto put = [&](int item) { return queue.try_enqueue(item); };
  tries(put, [&](int &item) { return queue.try_dequeue(item); });
}
