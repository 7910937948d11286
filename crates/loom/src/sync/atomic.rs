//! std's atomics, with loom's few further methods. Each is inlined, so that the operation is the caller's own.
#![allow(deprecated)]
use std::sync::atomic;
pub use std::sync::atomic::{fence, Ordering};
use std::fmt;

pub fn spin_loop_hint() {}

macro_rules! forward {
    ($(fn $method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[inline(always)]
        pub fn $method(&self, $($argument: $type),*) -> $result {
            self.0.$method($($argument),*)
        }
    )*};
}

macro_rules! atomic {
    ($name:ident $(<$parameter:ident>)?, $value:ty, $($update:ident)*) => {
        #[repr(transparent)]
        pub struct $name$(<$parameter>)?(atomic::$name$(<$parameter>)?);

        impl$(<$parameter>)? $name$(<$parameter>)? {
            #[inline(always)]
            pub const fn new(value: $value) -> Self {
                Self(atomic::$name::new(value))
            }

            #[inline(always)]
            pub fn into_inner(self) -> $value {
                self.0.into_inner()
            }

            #[inline(always)]
            pub unsafe fn unsync_load(&self) -> $value {
                *self.0.as_ptr()
            }

            /// It is a plain write as it starts and as it ends, whether or not `body` changes the value.
            pub fn with_mut<R>(&mut self, body: impl FnOnce(&mut $value) -> R) -> R {
                let mut value = *self.0.get_mut();
                *self.0.get_mut() = value;
                let result = body(&mut value);
                *self.0.get_mut() = value;
                result
            }

            forward! {
                fn load(order: Ordering) -> $value;
                fn store(value: $value, order: Ordering) -> ();
                fn swap(value: $value, order: Ordering) -> $value;
                fn compare_and_swap(current: $value, new: $value, order: Ordering) -> $value;
                fn compare_exchange(current: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value>;
                fn compare_exchange_weak(current: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value>;
                $(fn $update(operand: $value, order: Ordering) -> $value;)*
            }

            #[inline(always)]
            pub fn fetch_update<F>(&self, set: Ordering, fetch: Ordering, next: F) -> Result<$value, $value>
            where
                F: FnMut($value) -> Option<$value>,
            {
                self.0.fetch_update(set, fetch, next)
            }

            #[inline(always)]
            pub fn try_update(
                &self,
                set: Ordering,
                fetch: Ordering,
                next: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                self.0.fetch_update(set, fetch, next)
            }

            #[inline(always)]
            pub fn update(&self, set: Ordering, fetch: Ordering, mut next: impl FnMut($value) -> $value) -> $value {
                let (Ok(old) | Err(old)) = self.0.fetch_update(set, fetch, |old| Some(next(old)));
                old
            }
        }

        impl$(<$parameter>)? Default for $name$(<$parameter>)? {
            fn default() -> Self {
                Self(Default::default())
            }
        }

        impl$(<$parameter>)? From<$value> for $name$(<$parameter>)? {
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        /// As in loom, printing an atomic is no access of it.
        impl$(<$parameter>)? fmt::Debug for $name$(<$parameter>)? {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(stringify!($name))
            }
        }
    };
}

macro_rules! integers {
    ($($name:ident $value:ty,)*) => {$(
        atomic!($name, $value, fetch_add fetch_sub fetch_and fetch_nand fetch_or fetch_xor fetch_max fetch_min);
    )*};
}

atomic!(AtomicPtr<T>, *mut T,);
atomic!(AtomicBool, bool, fetch_and fetch_nand fetch_or fetch_xor);
integers! {
    AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicU64 u64, AtomicUsize usize,
    AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicI64 i64, AtomicIsize isize,
}
