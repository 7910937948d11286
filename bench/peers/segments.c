/* Twin of bench/programs/segments.ts, with a struct for each slot and the next block made before the exchange.
 * -DN=threads   -DWEAK: relaxed publication */
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { LAP = 32, SLOTS = LAP - 1, WRITTEN = 1, READ = 2, DOOMED = 4 };
#ifdef WEAK
#define PUBLISH memory_order_relaxed
#else
#define PUBLISH memory_order_release
#endif
#define ACQUIRE(cell) atomic_load_explicit(&(cell), memory_order_acquire)
#define RELEASE(cell, value) atomic_store_explicit(&(cell), value, memory_order_release)

struct block {
	struct block *_Atomic next;
	struct slot {
		long value;
		atomic_uint state;
	} slots[SLOTS];
};

static struct end {
	atomic_size_t index;
	struct block *_Atomic block;
} head, tail;

static void back_off(int *pause)
{
	for (int i = 0; i < *pause; i++)
		__asm__ volatile("");
	if (*pause < 64)
		*pause *= 2;
	else
		sched_yield();
}

static int advance(struct end *end, size_t *index)
{
	return atomic_compare_exchange_weak_explicit(&end->index, index, *index + 1, memory_order_seq_cst,
						     memory_order_acquire);
}

static void push(long value)
{
	int pause = 1;
	size_t index = ACQUIRE(tail.index);
	struct block *block = ACQUIRE(tail.block), *next = NULL;

	for (;; block = ACQUIRE(tail.block), back_off(&pause)) {
		if (index % LAP == SLOTS) {
			index = ACQUIRE(tail.index);
			continue;
		}
		if (index % LAP == SLOTS - 1 && !next)
			next = calloc(1, sizeof(*next));
		if (advance(&tail, &index))
			break;
	}
	if (index % LAP == SLOTS - 1) {
		RELEASE(tail.block, next);
		RELEASE(tail.index, index + 2);
		RELEASE(block->next, next);
	} else {
		free(next);
	}
	struct slot *slot = &block->slots[index % LAP];
	slot->value = value;
	atomic_fetch_or_explicit(&slot->state, WRITTEN, PUBLISH);
}

static void destroy(struct block *block, int first)
{
	for (int at = 0; at < SLOTS - 1; at++) {
		atomic_uint *state = &block->slots[at].state;
		if (at >= first && !(ACQUIRE(*state) & READ) &&
		    !(atomic_fetch_or_explicit(state, DOOMED, memory_order_acq_rel) & READ))
			return;
	}
	free(block);
}

/* Gives 0 if the queue is empty. */
static long pop(void)
{
	int pause = 1;
	size_t index;
	struct block *block, *next;

	for (;; back_off(&pause)) {
		index = ACQUIRE(head.index);
		block = ACQUIRE(head.block);
		if (index % LAP == SLOTS)
			continue;
		atomic_thread_fence(memory_order_seq_cst);
		if (index == atomic_load_explicit(&tail.index, memory_order_relaxed))
			return 0;
		if (advance(&head, &index))
			break;
	}
	int at = index % LAP;
	if (at == SLOTS - 1) {
		while (!(next = ACQUIRE(block->next)))
			back_off(&pause);
		RELEASE(head.block, next);
		RELEASE(head.index, index + 2);
	}
	struct slot *slot = &block->slots[at];
	while (!(ACQUIRE(slot->state) & WRITTEN))
		back_off(&pause);
	long value = slot->value;
	if (at == SLOTS - 1)
		destroy(block, 0);
	else if (atomic_fetch_or_explicit(&slot->state, READ, memory_order_acq_rel) & DOOMED)
		destroy(block, at + 1);
	return value;
}

static void *worker(void *arg)
{
	long thread = (long)arg;

	if (thread % 2 == 1)
		return (void *)pop();
	push(1L << thread / 2);
	return NULL;
}

int main(void)
{
	pthread_t t[N];
	long sum = 0;

	head.block = tail.block = calloc(1, sizeof(struct block));
	for (int used = 1; used < SLOTS; used++) {
		push(used);
		assert(pop() == used);
	}
	for (long i = 0; i < N; i++)
		pthread_create(&t[i], NULL, worker, (void *)i);
	for (int i = 0; i < N; i++) {
		void *value;
		pthread_join(t[i], &value);
		sum += (long)value;
	}
	for (int i = 0; i < (N + 1) / 2; i++)
		sum += pop();
	assert(sum == (1L << (N + 1) / 2) - 1);
	return 0;
}
