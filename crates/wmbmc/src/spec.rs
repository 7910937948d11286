//! Atomic specifications, after Jacobs and Fasse.

use crate::cells::{Atomic, Word};
use crate::sys::{self, address, Pointer};
use core::sync::atomic::{self, Ordering};

/// The operations that an atomic allows, and the resources that they take and give.
///
/// ```
/// use std::sync::atomic::Ordering::{Relaxed, Release};
/// use wmbmc::{AtomicSpec, Operation, Tied};
///
/// const OWNERS: AtomicSpec<usize> = AtomicSpec {
///     initial: 1,
///     global: 1,
///     operations: &[
///         Operation::fetch_add(Relaxed)
///             .operand(1)
///             .enabled(|n| n >= 1)
///             .consumes(Tied::global(1))
///             .produces(|_| Tied::global(2)),
///         Operation::fetch_sub(Release).operand(1).enabled(|n| n >= 1).consumes(Tied::global(1)),
///     ],
/// };
/// ```
#[derive(Clone, Copy, Debug)]
pub struct AtomicSpec<'a, T> {
    /// What the atomic holds at [`begin_atomic`].
    pub initial: T,
    /// The units of the global resource at the start.
    pub global: u32,
    /// The first that enables an operation decides its resources.
    pub operations: &'a [Operation<T>],
}

/// Units of the resources that are tied to an atomic. An amount must be below 2³¹.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tied {
    /// Any thread may consume these.
    pub global: u32,
    /// These belong to the thread that produces them.
    pub local: u32,
}

impl Tied {
    /// No units.
    pub const NONE: Self = Self::global(0);

    /// Global units alone.
    pub const fn global(global: u32) -> Self {
        Self { global, local: 0 }
    }

    /// Local units alone.
    pub const fn local(local: u32) -> Self {
        Self { global: 0, local }
    }
}

/// An entry of an [`AtomicSpec`]. It is for its ordering and every stronger one.
///
/// At first it allows any operand and any result, and neither consumes nor produces.
#[derive(Clone, Copy, Debug)]
pub struct Operation<T> {
    kind: Kind,
    order: Ordering,
    operand: Option<T>,
    enabled: Option<fn(T) -> bool>,
    consumes: Tied,
    produces: Option<fn(T) -> Tied>,
}

// Kinds, orders and questions have the numbers of `src/core/base/specs.ts`.
#[derive(Clone, Copy, Debug)]
enum Kind {
    Load,
    Store,
    Swap,
    CompareExchange,
    FetchAdd,
    FetchSub,
    FetchAnd,
    FetchOr,
    FetchXor,
    Fence,
}

#[inline]
fn number_of(order: Ordering) -> u32 {
    match order {
        Ordering::Relaxed => 0,
        Ordering::Acquire => 1,
        Ordering::Release => 2,
        Ordering::AcqRel => 3,
        _ => 4,
    }
}

const INITIAL: u64 = 0;
const GLOBAL: u64 = 1;
const COUNT: u64 = 2;
const KIND: u64 = 3;
const ORDER: u64 = 4;
const HAS_OPERAND: u64 = 5;
const OPERAND: u64 = 6;
const ENABLED: u64 = 7;
const CONSUMES: u64 = 8;

impl<T: Word> Operation<T> {
    const fn new(kind: Kind, order: Ordering) -> Self {
        Self {
            kind,
            order,
            operand: None,
            enabled: None,
            consumes: Tied::NONE,
            produces: None,
        }
    }

    /// A `load`.
    pub const fn load(order: Ordering) -> Self {
        Self::new(Kind::Load, order)
    }

    /// A `store`.
    pub const fn store(order: Ordering) -> Self {
        Self::new(Kind::Store, order)
    }

    /// A `swap`.
    pub const fn swap(order: Ordering) -> Self {
        Self::new(Kind::Swap, order)
    }

    /// A `compare_exchange` or `compare_exchange_weak`, whose operand is the new value.
    pub const fn compare_exchange(order: Ordering) -> Self {
        Self::new(Kind::CompareExchange, order)
    }

    /// A `fetch_add`.
    pub const fn fetch_add(order: Ordering) -> Self {
        Self::new(Kind::FetchAdd, order)
    }

    /// A `fetch_sub`.
    pub const fn fetch_sub(order: Ordering) -> Self {
        Self::new(Kind::FetchSub, order)
    }

    /// A `fetch_and`.
    pub const fn fetch_and(order: Ordering) -> Self {
        Self::new(Kind::FetchAnd, order)
    }

    /// A `fetch_or`.
    pub const fn fetch_or(order: Ordering) -> Self {
        Self::new(Kind::FetchOr, order)
    }

    /// A `fetch_xor`.
    pub const fn fetch_xor(order: Ordering) -> Self {
        Self::new(Kind::FetchXor, order)
    }

    /// A [`fence`] that names the atomic.
    pub const fn fence(order: Ordering) -> Self {
        Self::new(Kind::Fence, order)
    }

    /// Allows only this operand.
    pub const fn operand(mut self, operand: T) -> Self {
        self.operand = Some(operand);
        self
    }

    /// Allows only these results. A result is the value read, and zero for a store or a fence.
    pub const fn enabled(mut self, at: fn(T) -> bool) -> Self {
        self.enabled = Some(at);
        self
    }

    /// What must be there for the operation, and is gone after it.
    pub const fn consumes(mut self, tied: Tied) -> Self {
        self.consumes = tied;
        self
    }

    /// What the operation gives at each result.
    pub const fn produces(mut self, at: fn(T) -> Tied) -> Self {
        self.produces = Some(at);
        self
    }
}

/// wmbmc reads a specification by asking, so that its layout is the compiler's business.
extern "C" fn answer<T: Word>(spec: &AtomicSpec<T>, question: u64, index: u64, result: u64) -> u64 {
    let entry = || &spec.operations[index as usize];
    let result = T::from_bits(result);
    let packed = |tied: Tied| (u64::from(tied.local) << 32) | u64::from(tied.global);
    match question {
        INITIAL => spec.initial.to_bits(),
        GLOBAL => spec.global.into(),
        COUNT => spec.operations.len() as u64,
        KIND => entry().kind as u64,
        ORDER => number_of(entry().order).into(),
        HAS_OPERAND => entry().operand.is_some().into(),
        OPERAND => entry().operand.map_or(0, T::to_bits),
        ENABLED => entry().enabled.is_none_or(|at| at(result)).into(),
        CONSUMES => packed(entry().consumes),
        _ => packed(entry().produces.map_or(Tied::NONE, |at| at(result))),
    }
}

/// From here to [`end_atomic`], `spec` must enable each operation on `cell`. Races like a plain write.
pub fn begin_atomic<A: Atomic>(cell: &A, spec: &AtomicSpec<A::Value>) {
    let routine = answer::<A::Value> as Pointer;
    unsafe { sys::__wmbmc_begin_atomic(address(cell), A::Value::SIZE, routine, address(spec)) }
}

/// Ends what [`begin_atomic`] began. Races like a plain write.
pub fn end_atomic<A: Atomic>(cell: &A) {
    unsafe { sys::__wmbmc_end_atomic(address(cell), A::Value::SIZE) }
}

/// The standard library's `fence`, which the specification of `cell` also counts as an operation.
pub fn fence<A: Atomic>(order: Ordering, cell: &A) {
    if cfg!(not(wmbmc)) || matches!(order, Ordering::Relaxed) {
        return atomic::fence(order);
    }
    unsafe { sys::__wmbmc_fence(address(cell), number_of(order)) }
}

/// In every trace of up to `length` operations, at most 5, one that has its resources is enabled.
///
/// It needs no client. Each entry that writes must have an operand.
pub fn sufficient<T: Word>(spec: &AtomicSpec<T>, length: u32) {
    unsafe { sys::__wmbmc_sufficient(length, T::SIZE, answer::<T> as Pointer, address(spec)) }
}
