// moodycamel's ReaderWriterQueue. It has room for one item, and with -D GROW it adds blocks instead of being full.
#ifndef ITEMS
#define ITEMS 3
#endif
#include "clients.h"
#include <readerwriterqueue/atomicops.h>

#include "weaken.h"
#include <readerwriterqueue/readerwriterqueue.h>

int main() {
  moodycamel::ReaderWriterQueue<int> queue(1);
#ifdef GROW
  auto put = [&](int item) { return queue.enqueue(item); };
#else
  auto put = [&](int item) { return queue.try_enqueue(item); };
#endif
  tries(put, [&](int &item) { return queue.try_dequeue(item); });
}
