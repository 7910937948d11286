/* Included first, this makes each atomic's address and each thread's routine pass through memory and a call. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

static void *same_address(const volatile void *address)
{
	void *volatile kept = (void *)address;
	return kept;
}

static void *(*const find_address)(const volatile void *) = same_address;
#define FOUND(address) ((__typeof__(&*(address)))find_address(address))

#define __c11_atomic_load(address, ...) __c11_atomic_load(FOUND(address), __VA_ARGS__)
#define __c11_atomic_store(address, ...) __c11_atomic_store(FOUND(address), __VA_ARGS__)
#define __c11_atomic_exchange(address, ...) __c11_atomic_exchange(FOUND(address), __VA_ARGS__)
#define __c11_atomic_fetch_add(address, ...) __c11_atomic_fetch_add(FOUND(address), __VA_ARGS__)
#define __c11_atomic_compare_exchange_strong(address, ...) __c11_atomic_compare_exchange_strong(FOUND(address), __VA_ARGS__)
#define __atomic_load_n(address, ...) __atomic_load_n(FOUND(address), __VA_ARGS__)
#define __atomic_store_n(address, ...) __atomic_store_n(FOUND(address), __VA_ARGS__)
#define __atomic_exchange_n(address, ...) __atomic_exchange_n(FOUND(address), __VA_ARGS__)
#define __atomic_fetch_add(address, ...) __atomic_fetch_add(FOUND(address), __VA_ARGS__)
#define __atomic_compare_exchange_n(address, ...) __atomic_compare_exchange_n(FOUND(address), __VA_ARGS__)

static int start_thread(pthread_t *thread, void *(*routine)(void *), void *argument)
{
	void *(*volatile kept)(void *) = routine;
	return pthread_create(thread, NULL, kept, same_address(argument));
}

#define pthread_create(thread, attributes, routine, argument) start_thread(thread, routine, argument)
