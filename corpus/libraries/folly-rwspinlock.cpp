// Folly's RWSpinLock, with a writer, a reader, and a thread that reads and then upgrades. They use all its orders.
#include "clients.h"
#include <cstring> // Folly uses it without including it.

#include "weaken.h"
#include <folly/synchronization/RWSpinLock.h>

int main() {
  folly::RWSpinLock lock;
  int data = 0;
  std::thread writer([&] {
    lock.lock();
    data++;
    if (wmbmc_nondet(0, 1)) return lock.unlock();
    lock.unlock_and_lock_shared();
    assert(data > 0);
    lock.unlock_shared();
  });
  std::thread upgrader([&] {
    lock.lock_upgrade();
    const int seen = data;
    lock.unlock_upgrade_and_lock();
    data = seen + 1;
    lock.unlock_and_lock_upgrade();
    assert(data > 0);
    if (wmbmc_nondet(0, 1)) return lock.unlock_upgrade();
    lock.unlock_upgrade_and_lock_shared();
    assert(data > 0);
    lock.unlock_shared();
  });
  // lock_shared counts itself in and out for as long as it fails, so no bound would cover it.
  const bool reads = lock.try_lock_shared();
  wmbmc_cover(reads);
  if (reads) {
    assert(data <= 2);
    lock.unlock_shared();
  }
  writer.join();
  upgrader.join();
  assert(data == 2 && lock.bits() == 0);
}
