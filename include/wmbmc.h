/*
 * What a C program can ask of wmbmc. wmbmc puts this folder on the include path and defines __WMBMC__.
 * Any other build gets the stand-ins at the end, so the calls can stay in code that ships.
 */
#ifndef WMBMC_H
#define WMBMC_H

#include <stdint.h>

/* The calls on one concurrent object. */
typedef struct wmbmc_history *wmbmc_history_t;

/* One operation of a sequential specification. It gives what the real call should. */
typedef intptr_t wmbmc_operation_t(void *specification, intptr_t argument);

#ifdef __WMBMC__

#ifdef __cplusplus
extern "C" {
#endif

void __wmbmc_assume(int condition);
void __wmbmc_cover(int condition, const char *label);
void *__wmbmc_begin_call(wmbmc_history_t history);
void __wmbmc_end_call(void *call, intptr_t result, wmbmc_operation_t *sequential, intptr_t argument);

/* Drops the executions in which the condition is false. */
#define wmbmc_assume(condition) __wmbmc_assume(!!(condition))

/* Reports whether some execution gets here with the condition true. */
#define wmbmc_cover(condition) __wmbmc_cover(!!(condition), #condition)

/* Any number from `min` to `max`, both included. */
int wmbmc_nondet(int min, int max);

/* Every execution that ends must free this heap block, or it is a leak. */
void wmbmc_must_free(const void *block);

/*
 * A history that must be linearizable: its calls must give the results that they give, in some order that agrees with
 * happens-before, on a fresh specification from `make`.
 */
wmbmc_history_t wmbmc_linearizable(void *(*make)(void));

/*
 * Evaluates `real`, an integer or a pointer, as one call of the history, and gives its value. On the specification the
 * call is `sequential(specification, argument)`. For a function with no result, write `(push(stack, 1), 0)`.
 */
#define wmbmc_call(history, real, sequential, argument)                                             \
  __extension__({                                                                                   \
    void *__wmbmc_call = __wmbmc_begin_call(history);                                               \
    __auto_type __wmbmc_result = (real);                                                            \
    __wmbmc_end_call(__wmbmc_call, (intptr_t)__wmbmc_result, (sequential), (intptr_t)(argument));   \
    __wmbmc_result;                                                                                 \
  })

#ifdef __cplusplus
}
#endif

#else

/* Names its operand, so that nothing is reported as unused, and does not evaluate it. */
#define WMBMC_UNUSED_(operand) ((void)(0 && (operand)))

#define wmbmc_assume(condition) WMBMC_UNUSED_(condition)
#define wmbmc_cover(condition) WMBMC_UNUSED_(condition)
#define wmbmc_nondet(min, max) (WMBMC_UNUSED_(max), (int)(min))
#define wmbmc_must_free(block) ((void)sizeof(block))
#define wmbmc_linearizable(make) ((void)(make), (wmbmc_history_t)0)
#define wmbmc_call(history, real, sequential, argument) ((void)(history), (void)(sequential), (real))

#endif
#endif
