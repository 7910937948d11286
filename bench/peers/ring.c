/* Twin of bench/programs/ring.ts, with a struct for each slot, a backoff, and each operation written out.
 * -DN=threads   -DRECHECKS   -DSTEPS=calls in each thread, whose history must be linearizable   -DWEAK: relaxed publication */
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <wmbmc.h>

#define MASK 1
#ifdef STEPS
#define RECHECKS
#endif
#ifdef RECHECKS
#define CLAIM memory_order_seq_cst
#else
#define CLAIM memory_order_relaxed
#endif
#ifdef WEAK
#define PUBLISH memory_order_relaxed
#else
#define PUBLISH memory_order_release
#endif

static struct slot {
	atomic_size_t turn;
	long value;
} slots[MASK + 1] = { { 0 }, { 1 } };
static atomic_size_t head, tail;

static bool is_still(atomic_size_t *index, size_t position)
{
#ifdef RECHECKS
	atomic_thread_fence(memory_order_seq_cst);
	return atomic_load_explicit(index, memory_order_relaxed) == position;
#else
	return true;
#endif
}

static bool put(long value)
{
	struct slot *slot;
	size_t at = atomic_load_explicit(&tail, memory_order_relaxed);

	while (true) {
		slot = &slots[at & MASK];
		long lag = atomic_load_explicit(&slot->turn, memory_order_acquire) - at;
		if (lag == 0) {
			if (atomic_compare_exchange_weak_explicit(&tail, &at, at + 1, CLAIM, memory_order_relaxed))
				break;
		} else if (lag < 0 && is_still(&head, at - MASK - 1)) {
			return false;
		} else {
			at = atomic_load_explicit(&tail, memory_order_relaxed);
		}
	}
	slot->value = value;
	atomic_store_explicit(&slot->turn, at + 1, PUBLISH);
	return true;
}

/* Gives 0 if the ring is empty. */
static long take(void)
{
	size_t at = atomic_load_explicit(&head, memory_order_relaxed);
again:;
	struct slot *slot = &slots[at & MASK];
	long lag = atomic_load_explicit(&slot->turn, memory_order_acquire) - (at + 1);
	if (lag < 0 && is_still(&tail, at))
		return 0;
	if (lag != 0) {
		at = atomic_load_explicit(&head, memory_order_relaxed);
		goto again;
	}
	if (!atomic_compare_exchange_weak_explicit(&head, &at, at + 1, CLAIM, memory_order_relaxed))
		goto again;
	long value = slot->value;
	atomic_store_explicit(&slot->turn, at + MASK + 1, memory_order_release);
	return value;
}

#ifdef STEPS
struct model {
	long values[N * STEPS];
	int first, end;
};
static wmbmc_history_t history;

static void *new_model(void)
{
	return calloc(1, sizeof(struct model));
}

static intptr_t model_put(void *state, intptr_t value)
{
	struct model *model = state;
	model->values[model->end++] = value;
	return 0;
}

static intptr_t model_take(void *state, intptr_t unused)
{
	struct model *model = state;
	return model->first == model->end ? 0 : model->values[model->first++];
}

static void *worker(void *arg)
{
	for (long step = 1; step <= STEPS; step++) {
		long value = (long)arg * STEPS + step;
		if (wmbmc_nondet(0, 1))
			wmbmc_call(history, (wmbmc_assume(put(value)), 0), model_put, value);
		else
			wmbmc_call(history, take(), model_take, 0);
	}
	return NULL;
}
#else
static void *worker(void *arg)
{
	long thread = (long)arg, value = 0;

	for (unsigned spins = 0; thread % 2 ? !(value = take()) : !put(1L << thread / 2); spins++)
		if (spins > 64)
			sched_yield();
	return (void *)value;
}
#endif

int main(void)
{
	pthread_t t[N];
	long sum = 0;

#ifdef STEPS
	history = wmbmc_linearizable(new_model);
#endif
	for (long i = 0; i < N; i++)
		pthread_create(&t[i], NULL, worker, (void *)i);
	for (int i = 0; i < N; i++) {
		void *value;
		pthread_join(t[i], &value);
		sum += (long)value;
	}
#ifdef STEPS
	wmbmc_call(history, take(), model_take, 0);
#else
	assert(sum == (1L << N / 2) - 1);
#endif
	return 0;
}
