// A first harness. Make either order relaxed, and wmbmc prove shows the race.
// For your own code, include its headers here, and list its sources under "link" in wmbmc.config.json.
#include <atomic>
#include <cassert>
#include <thread>

int main() {
  int letter = 0;
  std::atomic<bool> full{false};
  std::thread sender([&] {
    letter = 42;
    full.store(true, std::memory_order_release);
  });
  while (!full.load(std::memory_order_acquire)) {}
  assert(letter == 42);
  sender.join();
}
