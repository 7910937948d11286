/*
 * The calls of GenMC 0.10, so that a program written for it needs no edit.
 * Those that only help GenMC search run their operand and do nothing else.
 */
#ifndef WMBMC_GENMC_H
#define WMBMC_GENMC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Drops the executions in which the condition is false. */
void __VERIFIER_assume(bool condition);

/* A failed assertion. */
void __VERIFIER_error(void);
void __VERIFIER_assert_fail(const char *text, const char *file, int line);

/* Any value of the type. GenMC tries one; wmbmc tries them all. */
bool __VERIFIER_nondet_bool(void);
char __VERIFIER_nondet_char(void);
unsigned char __VERIFIER_nondet_uchar(void);
short __VERIFIER_nondet_short(void);
unsigned short __VERIFIER_nondet_ushort(void);
int __VERIFIER_nondet_int(void);
unsigned __VERIFIER_nondet_uint(void);
long __VERIFIER_nondet_long(void);
unsigned long __VERIFIER_nondet_ulong(void);

/* Threads. wmbmc finds for itself which are symmetric. */
typedef long __VERIFIER_thread_t;
__VERIFIER_thread_t __VERIFIER_spawn(void *(*start)(void *), void *argument);
__VERIFIER_thread_t __VERIFIER_spawn_symmetric(void *(*start)(void *), void *argument, __VERIFIER_thread_t like);
void *__VERIFIER_join(__VERIFIER_thread_t thread);
void __VERIFIER_join_symmetric(__VERIFIER_thread_t thread);

/* Hazard pointers are not modelled: an execution that uses them is refused. */
typedef struct {
  void *protects;
} __VERIFIER_hp_t;
__VERIFIER_hp_t *__VERIFIER_hp_alloc(void);
void *__VERIFIER_hp_protect(__VERIFIER_hp_t *hazard, const volatile void *source);
void __VERIFIER_hp_clear(__VERIFIER_hp_t *hazard);
void __VERIFIER_hp_free(__VERIFIER_hp_t *hazard);
void __VERIFIER_hp_retire(void *block);

/* Marks of a spin loop. wmbmc finds idle turns for itself. */
void __VERIFIER_loop_begin(void);
void __VERIFIER_spin_start(void);
void __VERIFIER_spin_end(bool leaves);

/* Marks of an access. */
#define __VERIFIER_local_write(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_final_write(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_helped_CAS(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_helping_CAS(...) do { __VA_ARGS__; } while (0)
#define __VERIFIER_speculative_read(...) __extension__({ __VA_ARGS__; })
#define __VERIFIER_confirming_read(...) __extension__({ __VA_ARGS__; })
#define __VERIFIER_confirming_CAS(...) __extension__({ __VA_ARGS__; })
#define __VERIFIER_final_CAS(...) __extension__({ __VA_ARGS__; })

/* Code that a thread may run or skip. */
#define __VERIFIER_optional(...) do { if (__VERIFIER_nondet_bool()) { __VA_ARGS__; } } while (0)

#ifdef __cplusplus
}
#endif

#endif
