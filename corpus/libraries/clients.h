// What the harnesses of queues share. Include it before the library.
#include <array>
#include <atomic>
#include <cassert>
#include <memory>
#include <thread>
#include <wmbmc.h>

#ifndef ITEMS
#define ITEMS 4
#endif

// One thread puts 1 to ITEMS, and another must take them in that order. Both try until they succeed.
template <typename Put, typename Take> void stream(Put put, Take take) {
  std::thread producer([&] {
    for (int item = 1; item <= ITEMS; item++)
      while (!put(item)) {}
  });
  for (int wanted = 1; wanted <= ITEMS; wanted++) {
    int item;
    while (!take(item)) {}
    assert(item == wanted);
  }
  producer.join();
}

// The same with ITEMS tries on each side, for a queue whose failed tries change it. What is left is taken afterwards.
template <typename Put, typename Take> void tries(Put put, Take take) {
  int sent = 0, taken = 0, item;
  std::thread producer([&] {
    for (int turn = 0; turn < ITEMS; turn++) sent += put(sent + 1);
  });
  for (int turn = 0; turn < ITEMS; turn++)
    if (take(item)) assert(item == ++taken);
  producer.join();
  wmbmc_cover(taken == ITEMS);
  assert(take(item) == (taken < sent));
}

// Two threads put one item each, which stands for a letter that they have written. A third tries to take one, and
// afterwards takes what is left. Each item must come once.
template <typename Put, typename Take> void twoProducers(Put put, Take take) {
  std::array<int, 3> letters{};
  auto produce = [&](int item) {
    letters[item] = item;
    const bool fits = put(item);
    assert(fits);
  };
  std::thread first(produce, 1), second(produce, 2);
  int one, other;
  const bool isEarly = take(one);
  wmbmc_cover(isEarly);
  if (isEarly) assert(letters[one] == one);
  first.join();
  second.join();
  const bool hasBoth = (isEarly || take(one)) && take(other);
  assert(hasBoth && one + other == 3);
}
