/* Concurrency Kit's spin locks, with three threads. -D LOCK= chooses fas, cas, dec or ticket, and -D MCS and -D CLH those. */
#include <assert.h>
#include <pthread.h>
#include <wmbmc/ck_pr.h>

#ifdef WEAKEN
#define ck_pr_fence_unlock()
#endif
#include <ck_spinlock.h>

#ifndef LOCK
#define LOCK fas
#endif
#define PASTED(kind, end) ck_spinlock_##kind##end
#define NAMED(kind, end) PASTED(kind, end)

enum { THREADS = 3 };
static int count;

#if defined MCS
/* They outlive their threads, as nothing in C11 orders a successor's relaxed store to a node before that node's end. */
static ck_spinlock_mcs_context_t nodes[THREADS];
static ck_spinlock_mcs_t lock;
static void start(void) { ck_spinlock_mcs_init(&lock); }

static void *add(void *index) {
  ck_spinlock_mcs_lock(&lock, &nodes[(long)index]);
  count++;
  ck_spinlock_mcs_unlock(&lock, &nodes[(long)index]);
  return 0;
}
#elif defined CLH
static ck_spinlock_clh_t *lock, nodes[THREADS + 1];
static void start(void) { ck_spinlock_clh_init(&lock, &nodes[THREADS]); }

static void *add(void *index) {
  ck_spinlock_clh_t *node = &nodes[(long)index];
  ck_spinlock_clh_lock(&lock, node);
  count++;
  ck_spinlock_clh_unlock(&node);
  return 0;
}
#else
static NAMED(LOCK, _t) lock;
static void start(void) { NAMED(LOCK, _init)(&lock); }

static void *add(void *unused) {
  NAMED(LOCK, _lock)(&lock);
  count++;
  NAMED(LOCK, _unlock)(&lock);
  return unused;
}
#endif

int main(void) {
  pthread_t threads[THREADS];
  start();
  for (long at = 0; at < THREADS; at++) pthread_create(&threads[at], 0, add, (void *)at);
  for (int at = 0; at < THREADS; at++) pthread_join(threads[at], 0);
  assert(count == THREADS);
}
