/*
 * Waiting on an atomic, as the standard describes it. libstdc++ spins first, and then sleeps in a table that it indexes
 * by a hash of the address. -D realWaits=true keeps that code.
 */
#if realWaits
#include_next <bits/atomic_wait.h>
#elif !defined(WMBMC_ATOMIC_WAIT_H)
#define WMBMC_ATOMIC_WAIT_H

#define __atomic_wait_address_v __replaced_wait_address_v
#define __atomic_wait_address __replaced_wait_address
#define __atomic_notify_address __replaced_notify_address
#include_next <bits/atomic_wait.h>
#undef __atomic_wait_address_v
#undef __atomic_wait_address
#undef __atomic_notify_address

extern "C" {
// Gives what __wmbmc_await_notify needs to tell which notifications have come since.
unsigned __wmbmc_begin_wait(const volatile void *) noexcept;
void __wmbmc_await_notify(const volatile void *, unsigned) noexcept;
void __wmbmc_notify(const volatile void *, bool __all) noexcept;
}

namespace std {

template <typename _Tp> bool __same_representation(const _Tp &__a, const _Tp &__b) noexcept {
  if constexpr (__is_integral(_Tp) || __is_enum(_Tp) || __is_pointer(_Tp))
    return __a == __b;
  else if constexpr (__has_unique_object_representations(_Tp) || (sizeof(_Tp) & (sizeof(_Tp) - 1)) != 0)
    return __builtin_memcmp(&__a, &__b, sizeof(_Tp)) == 0;
  else {
    // Padding must not count, and a compare-exchange takes it for zeros.
    alignas(sizeof(_Tp)) __remove_cvref_t<_Tp> __first = __a, __second = __b;
    return __atomic_compare_exchange(__builtin_addressof(__first), __builtin_addressof(__second),
                                     __builtin_addressof(__second), false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  }
}

template <typename _Tp, typename _Load>
void __atomic_wait_address_v(const _Tp *__address, _Tp __old, _Load __load) noexcept {
  // A wait that need not block leaves the queue alone, and so is not ordered after any notification.
  if (!std::__same_representation<_Tp>(__old, __load())) return;
  for (;;) {
    const unsigned __start = __wmbmc_begin_wait(__address);
    if (!std::__same_representation<_Tp>(__old, __load())) return;
    __wmbmc_await_notify(__address, __start);
  }
}

// Only the library's own classes wait for a predicate, and they notify whenever they make it true.
template <typename _Tp, typename _Pred> void __atomic_wait_address(const _Tp *, _Pred __holds) noexcept {
  while (!__holds()) {}
}

template <typename _Tp> void __atomic_notify_address(const _Tp *__address, bool __all) noexcept {
  __wmbmc_notify(__address, __all);
}

} // namespace std
#endif
