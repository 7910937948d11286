use crate::sys::must_free;
use std::borrow::Borrow;
use std::ops::Deref;
use std::pin::Pin;
use std::sync;

/// std's own, which must not leak.
#[derive(Debug)]
pub struct Arc<T: ?Sized>(sync::Arc<T>);

impl<T> Arc<T> {
    pub fn new(value: T) -> Arc<T> {
        Arc::from_std(sync::Arc::new(value))
    }

    pub fn pin(value: T) -> Pin<Arc<T>> {
        unsafe { Pin::new_unchecked(Arc::new(value)) }
    }

    pub fn try_unwrap(this: Arc<T>) -> Result<T, Arc<T>> {
        sync::Arc::try_unwrap(this.0).map_err(Arc)
    }
}

impl<T: ?Sized> Arc<T> {
    pub fn from_std(arc: sync::Arc<T>) -> Self {
        must_free(&*arc);
        Arc(arc)
    }

    pub fn strong_count(this: &Self) -> usize {
        sync::Arc::strong_count(&this.0)
    }

    pub unsafe fn increment_strong_count(value: *const T) {
        sync::Arc::increment_strong_count(value)
    }

    pub unsafe fn decrement_strong_count(value: *const T) {
        sync::Arc::decrement_strong_count(value)
    }

    pub fn get_mut(this: &mut Self) -> Option<&mut T> {
        sync::Arc::get_mut(&mut this.0)
    }

    pub fn ptr_eq(this: &Self, other: &Self) -> bool {
        sync::Arc::ptr_eq(&this.0, &other.0)
    }

    pub fn as_ptr(this: &Self) -> *const T {
        sync::Arc::as_ptr(&this.0)
    }

    pub fn into_raw(this: Self) -> *const T {
        sync::Arc::into_raw(this.0)
    }

    pub unsafe fn from_raw(value: *const T) -> Self {
        Arc(sync::Arc::from_raw(value))
    }
}

impl<T: ?Sized> Clone for Arc<T> {
    fn clone(&self) -> Self {
        Arc(self.0.clone())
    }
}

impl<T: ?Sized> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: ?Sized> AsRef<T> for Arc<T> {
    fn as_ref(&self) -> &T {
        self
    }
}

impl<T: ?Sized> Borrow<T> for Arc<T> {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T: Default> Default for Arc<T> {
    fn default() -> Self {
        Arc::new(T::default())
    }
}

impl<T> From<T> for Arc<T> {
    fn from(value: T) -> Self {
        Arc::new(value)
    }
}
