//! What `wmbmc prove --loom` compiles in the place of loom.
//!
//! It has no scheduler. Each type is an ordinary concurrent implementation, kept small because every shared access costs
//! the solver time, and wmbmc explores it with the rest of the program. A thread blocks by spinning, which wmbmc knows
//! for a wait. `docs/rust.md` lists where the meaning differs from loom's.
#![allow(clippy::missing_safety_doc)]

pub mod alloc;
pub mod cell;
pub mod future;
pub mod lazy_static;
mod local;
pub mod model;
pub mod sync;
mod sys;
pub mod thread;

pub use model::model;

#[doc(hidden)]
pub mod __private {
    pub use crate::local::Slot;
    pub use std::thread_local;
}

pub mod hint {
    pub fn spin_loop() {}

    pub unsafe fn unreachable_unchecked() -> ! {
        unreachable!("unreachable_unchecked is reached")
    }
}

/// loom's limit, for tests that size themselves by it. wmbmc has none so low.
pub const MAX_THREADS: usize = 5;

// These three prune loom's search. wmbmc leaves nothing out.
pub fn explore() {}
pub fn stop_exploring() {}
pub fn skip_branch() {}
