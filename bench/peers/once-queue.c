/* Twin of bench/programs/once-queue.ts, with the state in the low bits of the list's head, and nodes on the stack.
 * -DN=threads   -DWEAK: the initialiser's work is not released */
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum { NEW, RUNNING, DONE, MASK };
#ifdef WEAK
#define PUBLISH memory_order_acquire
#else
#define PUBLISH memory_order_acq_rel
#endif

struct waiter {
	struct waiter *next;
	atomic_bool signalled;
};

static atomic_uintptr_t once;
static int data;

static void await(uintptr_t state)
{
	struct waiter node = { 0 };

	do {
		if ((state & MASK) != RUNNING)
			return;
		node.next = (struct waiter *)(state & ~(uintptr_t)MASK);
	} while (!atomic_compare_exchange_weak_explicit(&once, &state, (uintptr_t)&node | RUNNING, memory_order_release,
							memory_order_relaxed));
	while (!atomic_load_explicit(&node.signalled, memory_order_acquire))
		sched_yield();
}

static void finish(void)
{
	uintptr_t list = atomic_exchange_explicit(&once, DONE, PUBLISH) & ~(uintptr_t)MASK;

	for (struct waiter *waiter = (struct waiter *)list, *next; waiter; waiter = next) {
		next = waiter->next;
		atomic_store_explicit(&waiter->signalled, true, memory_order_release);
	}
}

static void *worker(void *arg)
{
	uintptr_t state;

	while ((state = atomic_load_explicit(&once, memory_order_acquire)) != DONE) {
		if (state != NEW) {
			await(state);
		} else if (atomic_compare_exchange_strong(&once, &state, RUNNING)) {
			data++;
			finish();
		}
	}
	assert(data == 1);
	return NULL;
}

int main(void)
{
	pthread_t t[N];

	for (int i = 0; i < N; i++)
		pthread_create(&t[i], NULL, worker, NULL);
	for (int i = 0; i < N; i++)
		pthread_join(t[i], NULL);
	return 0;
}
