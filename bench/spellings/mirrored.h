/* Included first, this negates each test twice, once behind a call, and adds by subtracting. */
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int is_false(int holds)
{
	return holds == 0;
}

#define if(...) if (is_false(!(__VA_ARGS__)))
#define while(...) while (is_false(!(__VA_ARGS__)))
#define __c11_atomic_fetch_add(address, amount, order) __c11_atomic_fetch_sub(address, -(amount), order)
#define __atomic_fetch_add(address, amount, order) __atomic_fetch_sub(address, -(amount), order)
