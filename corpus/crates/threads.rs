//! What the harnesses share.
#![allow(dead_code)]
use std::cell::UnsafeCell;
use std::thread;

/// Runs the first two in new threads and the last in this one.
pub fn three<A: Send + 'static, B: Send + 'static, C>(
    first: impl FnOnce() -> A + Send + 'static,
    second: impl FnOnce() -> B + Send + 'static,
    third: impl FnOnce() -> C,
) -> (A, B, C) {
    let (a, b) = (thread::spawn(first), thread::spawn(second));
    let c = third();
    (a.join().unwrap(), b.join().unwrap(), c)
}

pub fn two<A: Send + 'static, B>(first: impl FnOnce() -> A + Send + 'static, second: impl FnOnce() -> B) -> (A, B) {
    let a = thread::spawn(first);
    let b = second();
    (a.join().unwrap(), b)
}

pub fn shared<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

/// Memory with no protection of its own, so whatever the crate fails to order is a race.
#[derive(Default)]
pub struct Plain(UnsafeCell<u32>);

unsafe impl Sync for Plain {}

impl Plain {
    pub fn get(&self) -> u32 {
        unsafe { *self.0.get() }
    }

    pub fn set(&self, value: u32) {
        unsafe { *self.0.get() = value }
    }
}
