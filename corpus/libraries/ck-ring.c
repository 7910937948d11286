/*
 * Concurrency Kit's ring of four slots. One producer puts ITEMS, which wraps around from five on. With -D MPMC, two
 * producers put one each.
 */
#include <assert.h>
#include <pthread.h>
#include <wmbmc/ck_pr.h>

#ifdef WEAKEN
#define ck_pr_fence_store()
#endif
#include <ck_ring.h>

#ifdef MPMC
enum { PRODUCERS = 2, ITEMS = 1 };
#define enqueue ck_ring_enqueue_mpmc
#define dequeue ck_ring_dequeue_mpmc
#else
enum { PRODUCERS = 1 };
#ifndef ITEMS
#define ITEMS 4
#endif
#define enqueue ck_ring_enqueue_spsc
#define dequeue ck_ring_dequeue_spsc
#endif

static ck_ring_t ring;
static ck_ring_buffer_t slots[4];
static int letters[PRODUCERS][ITEMS];

static void *produce(void *row) {
  for (int *letter = row; letter < (int *)row + ITEMS; letter++) {
    *letter = 1;
    while (!enqueue(&ring, slots, letter)) {}
  }
  return 0;
}

int main(void) {
  pthread_t producers[PRODUCERS];
  ck_ring_init(&ring, 4);
  for (int at = 0; at < PRODUCERS; at++) pthread_create(&producers[at], 0, produce, letters[at]);
  for (int at = 0; at < PRODUCERS * ITEMS; at++) {
    int *letter;
    while (!dequeue(&ring, slots, &letter)) {}
    assert((*letter)-- == 1 && (PRODUCERS > 1 || letter == &letters[0][at]));
  }
  for (int at = 0; at < PRODUCERS; at++) pthread_join(producers[at], 0);
}
