// For -D realWaits=true. libstdc++ hashes the address of what is waited for, so that is aligned.
#include "twins.h"

TWINS(notification, "deadlock") {
  alignas(64) atomic<int> flag{0};
  both([&] { flag = 1; if (ok) flag.notify_all(); }, [&] { flag.wait(0); });
}
