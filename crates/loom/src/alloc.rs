//! Allocations and values that must not leak.
use crate::sys::must_free;
pub use std::alloc::{dealloc, Layout};
use std::mem::MaybeUninit;

pub unsafe fn alloc(layout: Layout) -> *mut u8 {
    let block = std::alloc::alloc(layout);
    must_free(block);
    block
}

pub unsafe fn alloc_zeroed(layout: Layout) -> *mut u8 {
    let block = std::alloc::alloc_zeroed(layout);
    must_free(block);
    block
}

#[derive(Debug)]
pub struct Track<T> {
    value: T,
    /// It leaks if the value does.
    _tracked: Box<MaybeUninit<u8>>,
}

impl<T> Track<T> {
    pub fn new(value: T) -> Track<T> {
        let tracked = Box::new(MaybeUninit::uninit());
        must_free(&*tracked);
        Track { value, _tracked: tracked }
    }

    pub fn get_ref(&self) -> &T {
        &self.value
    }

    pub fn get_mut(&mut self) -> &mut T {
        &mut self.value
    }

    pub fn into_inner(self) -> T {
        self.value
    }
}
