//! Cells whose accesses last until their closure returns or their pointer is dropped, whether or not they touch the value.
//!
//! Each access reads or writes one plain byte as it starts and as it ends, so two that conflict and are not ordered race
//! on it. What the byte holds shows those that are ordered and yet overlap, as when one lies inside the other. It has a
//! block of its own, as loom lets a cell be moved or freed during an access.
use crate::sys;
use std::cmp::Ordering;
use std::{cell, fmt, mem};

/// Otherwise the byte is 0 or 1.
const WRITING: u8 = 2;

pub struct UnsafeCell<T: ?Sized> {
    access: *mut u8,
    value: cell::UnsafeCell<T>,
}

unsafe impl<T: ?Sized + Send> Send for UnsafeCell<T> {}

#[derive(Debug)]
pub struct ConstPtr<T: ?Sized> {
    access: *const u8,
    at_start: u8,
    value: *const T,
}

#[derive(Debug)]
pub struct MutPtr<T: ?Sized> {
    access: *mut u8,
    value: *mut T,
}

impl<T> UnsafeCell<T> {
    pub fn new(value: T) -> UnsafeCell<T> {
        UnsafeCell { access: unsafe { sys::__wmbmc_cell_byte() }, value: cell::UnsafeCell::new(value) }
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

impl<T: ?Sized> UnsafeCell<T> {
    pub fn with<F: FnOnce(*const T) -> R, R>(&self, body: F) -> R {
        self.get().with(body)
    }

    pub fn with_mut<F: FnOnce(*mut T) -> R, R>(&self, body: F) -> R {
        self.get_mut().with(body)
    }

    pub fn get(&self) -> ConstPtr<T> {
        let access = self.access;
        let at_start = unsafe { *access };
        assert!(at_start != WRITING, "an UnsafeCell is read while currently writing to cell");
        ConstPtr { access, at_start, value: self.value.get() }
    }

    pub fn get_mut(&self) -> MutPtr<T> {
        let access = self.access;
        let at_start = unsafe { mem::replace(&mut *access, WRITING) };
        assert!(at_start != WRITING, "an UnsafeCell is written while currently writing to cell");
        MutPtr { access, value: self.value.get() }
    }
}

impl<T: ?Sized> ConstPtr<T> {
    #[allow(clippy::should_implement_trait)]
    pub unsafe fn deref(&self) -> &T {
        &*self.value
    }

    pub fn with<F: FnOnce(*const T) -> R, R>(&self, body: F) -> R {
        body(self.value)
    }
}

impl<T: ?Sized> Drop for ConstPtr<T> {
    fn drop(&mut self) {
        assert!(unsafe { *self.access } == self.at_start, "an UnsafeCell is written while currently reading from cell");
    }
}

impl<T: ?Sized> MutPtr<T> {
    #[allow(clippy::mut_from_ref, clippy::should_implement_trait)]
    pub unsafe fn deref(&self) -> &mut T {
        &mut *self.value
    }

    pub fn with<F: FnOnce(*mut T) -> R, R>(&self, body: F) -> R {
        body(self.value)
    }
}

impl<T: ?Sized> Drop for MutPtr<T> {
    fn drop(&mut self) {
        // In some execution this differs from what an open read has seen. A count would cost the solver far more.
        unsafe { *self.access = sys::__VERIFIER_nondet_bool() as u8 }
    }
}

impl<T: ?Sized> fmt::Debug for UnsafeCell<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("UnsafeCell")
    }
}

impl<T: Default> Default for UnsafeCell<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> From<T> for UnsafeCell<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

#[derive(Debug, Default)]
pub struct Cell<T>(UnsafeCell<T>);

impl<T> Cell<T> {
    pub fn new(value: T) -> Self {
        Cell(UnsafeCell::new(value))
    }

    pub fn get(&self) -> T
    where
        T: Copy,
    {
        self.0.with(|value| unsafe { *value })
    }

    pub fn replace(&self, new: T) -> T {
        self.0.with_mut(|value| unsafe { mem::replace(&mut *value, new) })
    }

    pub fn set(&self, new: T) {
        self.replace(new);
    }

    pub fn take(&self) -> T
    where
        T: Default,
    {
        self.replace(T::default())
    }

    pub fn swap(&self, other: &Self) {
        if !std::ptr::eq(self, other) {
            unsafe { mem::swap(self.0.get_mut().deref(), other.0.get_mut().deref()) }
        }
    }

    pub fn into_inner(self) -> T {
        self.0.into_inner()
    }
}

impl<T> From<T> for Cell<T> {
    fn from(value: T) -> Self {
        Self::new(value)
    }
}

impl<T: Copy> Clone for Cell<T> {
    fn clone(&self) -> Self {
        Self::new(self.get())
    }
}

impl<T: Copy + PartialEq> PartialEq for Cell<T> {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<T: Copy + Eq> Eq for Cell<T> {}

impl<T: Copy + PartialOrd> PartialOrd for Cell<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.get().partial_cmp(&other.get())
    }
}

impl<T: Copy + Ord> Ord for Cell<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.get().cmp(&other.get())
    }
}
