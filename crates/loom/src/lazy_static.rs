//! Lazy statics, which last for one model.
pub use crate::thread::{panicking, yield_now, AccessError};
use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::*};
use std::{fmt, ptr};

std::thread_local! {
    /// Every lazy static of the program. The first thread lists them before the test, so the list is the same in all
    /// executions.
    static ALL: Cell<*const Header> = const { Cell::new(ptr::null()) };
}

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

const UNSET: u8 = 0;
const RUNNING: u8 = 1;
const SET: u8 = 2;

struct Header {
    state: AtomicU8,
    elder: Cell<*const Header>,
    drop: unsafe fn(*const Header),
}

#[repr(C)]
pub struct Lazy<T> {
    header: Header,
    init: fn() -> T,
    value: UnsafeCell<MaybeUninit<T>>,
}

// loom asks nothing of `T` either. A race on it is reported.
unsafe impl<T> Sync for Lazy<T> {}

impl<T: 'static> Lazy<T> {
    #[doc(hidden)]
    pub const fn new(init: fn() -> T) -> Self {
        let header = Header { state: AtomicU8::new(UNSET), elder: Cell::new(ptr::null()), drop: Self::drop_value };
        Lazy { header, init, value: UnsafeCell::new(MaybeUninit::uninit()) }
    }

    #[doc(hidden)]
    pub fn enlist(&'static self) {
        self.header.elder.set(ALL.replace(&self.header));
    }

    pub fn get(&'static self) -> &'static T {
        let (state, value) = (&self.header.state, self.value.get().cast::<T>());
        assert!(!IS_CLOSED.load(Relaxed), "a lazy static is used after the model's first thread has ended");
        if state.compare_exchange(UNSET, RUNNING, Acquire, Relaxed).is_ok() {
            unsafe { value.write((self.init)()) };
            state.store(SET, Release);
        }
        while state.load(Acquire) != SET {}
        unsafe { &*value }
    }

    unsafe fn drop_value(header: *const Header) {
        (*(*header.cast::<Self>()).value.get()).assume_init_drop();
    }
}

impl<T> fmt::Debug for Lazy<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Lazy")
    }
}

pub(crate) fn close_all() {
    if !ALL.get().is_null() {
        IS_CLOSED.store(true, Release);
    }
}

/// All other threads have been joined.
pub(crate) fn drop_all() {
    let mut list = ALL.get();
    while let Some(header) = unsafe { list.as_ref() } {
        if header.state.swap(UNSET, AcqRel) == SET {
            unsafe { (header.drop)(header) };
        }
        list = header.elder.get();
    }
    if !ALL.get().is_null() {
        IS_CLOSED.store(false, Release);
    }
}

#[macro_export]
macro_rules! lazy_static {
    ($($(#[$attribute:meta])* $visibility:vis static ref $name:ident: $type:ty = $init:expr;)*) => {$(
        $(#[$attribute])*
        #[allow(non_camel_case_types, dead_code, missing_copy_implementations, missing_debug_implementations)]
        $visibility struct $name {
            _private: (),
        }

        #[doc(hidden)]
        $visibility static $name: $name = $name { _private: () };

        impl ::core::ops::Deref for $name {
            type Target = $type;

            fn deref(&self) -> &$type {
                static __LAZY: $crate::lazy_static::Lazy<$type> = $crate::lazy_static::Lazy::new(|| $init);
                extern "C" fn __enlist() {
                    __LAZY.enlist()
                }
                #[used]
                #[link_section = ".init_array"]
                static __ENLIST: extern "C" fn() = __enlist;
                __LAZY.get()
            }
        }
    )*};
}
