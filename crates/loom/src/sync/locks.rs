//! Locks, which are never poisoned: the first panic ends the test.
use std::cell::UnsafeCell;
use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU32, Ordering::*};
use std::sync::{LockResult, TryLockError, TryLockResult};

const FREE: u32 = 0;
/// Any other state is a number of readers.
const EXCLUSIVE: u32 = u32::MAX;

fn try_take(state: &AtomicU32) -> bool {
    state.compare_exchange(FREE, EXCLUSIVE, Acquire, Relaxed).is_ok()
}

fn try_share(state: &AtomicU32) -> bool {
    loop {
        let readers = state.load(Relaxed);
        if readers == EXCLUSIVE {
            return false;
        }
        if state.compare_exchange(readers, readers.wrapping_add(1), Acquire, Relaxed).is_ok() {
            return true;
        }
    }
}

fn attempt<Guard>(is_taken: bool, guard: impl FnOnce() -> Guard) -> TryLockResult<Guard> {
    if is_taken {
        Ok(guard())
    } else {
        Err(TryLockError::WouldBlock)
    }
}

macro_rules! lock {
    ($name:ident, $($guard:ident),*) => {
        pub struct $name<T: ?Sized> {
            state: AtomicU32,
            value: UnsafeCell<T>,
        }

        impl<T> $name<T> {
            pub const fn new(value: T) -> Self {
                $name { state: AtomicU32::new(FREE), value: UnsafeCell::new(value) }
            }

            pub fn into_inner(self) -> LockResult<T> {
                Ok(self.value.into_inner())
            }
        }

        impl<T: ?Sized> $name<T> {
            pub fn get_mut(&mut self) -> LockResult<&mut T> {
                Ok(self.value.get_mut())
            }
        }

        impl<T: Default> Default for $name<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $name<T> {
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }

        impl<T: ?Sized> fmt::Debug for $name<T> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str(stringify!($name))
            }
        }

        impl<T: ?Sized> std::panic::UnwindSafe for $name<T> {}
        impl<T: ?Sized> std::panic::RefUnwindSafe for $name<T> {}

        $(
            pub struct $guard<'a, T: ?Sized>(pub(super) &'a $name<T>);

            impl<T: ?Sized> Deref for $guard<'_, T> {
                type Target = T;

                fn deref(&self) -> &T {
                    unsafe { &*self.0.value.get() }
                }
            }

            impl<T: ?Sized + fmt::Debug> fmt::Debug for $guard<'_, T> {
                fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                    (**self).fmt(formatter)
                }
            }
        )*
    };
}

macro_rules! exclusive {
    ($guard:ident) => {
        impl<T: ?Sized> DerefMut for $guard<'_, T> {
            fn deref_mut(&mut self) -> &mut T {
                unsafe { &mut *self.0.value.get() }
            }
        }

        impl<T: ?Sized> Drop for $guard<'_, T> {
            fn drop(&mut self) {
                self.0.state.store(FREE, Release);
            }
        }
    };
}

lock!(Mutex, MutexGuard);
exclusive!(MutexGuard);
unsafe impl<T: ?Sized + Send> Sync for Mutex<T> {}

impl<T: ?Sized> Mutex<T> {
    pub(crate) fn guard(&self) -> MutexGuard<'_, T> {
        while !try_take(&self.state) {}
        MutexGuard(self)
    }

    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        Ok(self.guard())
    }

    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        attempt(try_take(&self.state), || MutexGuard(self))
    }
}

lock!(RwLock, RwLockReadGuard, RwLockWriteGuard);
exclusive!(RwLockWriteGuard);
unsafe impl<T: ?Sized + Send + Sync> Sync for RwLock<T> {}

impl<T: ?Sized> RwLock<T> {
    pub fn read(&self) -> LockResult<RwLockReadGuard<'_, T>> {
        while !try_share(&self.state) {}
        Ok(RwLockReadGuard(self))
    }

    pub fn try_read(&self) -> TryLockResult<RwLockReadGuard<'_, T>> {
        attempt(try_share(&self.state), || RwLockReadGuard(self))
    }

    pub fn write(&self) -> LockResult<RwLockWriteGuard<'_, T>> {
        while !try_take(&self.state) {}
        Ok(RwLockWriteGuard(self))
    }

    pub fn try_write(&self) -> TryLockResult<RwLockWriteGuard<'_, T>> {
        attempt(try_take(&self.state), || RwLockWriteGuard(self))
    }
}

impl<T: ?Sized> Drop for RwLockReadGuard<'_, T> {
    fn drop(&mut self) {
        self.0.state.fetch_sub(1, Release);
    }
}
