//! Claims about the values that an atomic takes.

use crate::sys::{self, address, Pointer};
use core::sync::atomic;

mod sealed {
    pub trait Sealed {}
}

/// What an atomic holds: `bool`, or an integer of up to 64 bits.
pub trait Word: Copy + sealed::Sealed {
    #[doc(hidden)]
    const SIZE: usize = size_of::<Self>();
    #[doc(hidden)]
    fn from_bits(bits: u64) -> Self;
    #[doc(hidden)]
    fn to_bits(self) -> u64;
}

/// `AtomicBool`, or one of the standard library's atomic integers.
///
/// A claim is about the place where the atomic lies, and does not follow a move. Make it once the
/// atomic is in its `Arc`, `Box`, `static` or last variable.
pub trait Atomic: sealed::Sealed {
    /// What it holds.
    type Value: Word;
}

macro_rules! atomics {
    ($($width:literal $atomic:ident $type:ty, $bits:ident => $value:expr;)*) => {$(
        impl sealed::Sealed for $type {}

        impl Word for $type {
            #[inline]
            fn from_bits($bits: u64) -> Self {
                $value
            }

            #[inline]
            fn to_bits(self) -> u64 {
                self as u64
            }
        }

        #[cfg(target_has_atomic = $width)]
        impl sealed::Sealed for atomic::$atomic {}

        #[cfg(target_has_atomic = $width)]
        impl Atomic for atomic::$atomic {
            type Value = $type;
        }
    )*};
}

atomics! {
    "8" AtomicBool bool, bits => bits != 0;
    "8" AtomicU8 u8, bits => bits as u8;
    "8" AtomicI8 i8, bits => bits as i8;
    "16" AtomicU16 u16, bits => bits as u16;
    "16" AtomicI16 i16, bits => bits as i16;
    "32" AtomicU32 u32, bits => bits as u32;
    "32" AtomicI32 i32, bits => bits as i32;
    "64" AtomicU64 u64, bits => bits;
    "64" AtomicI64 i64, bits => bits as i64;
    "ptr" AtomicUsize usize, bits => bits as usize;
    "ptr" AtomicIsize isize, bits => bits as isize;
}

/// Every value that `cell` holds from here on satisfies `holds`.
pub fn invariant<A: Atomic, F: Fn(A::Value) -> bool>(cell: &A, holds: F) {
    extern "C" fn judge<T: Word, F: Fn(T) -> bool>(holds: &F, value: u64) -> bool {
        holds(T::from_bits(value))
    }
    let routine = judge::<A::Value, F> as Pointer;
    unsafe { sys::__wmbmc_invariant(address(cell), A::Value::SIZE, routine, address(&holds)) }
}

/// Every two neighbours in the modification order of `cell`, from here on, satisfy `step(from, to)`.
pub fn protocol<A: Atomic, F: Fn(A::Value, A::Value) -> bool>(cell: &A, step: F) {
    extern "C" fn judge<T: Word, F: Fn(T, T) -> bool>(step: &F, from: u64, to: u64) -> bool {
        step(T::from_bits(from), T::from_bits(to))
    }
    let routine = judge::<A::Value, F> as Pointer;
    unsafe { sys::__wmbmc_protocol(address(cell), A::Value::SIZE, routine, address(&step)) }
}

/// Happens-before orders all writes to `cell` from here on.
pub fn single_writer<A: Atomic>(cell: &A) {
    unsafe { sys::__wmbmc_single_writer(address(cell), A::Value::SIZE) }
}
