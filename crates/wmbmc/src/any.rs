//! Values that wmbmc chooses.

use crate::{assume, sys};
use core::ops::{Bound, RangeBounds};

/// Any value of the type. Outside wmbmc it is zero or `false`.
pub fn any<T: Any>() -> T {
    T::any()
}

/// Any integer in `range`. A small range costs far less than [`any`] and [`assume`] do.
///
/// An empty range is a false [`assume`]. Outside wmbmc the result is the start of the range.
pub fn any_in<T: Integer>(range: impl RangeBounds<T>) -> T {
    T::any_within(range.start_bound().cloned(), range.end_bound().cloned())
}

/// A type that [`any`] can give. Implement it for your own by calling [`any`] for each field.
pub trait Any {
    /// Any value of the type.
    fn any() -> Self;
}

/// A primitive integer.
pub trait Integer: Any + Copy {
    #[doc(hidden)]
    fn any_within(start: Bound<Self>, end: Bound<Self>) -> Self;
}

impl Any for bool {
    #[inline]
    fn any() -> Self {
        unsafe { sys::__VERIFIER_nondet_bool() }
    }
}

impl<T: Any, const N: usize> Any for [T; N] {
    fn any() -> Self {
        core::array::from_fn(|_| T::any())
    }
}

#[inline]
unsafe fn nondet_wide() -> u128 {
    (u128::from(sys::__VERIFIER_nondet_ulong()) << 64) | u128::from(sys::__VERIFIER_nondet_ulong())
}

macro_rules! integers {
    ($($nondet:path: $($type:ty)*;)*) => {$($(
        impl Any for $type {
            #[inline]
            fn any() -> Self {
                unsafe { $nondet() as Self }
            }
        }

        impl Integer for $type {
            #[inline]
            fn any_within(start: Bound<Self>, end: Bound<Self>) -> Self {
                let (min, has_min) = match start {
                    Bound::Included(min) => (min, true),
                    Bound::Excluded(below) => (below.wrapping_add(1), below != Self::MAX),
                    Bound::Unbounded => (Self::MIN, true),
                };
                let (max, has_max) = match end {
                    Bound::Included(max) => (max, true),
                    Bound::Excluded(above) => (above.wrapping_sub(1), above != Self::MIN),
                    Bound::Unbounded => (Self::MAX, true),
                };
                assume(has_min & has_max);
                if cfg!(not(wmbmc)) {
                    return min;
                }
                if i32::try_from(min).is_ok() && i32::try_from(max).is_ok() {
                    return unsafe { sys::wmbmc_nondet(min as i32, max as i32) } as Self;
                }
                let value = Self::any();
                assume((min <= value) & (value <= max));
                value
            }
        }
    )*)*};
}

integers! {
    sys::__VERIFIER_nondet_uchar: u8 i8;
    sys::__VERIFIER_nondet_ushort: u16 i16;
    sys::__VERIFIER_nondet_uint: u32 i32;
    sys::__VERIFIER_nondet_ulong: u64 i64 usize isize;
    nondet_wide: u128 i128;
}
