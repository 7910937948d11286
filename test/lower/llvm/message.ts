/** Message passing in C, with its store in a header. */

export const FLAG_H = (store: string) => `#include <stdatomic.h>
static inline void raise_flag(atomic_ulong *flag) { atomic_store_explicit(flag, -1, ${store}); }
`;

export const MESSAGE_C = (load: string, more = "") => `#include <pthread.h>
#include <flag.h>
${more}
struct { atomic_ulong flag; int *letter; } box;
int letter;
static void *send(void *unused) { box.letter = &letter; raise_flag(&box.flag); return 0; }
int main(void) {
  pthread_t sender;
  pthread_create(&sender, 0, send, 0);
  if (atomic_load_explicit(&box.flag, ${load})) *box.letter = 1;
  pthread_join(sender, 0);
}
`;

export const message = (store: string, load: string, more?: string) => ({
  "inc/flag.h": FLAG_H(store),
  "t.c": MESSAGE_C(load, more),
});

export const [RELAXED, ACQUIRE, RELEASE, SEQ_CST] = ["relaxed", "acquire", "release", "seq_cst"].map(
  (name) => `memory_order_${name}`,
);
