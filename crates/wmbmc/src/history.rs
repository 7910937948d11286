//! Linearizability.

use crate::sys::{self, address, Pointer};
use core::marker::PhantomData;

/// The calls on one concurrent object.
///
/// In every execution that ends, they must give the results that they give on a fresh sequential
/// `Spec`, in some order that agrees with happens-before.
///
/// ```
/// use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
///
/// let count = AtomicU32::new(0);
/// let history = wmbmc::History::<u32>::new();
/// let take = || history.call(|| count.fetch_add(1, Relaxed), |n| std::mem::replace(n, *n + 1));
/// std::thread::scope(|scope| {
///     scope.spawn(take);
///     scope.spawn(take);
/// });
/// ```
pub struct History<Spec> {
    handle: Pointer,
    spec: PhantomData<fn(Spec) -> Spec>,
}

// The handle is only a name, and no thread of the program ever holds a `Spec`.
unsafe impl<Spec> Send for History<Spec> {}
unsafe impl<Spec> Sync for History<Spec> {}

impl<Spec> Copy for History<Spec> {}

impl<Spec> Clone for History<Spec> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<Spec: Default> Default for History<Spec> {
    fn default() -> Self {
        Self::new()
    }
}

impl<Spec> History<Spec> {
    /// A history whose specification starts as its default.
    pub fn new() -> Self
    where
        Spec: Default,
    {
        Self::with(Spec::default)
    }

    /// A history whose specification starts as what `make` gives.
    pub fn with<F: Fn() -> Spec>(make: F) -> Self {
        unsafe extern "C" fn start<Spec, F: Fn() -> Spec>(make: &F) -> *mut Spec {
            let spec = sys::__wmbmc_reserve(size_of::<Spec>(), align_of::<Spec>()) as *mut Spec;
            spec.write(make());
            spec
        }
        Self {
            handle: unsafe { sys::__wmbmc_history(start::<Spec, F> as Pointer, address(&make)) },
            spec: PhantomData,
        }
    }

    /// Runs `real` as one call, and gives its result. On the specification the call is `sequential`.
    ///
    /// `sequential` is no part of the program, and outside wmbmc it never runs.
    pub fn call<R: PartialEq + Show>(
        self,
        real: impl FnOnce() -> R,
        sequential: impl Fn(&mut Spec) -> R,
    ) -> R {
        self.call_shown(real, sequential, |result| result.show())
    }

    /// [`call`](Self::call) for a result of any type, which reports show as `…`.
    pub fn call_opaque<R: PartialEq>(
        self,
        real: impl FnOnce() -> R,
        sequential: impl Fn(&mut Spec) -> R,
    ) -> R {
        self.call_shown(real, sequential, |_| Shown::of(OPAQUE))
    }

    fn call_shown<R: PartialEq>(
        self,
        real: impl FnOnce() -> R,
        sequential: impl Fn(&mut Spec) -> R,
        show: impl FnOnce(&R) -> Shown,
    ) -> R {
        let call = unsafe { sys::__wmbmc_begin_call(self.handle) };
        let result = real();
        end_call(call, show(&result), &|spec| sequential(spec) == result);
        result
    }
}

fn end_call<Spec, F: Fn(&mut Spec) -> bool>(call: Pointer, shown: Shown, agrees: &F) {
    extern "C" fn judge<Spec, F: Fn(&mut Spec) -> bool>(agrees: &F, spec: &mut Spec) -> bool {
        agrees(spec)
    }
    let routine = judge::<Spec, F> as Pointer;
    let Shown { shape, low, high } = shown;
    unsafe { sys::__wmbmc_judge_call(routine, address(agrees), call, shape, low, high) }
}

/// A result that reports can show: an integer, `bool`, `()`, or an `Option` or `Result` of those.
pub trait Show {
    #[doc(hidden)]
    fn show(&self) -> Shown;
}

/// `shape` has four bits for each constructor, the outermost lowest. The rest is the integer inside.
pub struct Shown {
    shape: u32,
    low: u64,
    high: u64,
}

// As `src/lower/llvm/rust/stand-ins/annotations.ts` has them.
const SOME: u32 = 1;
const OK: u32 = 2;
const ERR: u32 = 3;
const NONE: u32 = 4;
const UNIT: u32 = 5;
const FALSE: u32 = 6;
const TRUE: u32 = 7;
const OPAQUE: u32 = 8;
const INTEGER: u32 = 9;

impl Shown {
    #[inline]
    fn of(shape: u32) -> Self {
        let (low, high) = (0, 0);
        Self { shape, low, high }
    }

    #[inline]
    fn inside(self, constructor: u32) -> Self {
        let shape = (self.shape << 4) | constructor;
        Self { shape, ..self }
    }
}

impl Show for () {
    #[inline]
    fn show(&self) -> Shown {
        Shown::of(UNIT)
    }
}

impl Show for bool {
    #[inline]
    fn show(&self) -> Shown {
        Shown::of(if *self { TRUE } else { FALSE })
    }
}

impl<T: Show> Show for Option<T> {
    fn show(&self) -> Shown {
        match self {
            Some(value) => value.show().inside(SOME),
            None => Shown::of(NONE),
        }
    }
}

impl<T: Show, E: Show> Show for Result<T, E> {
    fn show(&self) -> Shown {
        match self {
            Ok(value) => value.show().inside(OK),
            Err(error) => error.show().inside(ERR),
        }
    }
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl Show for $type {
            #[inline]
            fn show(&self) -> Shown {
                let wide = *self as i128;
                Shown { shape: INTEGER, low: wide as u64, high: (wide >> 64) as u64 }
            }
        }
    )*};
}

integers!(u8 i8 u16 i16 u32 i32 u64 i64 u128 i128 usize isize);
