/* GenMC does not see symmetric threads through pthread_create. Included first, this declares them to it. */
#include <genmc.h>
#include <pthread.h>

static inline int create_symmetric(pthread_t *thread, void *(*start)(void *), void *argument)
{
	static void *(*last_start)(void *);
	static void *last_argument;
	static pthread_t last;

	if (start == last_start && argument == last_argument)
		last = __VERIFIER_spawn_symmetric(start, argument, last);
	else
		last = __VERIFIER_spawn(start, argument);
	last_start = start;
	last_argument = argument;
	*thread = last;
	return 0;
}

#define pthread_create(thread, attributes, start, argument) create_symmetric(thread, start, argument)
