// A program that names notify_one on an atomic gets a queue of sleepers.
#include "twins.h"

TWINS(one_waiter, "deadlock") {
  atomic<int> flag{0};
  both([&] { flag = 1; if (ok) flag.notify_one(); }, [&] { flag.wait(0); });
}

TWINS(two_waiters, "deadlock") {
  atomic<bool> flag{false};
  thread first([&] { flag.wait(false); }), second([&] { flag.wait(false); });
  flag = true;
  ok ? flag.notify_all() : flag.notify_one();
  first.join();
  second.join();
}

TWINS(another_atomic, "deadlock") {
  int values[2] = {};
  both([&] { atomic_ref{values[0]} = 1; atomic_ref(values[!ok]).notify_one(); }, [&] { atomic_ref(values[0]).wait(0); });
}
