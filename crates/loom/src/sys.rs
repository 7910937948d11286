//! The functions that wmbmc has models of.
use std::mem::{align_of, size_of};

pub type Pointer = *const ();

extern "C" {
    pub fn __VERIFIER_spawn(routine: unsafe extern "C" fn(Pointer) -> Pointer, data: Pointer) -> usize;
    /// Gives what the routine returned. A thread may be joined any number of times.
    pub fn __wmbmc_join(thread: usize) -> Pointer;
    /// A number that no other block has.
    pub fn __wmbmc_ordinal(block: Pointer) -> u32;
    /// Either value, or false under `-D spuriousWakeups=false`.
    pub fn __wmbmc_wakes_spuriously() -> bool;
    /// A new block of one byte, 0, which reports call `UnsafeCell`.
    pub fn __wmbmc_cell_byte() -> *mut u8;
    pub fn __VERIFIER_nondet_bool() -> bool;
    fn wmbmc_must_free(block: Pointer);
    fn __wmbmc_reserve(size: usize, align: usize) -> *mut ();
    fn __wmbmc_reserve_zeros(size: usize, align: usize) -> *mut ();
}

pub fn must_free<T: ?Sized>(block: *const T) {
    unsafe { wmbmc_must_free(block as Pointer) }
}

/// Moves a value to a block that is never freed, and so needs no count of its owners.
pub fn immortal<T>(value: T) -> *mut T {
    unsafe {
        let block = __wmbmc_reserve(size_of::<T>(), align_of::<T>()).cast::<T>();
        block.write(value);
        block
    }
}

/// The same for an array whose bytes are all 0.
pub fn immortal_zeros<T>(count: usize) -> *mut T {
    unsafe { __wmbmc_reserve_zeros(count * size_of::<T>(), align_of::<T>()).cast() }
}
