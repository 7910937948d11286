//! What a Rust program can ask of wmbmc, the bounded model checker for weak memory.
//!
//! wmbmc makes this crate known to all that it compiles, and sets `--cfg wmbmc`. In any other build
//! every call is harmless, so the calls can stay in code that ships.
//!
//! ```
//! use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
//!
//! let count = AtomicU32::new(wmbmc::any_in(0..3));
//! wmbmc::protocol(&count, |from, to| to == from + 1);
//! std::thread::scope(|scope| {
//!     scope.spawn(|| count.fetch_add(1, Relaxed));
//!     scope.spawn(|| count.fetch_add(1, Relaxed));
//! });
//! wmbmc::cover(count.load(Relaxed) == 4);
//! ```
#![no_std]
#![warn(missing_docs)]

mod any;
mod cells;
mod client;
mod crew;
mod history;
mod owners;
pub mod sequential;
mod spec;
mod sys;

pub use any::{any, any_in, Any, Integer};
pub use cells::{invariant, protocol, single_writer, Atomic, Word};
pub use client::Client;
pub use history::{History, Show};
pub use owners::Owners;
pub use spec::{begin_atomic, end_atomic, fence, sufficient, AtomicSpec, Operation, Tied};

/// Drops the executions in which `condition` is false.
#[inline]
pub fn assume(condition: bool) {
    unsafe { sys::__wmbmc_assume(condition) }
}

/// Some execution gets here with `condition` true. If none does, a safe result becomes unknown.
// A cover that is never reached is found in the function that holds it, which must be the caller.
#[inline(always)]
pub fn cover(condition: bool) {
    unsafe { sys::__wmbmc_cover(condition) }
}

/// Every execution that ends frees the heap block that `pointer` points into, or it is a leak.
///
/// For a `Box` or an `Arc`, pass `&*owner`: `&owner` points to the variable, and is refused if that
/// is a local.
#[inline]
pub fn must_free<T: ?Sized>(pointer: *const T) {
    unsafe { sys::wmbmc_must_free(pointer as sys::Pointer) }
}
