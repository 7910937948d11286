//! The README's `Arc`, in Rust.
use std::ptr::NonNull;
use std::sync::atomic::{fence, AtomicUsize, Ordering::*};

struct Inner<T> {
    count: AtomicUsize,
    data: T,
}

struct Arc<T>(NonNull<Inner<T>>);

unsafe impl<T: Send + Sync> Send for Arc<T> {}

impl<T> Arc<T> {
    fn new(data: T) -> Self {
        Arc(Box::leak(Box::new(Inner { count: AtomicUsize::new(1), data })).into())
    }

    fn inner(&self) -> &Inner<T> {
        unsafe { self.0.as_ref() }
    }
}

impl<T> Clone for Arc<T> {
    fn clone(&self) -> Self {
        self.inner().count.fetch_add(1, Relaxed);
        Arc(self.0)
    }
}

impl<T> Drop for Arc<T> {
    fn drop(&mut self) {
        if self.inner().count.fetch_sub(1, Release) == 1 {
            fence(Acquire);
            drop(unsafe { Box::from_raw(self.0.as_ptr()) });
        }
    }
}

fn main() {
    let arc = Arc::new(42);
    let mine = arc.clone();
    std::thread::spawn(move || assert!(mine.inner().data == 42));
}
