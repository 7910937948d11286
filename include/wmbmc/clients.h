/* Most general clients, whose size wmbmc chooses, and sequential specifications. In any other build a client makes no call. */
#ifndef WMBMC_CLIENTS_H
#define WMBMC_CLIENTS_H

#include "../wmbmc.h"
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

/* As `src/core/clients.ts` has it. */
enum { WMBMC_MAX_CALLS = 16 };

/* What a call does with the handle that it is given. It returns a handle that it makes or gives back, or else 0. */
typedef enum { WMBMC_USES, WMBMC_MAKES, WMBMC_CONSUMES } wmbmc_handling_t;

typedef struct {
  const char *name;
  /* Is given the client's object, or one of the thread's handles, and a number from 1 up. */
  intptr_t (*call)(void *object, intptr_t value);
  /* The same on the specification, if that knows it. It must give the same result. */
  wmbmc_operation_t *sequential;
  /* Whether it uses the number. A trace then shows it, and calls may have the same if several operations do. */
  int takes_value;
  /* From 1 to 15: only one thread calls the operations that have this role. */
  int role;
  /* For a lock: this follows each call that gives anything but 0, and is `wmbmc_lock_release` on the specification. */
  void (*release)(void *object);
  wmbmc_handling_t handling;
} wmbmc_call_t;

typedef struct {
  void *object;
  /* The list ends with one that has no name. */
  const wmbmc_call_t *operations;
  /* If it is given, the calls must be linearizable. */
  void *(*specification)(void);
  /* If it is given, each call takes any number from 1 to this. Otherwise see `takes_value`. */
  int values;
  /* If they are given, `object` is a handle. One thread gets it and each other what `share` makes of it. Each drops what it has left. */
  void *(*share)(void *handle);
  void (*drop)(void *handle);
  /* The size to prove. Without one, the client grows while time lasts. */
  int threads, calls;
} wmbmc_client_t;

/* A queue or a stack. A pop gives 0 if it is empty, a push 0, and a `try_push` whether there was room. */
typedef struct {
  int first, end, capacity;
  intptr_t values[2 * WMBMC_MAX_CALLS];
} wmbmc_sequence_t;

static inline void *wmbmc_bounded(int capacity) {
  wmbmc_sequence_t *sequence = (wmbmc_sequence_t *)calloc(1, sizeof *sequence);
  sequence->capacity = capacity;
  return sequence;
}

static inline void *wmbmc_sequence(void) { return wmbmc_bounded(2 * WMBMC_MAX_CALLS); }

/* For a set, a register, a counter or a lock. */
static inline void *wmbmc_word(void) { return calloc(1, sizeof(intptr_t)); }

#define WMBMC_SEQUENTIAL_(name, type, ...)                          \
  static inline intptr_t name(void *specification, intptr_t value) { \
    type *it = (type *)specification;                               \
    (void)value;                                                    \
    __VA_ARGS__;                                                    \
  }

WMBMC_SEQUENTIAL_(wmbmc_push, wmbmc_sequence_t, it->values[it->end++] = value; return 0)
WMBMC_SEQUENTIAL_(wmbmc_try_push, wmbmc_sequence_t, return it->end - it->first < it->capacity && !wmbmc_push(it, value))
WMBMC_SEQUENTIAL_(wmbmc_queue_pop, wmbmc_sequence_t, return it->first == it->end ? 0 : it->values[it->first++])
WMBMC_SEQUENTIAL_(wmbmc_stack_pop, wmbmc_sequence_t, return it->first == it->end ? 0 : it->values[--it->end])
/* A set of numbers from 0 to 30. `insert` and `remove` give whether they have changed it. */
WMBMC_SEQUENTIAL_(wmbmc_set_contains, intptr_t, return *it >> value & 1)
WMBMC_SEQUENTIAL_(wmbmc_set_insert, intptr_t, intptr_t had = *it >> value & 1; *it |= 1 << value; return !had)
WMBMC_SEQUENTIAL_(wmbmc_set_remove, intptr_t, intptr_t had = *it >> value & 1; *it &= ~(1 << value); return had)
/* A register or a counter. A write gives 0, and the others the old value. */
WMBMC_SEQUENTIAL_(wmbmc_read, intptr_t, return *it)
WMBMC_SEQUENTIAL_(wmbmc_write, intptr_t, *it = value; return 0)
WMBMC_SEQUENTIAL_(wmbmc_swap, intptr_t, intptr_t old = *it; *it = value; return old)
WMBMC_SEQUENTIAL_(wmbmc_increment, intptr_t, return (*it)++)
WMBMC_SEQUENTIAL_(wmbmc_decrement, intptr_t, return (*it)--)
/* A lock. `acquire` gives whether it was free. */
WMBMC_SEQUENTIAL_(wmbmc_lock_acquire, intptr_t, return !wmbmc_swap(it, 1))
WMBMC_SEQUENTIAL_(wmbmc_lock_release, intptr_t, return wmbmc_write(it, 0))

#ifdef __WMBMC__

#ifdef __cplusplus
extern "C" {
#endif
int __wmbmc_client_threads(int wanted);
int __wmbmc_client_calls(int wanted);
void __wmbmc_client_call(uint64_t first, uint64_t second, uint64_t third, int value);
#ifdef __cplusplus
}
#endif

typedef struct {
  const wmbmc_client_t *client;
  wmbmc_history_t history;
  /* The thread that has each role. */
  const int *holders;
  /* The operation of each of its calls. */
  const int *plan;
  int index, calls, count;
  void *first;
} wmbmc_thread_t_;

static inline intptr_t wmbmc_make_call_(const wmbmc_thread_t_ *thread, const wmbmc_call_t *operation, void *object, int value) {
  uint64_t name[3] = {0, 0, 0};
  for (int at = 0; at < 24 && operation->name[at]; at++) name[at / 8] |= (uint64_t)(unsigned char)operation->name[at] << at % 8 * 8;
  __wmbmc_client_call(name[0], name[1], name[2], operation->takes_value ? value : 0);
  int is_checked = operation->sequential != 0;
  assert(!is_checked || thread->client->specification);
  intptr_t result = is_checked ? wmbmc_call(thread->history, operation->call(object, value), operation->sequential, value)
                               : operation->call(object, value);
  if (!operation->release || !result) return result;
  /* By happens-before, even a lock that does nothing is linearizable. So holders that it does not order must race. */
  static volatile int guarded_by_the_lock;
  if (is_checked) guarded_by_the_lock = 1;
  if (is_checked) (void)wmbmc_call(thread->history, (operation->release(object), 0), wmbmc_lock_release, 0);
  else operation->release(object);
  return result;
}

/* How many operations use their number. What one does to a key, another must be able to ask about. */
static inline int wmbmc_numbered_(const wmbmc_call_t *operation) {
  int count = 0;
  for (; operation->name; operation++) {
    wmbmc_operation_t *sequential = operation->sequential;
    count += operation->takes_value || sequential == wmbmc_set_insert || sequential == wmbmc_set_remove || sequential == wmbmc_set_contains;
  }
  return count;
}

static inline void *wmbmc_run_thread_(void *argument) {
  const wmbmc_thread_t_ *thread = (const wmbmc_thread_t_ *)argument;
  const wmbmc_client_t *client = thread->client;
  int may_meet = wmbmc_numbered_(client->operations) > 1;
  /* Each call has a place for the handle that it makes. */
  void *owned[WMBMC_MAX_CALLS + 1] = {thread->first};
  for (int call = 1; call <= thread->calls; call++) {
    int choice = thread->plan[call - 1];
    int place = client->share && call > 1 ? wmbmc_nondet(0, call - 1) : 0;
    int own = thread->index * thread->calls + call;
    int value = client->values ? wmbmc_nondet(1, client->values) : may_meet ? wmbmc_nondet(1, own) : own;
    for (int index = 0; index < thread->count; index++) {
      const wmbmc_call_t *operation = &client->operations[index];
      if (index != choice || (client->share && !owned[place])) continue;
      if (operation->role && thread->holders[operation->role] != thread->index) continue;
      void *result = (void *)wmbmc_make_call_(thread, operation, owned[place], value);
      if (operation->handling != WMBMC_USES) owned[operation->handling == WMBMC_MAKES ? call : place] = result;
    }
  }
  for (int place = 0; client->drop && place <= thread->calls; place++)
    if (owned[place]) client->drop(owned[place]);
  return 0;
}

/* Chooses each call's operation, where `count` is to make no more. Threads past the first `distinct` are alike, and so in order. */
static inline void wmbmc_plan_(int *plan, int threads, int calls, int count, int distinct) {
  for (int at = 0, is_tied = 0; at < threads * calls; at++) {
    plan[at] = wmbmc_nondet(0, count);
    if (at % calls == 0) is_tied = at > distinct * calls;
    else wmbmc_assume((plan[at - 1] != count) | (plan[at] == count));
    if (at < calls) continue;
    wmbmc_assume((is_tied == 0) | (plan[at - calls] <= plan[at]));
    is_tied &= plan[at - calls] == plan[at];
  }
}

/* Runs threads that each make any sequence of calls, and returns once all have ended. */
static inline void wmbmc_any_client(const wmbmc_client_t *client) {
  int threads = __wmbmc_client_threads(client->threads), calls = __wmbmc_client_calls(client->calls);
  int count = 0, roles = 0, holders[WMBMC_MAX_CALLS];
  for (; client->operations[count].name; count++)
    if (client->operations[count].role > roles) roles = client->operations[count].role;
  /* Threads are numbered by their first role, and may have several. */
  for (int role = 1; role <= roles; role++)
    holders[role] = role == 1 || threads == 1 ? 0 : wmbmc_nondet(0, (role < threads ? role : threads) - 1);
  wmbmc_history_t history = client->specification ? wmbmc_linearizable(client->specification) : 0;
  int plan[WMBMC_MAX_CALLS];
  wmbmc_plan_(plan, threads, calls, count, client->share ? threads : roles);
  wmbmc_thread_t_ each[WMBMC_MAX_CALLS];
  pthread_t ids[WMBMC_MAX_CALLS];
  for (int index = 0; index < threads; index++) {
    void *first = index > 0 && client->share ? client->share(client->object) : client->object;
    wmbmc_thread_t_ thread = {client, history, holders, &plan[index * calls], index, calls, count, first};
    each[index] = thread;
  }
  for (int index = 0; index < threads; index++) pthread_create(&ids[index], 0, wmbmc_run_thread_, &each[index]);
  for (int index = 0; index < threads; index++) pthread_join(ids[index], 0);
}

#else

static inline void wmbmc_any_client(const wmbmc_client_t *client) {
  if (client->drop) client->drop(client->object);
}

#endif
#endif
