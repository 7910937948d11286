//! Ordinary loom tests, for `bench/loom.js`. loom allows five threads.
#![cfg(test)]
use loom::cell::UnsafeCell;
use loom::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::*};
use loom::sync::{Arc, Mutex};
use loom::thread;
use std::ptr::null_mut;

/// Runs `work` in so many threads, this one included, and then `check`.
fn model<T: 'static>(threads: usize, make: fn() -> T, work: fn(&T), check: fn(&T)) {
    loom::model(move || {
        let shared: &'static T = Box::leak(Box::new(make()));
        let others: Vec<_> = (1..threads).map(|_| thread::spawn(move || work(shared))).collect();
        work(shared);
        others.into_iter().for_each(|other| other.join().unwrap());
        check(shared);
    });
}

#[test]
fn counter_5x3() {
    let add = |n: &AtomicUsize| (0..3).for_each(|_| _ = n.fetch_add(1, Relaxed));
    model(5, || AtomicUsize::new(0), add, |n| assert_eq!(n.load(Relaxed), 15));
}

#[test]
fn mutex_4x2() {
    let add = |n: &Mutex<u8>| (0..2).for_each(|_| *n.lock().unwrap() += 1);
    model(4, || Mutex::new(0), add, |n| assert_eq!(*n.lock().unwrap(), 8));
}

fn arc<const OTHERS: usize>() {
    struct Data(UnsafeCell<u8>);
    impl Drop for Data {
        fn drop(&mut self) {
            self.0.with_mut(|n| unsafe { *n = 0 });
        }
    }
    fn read(arc: Arc<Data>) {
        arc.0.with(|n| assert_eq!(unsafe { *n }, 1));
    }
    loom::model(|| {
        let arc = Arc::new(Data(UnsafeCell::new(1)));
        for mine in [(); OTHERS].map(|()| arc.clone()) {
            thread::spawn(move || read(mine));
        }
        read(arc);
    });
}

#[test]
fn arc_5x1() {
    arc::<4>();
}

#[test]
fn arc_8x1() {
    arc::<7>();
}

#[test]
fn publish_5x5() {
    loom::model(|| {
        let slots: &'static [(UnsafeCell<u8>, AtomicUsize); 5] = Box::leak(Box::default());
        let exchange = move |own: usize| {
            slots[own].0.with_mut(|n| unsafe { *n = 1 });
            slots[own].1.store(1, Release);
            for (cell, is_full) in slots {
                assert!(is_full.load(Acquire) == 0 || cell.with(|n| unsafe { *n }) == 1);
            }
        };
        (1..5).for_each(|own| _ = thread::spawn(move || exchange(own)));
        exchange(0);
    });
}

#[test]
fn stack_5x1() {
    struct Node(UnsafeCell<*mut Node>);
    let push = |top: &AtomicPtr<Node>| {
        let node = Box::into_raw(Box::new(Node(UnsafeCell::new(null_mut()))));
        let below = top.swap(node, AcqRel);
        unsafe { (*node).0.with_mut(|next| *next = below) };
    };
    let count = |top: &AtomicPtr<Node>| {
        let end = (0..5).fold(top.load(Acquire), |node, _| unsafe { (*node).0.with(|next| *next) });
        assert!(end.is_null());
    };
    model(5, || AtomicPtr::new(null_mut()), push, count);
}

#[test]
fn exchange_5x2() {
    let add = |n: &AtomicUsize| (0..2).for_each(|_| _ = n.fetch_update(AcqRel, Acquire, |n| Some(n + 1)));
    model(5, || AtomicUsize::new(0), add, |n| assert_eq!(n.load(Relaxed), 10));
}
