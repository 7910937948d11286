// For -D realWaits=true. libstdc++ hashes the address of what is waited for, so that is aligned.
#include "twins.h"

TWINS(message, "race") {
  int data = 0;
  alignas(64) atomic<int> flag{0};
  both([&] { data = 1; flag = 1; flag.notify_all(); }, [&] { flag.wait(0, ACQUIRE); assert(data); });
}
