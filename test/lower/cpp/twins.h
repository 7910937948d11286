// Each TWINS is two harnesses: one with `ok`, which is safe, and one without, which has the named outcome.
#include <atomic>
#include <cassert>
#include <thread>
#include <wmbmc.h>

#define TWINS(name, outcome)                    \
  template <bool ok> static void name();        \
  extern "C" void name##_ok() { name<true>(); } \
  extern "C" void name##_not() { name<false>(); } \
  template <bool ok> static void name()

using namespace std;

#define ACQUIRE (ok ? memory_order_acquire : memory_order_relaxed)
#define RELEASE (ok ? memory_order_release : memory_order_relaxed)
constexpr auto RELAXED = memory_order_relaxed;

// Runs the first in a thread of its own.
template <typename There, typename Here> void both(There there, Here here) {
  thread other(there);
  here();
  other.join();
}
