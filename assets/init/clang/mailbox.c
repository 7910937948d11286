/*
 * A first harness. Make either order relaxed, and wmbmc prove shows the race.
 * For your own code, include its headers here, and list its sources under "link" in wmbmc.config.json.
 */
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

static int letter;
static atomic_int full;

static void *send(void *unused) {
  letter = 42;
  atomic_store_explicit(&full, 1, memory_order_release);
  return unused;
}

int main(void) {
  pthread_t sender;
  pthread_create(&sender, 0, send, 0);
  while (!atomic_load_explicit(&full, memory_order_acquire)) {}
  assert(letter == 42);
  pthread_join(sender, 0);
  return 0;
}
