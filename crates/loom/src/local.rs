//! Thread-locals. They differ from std's in that those of the first thread end with each model.
use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::{error, fmt, ptr};

std::thread_local! {
    static ALIVE: Cell<*const Header> = const { Cell::new(ptr::null()) };
    /// The state of a value that has been dropped during this model. One of an earlier model counts as unset.
    static DROPPED: Cell<u32> = const { Cell::new(SET + 1) };
}

const UNSET: u32 = 0;
const SET: u32 = 1;

struct Header {
    state: Cell<u32>,
    elder: Cell<*const Header>,
    drop: unsafe fn(*const Header),
}

#[repr(C)]
pub struct Slot<T> {
    header: Header,
    value: UnsafeCell<MaybeUninit<T>>,
}

impl<T> Slot<T> {
    pub const fn unset() -> Self {
        let header = Header { state: Cell::new(UNSET), elder: Cell::new(ptr::null()), drop: Self::drop_value };
        Slot { header, value: UnsafeCell::new(MaybeUninit::uninit()) }
    }

    unsafe fn drop_value(header: *const Header) {
        (*(*header.cast::<Self>()).value.get()).assume_init_drop();
    }
}

pub struct LocalKey<T> {
    #[doc(hidden)]
    pub init: fn() -> T,
    #[doc(hidden)]
    pub slot: fn() -> *const Slot<T>,
}

impl<T: 'static> LocalKey<T> {
    pub fn with<F: FnOnce(&T) -> R, R>(&'static self, body: F) -> R {
        match self.try_with(body) {
            Ok(result) => result,
            Err(_) => panic!("a thread-local is used during or after its drop"),
        }
    }

    pub fn try_with<F: FnOnce(&T) -> R, R>(&'static self, body: F) -> Result<R, AccessError> {
        let Slot { header, value } = unsafe { &*(self.slot)() };
        if header.state.get() == DROPPED.get() {
            return Err(AccessError);
        }
        if header.state.get() != SET {
            unsafe { value.get().cast::<T>().write((self.init)()) };
            if header.state.replace(SET) != SET {
                header.elder.set(ALIVE.replace(header));
            }
        }
        Ok(body(unsafe { &*value.get().cast::<T>() }))
    }
}

impl<T> fmt::Debug for LocalKey<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("LocalKey")
    }
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct AccessError;

impl fmt::Display for AccessError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the thread-local has been dropped")
    }
}

impl error::Error for AccessError {}

pub fn drop_all() {
    while let Some(header) = unsafe { ALIVE.get().as_ref() } {
        ALIVE.set(header.elder.get());
        header.state.set(DROPPED.get());
        unsafe { (header.drop)(header) };
    }
}

pub fn renew() {
    DROPPED.set(DROPPED.get() + 1);
}

#[macro_export]
macro_rules! thread_local {
    () => {};
    ($(#[$attribute:meta])* $visibility:vis static $name:ident: $type:ty = const $init:block $(; $($rest:tt)*)?) => {
        $crate::thread_local!($(#[$attribute])* $visibility static $name: $type = $init $(; $($rest)*)?);
    };
    ($(#[$attribute:meta])* $visibility:vis static $name:ident: $type:ty = $init:expr $(; $($rest:tt)*)?) => {
        $(#[$attribute])*
        $visibility static $name: $crate::thread::LocalKey<$type> = $crate::thread::LocalKey {
            init: || $init,
            slot: || {
                $crate::__private::thread_local! {
                    static $name: $crate::__private::Slot<$type> = const { $crate::__private::Slot::unset() };
                }
                $name.with(|slot| slot as *const _)
            },
        };
        $($crate::thread_local!($($rest)*);)?
    };
}
