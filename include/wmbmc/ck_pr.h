/*
 * A meaning in C11 for Concurrency Kit's primitives, which it writes in assembly. Include this before any of its headers,
 * and it takes the place of <ck_pr.h>.
 *
 * - Every access is a relaxed atomic. One that reads a pointer also consumes, since the library relies on the order that
 *   processors give to a dependent access. wmbmc takes that for an acquire.
 * - Each fence is the weakest of C11's that orders all that its name says. C11 has none for one sort of access alone,
 *   so one with `load`, `store` or `atomic` in its name orders more here than on a processor.
 * - A compiler barrier orders nothing between threads.
 *
 * No CK_F_PR_* is defined, so the library takes its portable code.
 */
#pragma once
#ifdef CK_PR_H
#error "<wmbmc/ck_pr.h> must come before any header of Concurrency Kit."
#endif
#define CK_PR_H

#include <ck_cc.h>
#include <ck_limits.h>
#include <ck_md.h>
#include <ck_stdbool.h>
#include <ck_stdint.h>

static inline void ck_pr_barrier(void) {}
static inline void ck_pr_stall(void) {}
/* It orders only a load through a pointer that has been read, as consuming already does. */
static inline void ck_pr_fence_load_depends(void) {}
static inline void ck_pr_fence_strict_load_depends(void) {}

#define WMBMC_CK_FENCE(name, order)                                                          \
  static inline void ck_pr_fence_##name(void) { __atomic_thread_fence(__ATOMIC_##order); }   \
  static inline void ck_pr_fence_strict_##name(void) { __atomic_thread_fence(__ATOMIC_##order); }

WMBMC_CK_FENCE(acquire, ACQUIRE)
WMBMC_CK_FENCE(lock, ACQUIRE)
WMBMC_CK_FENCE(load, ACQUIRE)
WMBMC_CK_FENCE(load_atomic, ACQUIRE)
WMBMC_CK_FENCE(load_store, ACQUIRE)
WMBMC_CK_FENCE(release, RELEASE)
WMBMC_CK_FENCE(unlock, RELEASE)
WMBMC_CK_FENCE(store, RELEASE)
WMBMC_CK_FENCE(store_atomic, RELEASE)
WMBMC_CK_FENCE(acqrel, ACQ_REL)
WMBMC_CK_FENCE(atomic, ACQ_REL)
WMBMC_CK_FENCE(atomic_store, ACQ_REL)
WMBMC_CK_FENCE(atomic_load, SEQ_CST)
WMBMC_CK_FENCE(store_load, SEQ_CST)
WMBMC_CK_FENCE(memory, SEQ_CST)

/* `Cell` is what the parameter points to, which for a pointer is void. */
#define WMBMC_CK_ACCESSES(name, Type, Cell, reading)                                                       \
  static inline Type ck_pr_load_##name(const Cell *cell) { return __atomic_load_n((Type *)cell, reading); } \
  static inline void ck_pr_store_##name(Cell *cell, const Type value) {                                    \
    __atomic_store_n((Type *)cell, (Type)value, __ATOMIC_RELAXED);                                         \
  }                                                                                                        \
  static inline Type ck_pr_fas_##name(Cell *cell, Type value) {                                            \
    return __atomic_exchange_n((Type *)cell, value, reading);                                              \
  }                                                                                                        \
  static inline bool ck_pr_cas_##name(Cell *cell, Type old, Type value) {                                  \
    return __atomic_compare_exchange_n((Type *)cell, &old, value, false, reading, reading);                \
  }                                                                                                        \
  static inline bool ck_pr_cas_##name##_value(Cell *cell, Type old, Type value, Cell *found) {             \
    bool wrote = __atomic_compare_exchange_n((Type *)cell, &old, value, false, reading, reading);          \
    *(Type *)found = old;                                                                                  \
    return wrote;                                                                                          \
  }

#define WMBMC_CK_UPDATE(operation, name, Type)                                  \
  static inline void ck_pr_##operation##_##name(Type *cell, Type operand) {     \
    __atomic_fetch_##operation(cell, operand, __ATOMIC_RELAXED);                \
  }

#define WMBMC_CK_STEP(operation, name, Type, step)                                                      \
  static inline bool ck_pr_##operation##_##name##_is_zero(Type *cell) {                                 \
    return __atomic_add_fetch(cell, (Type)step, __ATOMIC_RELAXED) == 0;                                 \
  }                                                                                                     \
  static inline void ck_pr_##operation##_##name##_zero(Type *cell, bool *isZero) {                      \
    *isZero = ck_pr_##operation##_##name##_is_zero(cell);                                               \
  }                                                                                                     \
  static inline void ck_pr_##operation##_##name(Type *cell) { ck_pr_add_##name(cell, (Type)step); }

#define WMBMC_CK_INTEGER(name, Type)                                                                   \
  WMBMC_CK_ACCESSES(name, Type, Type, __ATOMIC_RELAXED)                                                \
  WMBMC_CK_UPDATE(add, name, Type)                                                                     \
  WMBMC_CK_UPDATE(sub, name, Type)                                                                     \
  WMBMC_CK_UPDATE(and, name, Type)                                                                     \
  WMBMC_CK_UPDATE(or, name, Type)                                                                      \
  WMBMC_CK_UPDATE(xor, name, Type)                                                                     \
  WMBMC_CK_STEP(inc, name, Type, 1)                                                                    \
  WMBMC_CK_STEP(dec, name, Type, -1)                                                                   \
  static inline Type ck_pr_faa_##name(Type *cell, Type operand) {                                      \
    return __atomic_fetch_add(cell, operand, __ATOMIC_RELAXED);                                        \
  }                                                                                                    \
  static inline bool ck_pr_bts_##name(Type *cell, unsigned bit) {                                      \
    return __atomic_fetch_or(cell, (Type)1 << bit, __ATOMIC_RELAXED) >> bit & 1;                       \
  }                                                                                                    \
  static inline bool ck_pr_btr_##name(Type *cell, unsigned bit) {                                      \
    return __atomic_fetch_and(cell, ~((Type)1 << bit), __ATOMIC_RELAXED) >> bit & 1;                   \
  }

WMBMC_CK_ACCESSES(ptr, void *, void, __ATOMIC_CONSUME)
WMBMC_CK_INTEGER(char, char)
WMBMC_CK_INTEGER(int, int)
WMBMC_CK_INTEGER(uint, unsigned)
WMBMC_CK_INTEGER(8, uint8_t)
WMBMC_CK_INTEGER(16, uint16_t)
WMBMC_CK_INTEGER(32, uint32_t)
WMBMC_CK_INTEGER(64, uint64_t)

#define ck_pr_store_ptr_unsafe ck_pr_store_ptr
