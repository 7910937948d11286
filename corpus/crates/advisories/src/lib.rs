//! Each test uses a crate's public interface only. It fails with the version in `vulnerable`, and passes with that in `patched`.
#![cfg(test)]
#[path = "../../threads.rs"]
mod threads;

use std::future::Future;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, RawWaker, RawWakerVTable, Waker};
use threads::{shared, three, two};

/// RUSTSEC-2019-0013: a write guard unlocks with `Relaxed`.
#[test]
fn spin_write_guard() {
    let lock = shared(spin::RwLock::new(0));
    let add = move || *lock.write() += 1;
    three(add, add, add);
    assert_eq!(*lock.read(), 3);
}

/// RUSTSEC-2021-0124: after `close`, the sender takes its value back while the receiver takes it too.
#[test]
fn tokio_oneshot_close() {
    let (sender, mut receiver) = tokio::sync::oneshot::channel();
    let (is_sent, is_received) = two(
        move || sender.send(1u8).is_ok(),
        || {
            receiver.close();
            receiver.try_recv().is_ok()
        },
    );
    assert_eq!(is_sent, is_received);
}

/// RUSTSEC-2022-0006: the iterator loads a bucket with `Relaxed`.
#[test]
fn thread_local_iter() {
    let values = shared(thread_local::ThreadLocal::with_capacity(0));
    two(move || *values.get_or(|| 1u8), || assert!(values.iter().next().is_none_or(|&value| value == 1)));
}

/// RUSTSEC-2025-0024: the last receiver frees the first block, and leaves the pointer for the channel to free again.
#[test]
fn channel_discard() {
    let (sender, receiver) = crossbeam_channel::unbounded();
    let lent = unsafe { &*std::ptr::from_ref(&sender) };
    three(move || lent.send(()).is_ok(), move || lent.send(()).is_ok(), move || drop(receiver));
    drop(sender);
}

/// RUSTSEC-2026-0005: a receiver that has been polled gives up the channel, and only then drops the waker inside it.
/// The sender waits for that drop. An earlier send meets another fault, which `current` shows.
#[test]
fn oneshot_drop_after_poll() {
    static IS_DROPPED: AtomicBool = AtomicBool::new(false);
    const TABLE: RawWakerVTable =
        RawWakerVTable::new(|data| RawWaker::new(data, &TABLE), |_| {}, |_| {}, |_| IS_DROPPED.store(true, Relaxed));
    let waker = shared(unsafe { Waker::new(std::ptr::null(), &TABLE) });
    let (sender, mut receiver) = oneshot::channel();
    assert!(Pin::new(&mut receiver).poll(&mut Context::from_waker(waker)).is_pending());
    let send = move || {
        while !IS_DROPPED.load(Relaxed) {}
        sender.send(1u8).is_ok()
    };
    two(send, move || drop(receiver));
}

/// basedrop's issue 7: a node is queued for the collector with `Relaxed`.
#[test]
fn basedrop_collect() {
    let mut collector = basedrop::Collector::new();
    let owned = basedrop::Owned::new(&collector.handle(), 1u8);
    two(move || drop(owned), || collector.collect_one());
}

/// basedrop's issue 10: `set` frees a node that `get` is cloning. No release has a fix, so it fails in both.
#[test]
fn basedrop_shared_cell() {
    use basedrop::{Collector, Shared, SharedCell};
    let mut collector = Collector::new();
    let [old, new] = [1u8, 2].map(|value| Shared::new(&collector.handle(), value));
    let cell = shared(SharedCell::new(old));
    two(
        move || std::mem::forget(cell.get()),
        || {
            cell.set(new);
            collector.collect_one()
        },
    );
}
