use crate::threads::{shared, three};
use std::sync::atomic::Ordering::{AcqRel, Acquire};
use std::sync::Arc;
use wmbmc::must_free;

#[test]
fn triomphe() {
    let mut own = triomphe::Arc::new(1);
    must_free(&*own);
    let (a, b) = (own.clone(), own.clone());
    three(move || assert_eq!(*a, 1), move || assert_eq!(*b.clone(), 1), move || triomphe::Arc::get_mut(&mut own).map(|n| *n = 2));
}

/// The first clone moves a vector's bytes to a shared count, and the threads compete to be that one.
#[test]
fn bytes() {
    let original = Arc::new(bytes::Bytes::from(vec![1]));
    must_free(original.as_ptr());
    let reader = |bytes: Arc<bytes::Bytes>| move || assert_eq!((*bytes).clone()[0], 1);
    three(reader(original.clone()), reader(original.clone()), reader(original));
}

#[test]
#[ignore = "no verdict in a minute"]
fn arc_swap() {
    let cell = shared(arc_swap::ArcSwap::from_pointee(1u8));
    let read = move || assert!(**cell.load() > 0);
    three(read, read, || cell.store(Arc::new(2)));
}

/// Two threads read a node that a third unlinks, retires, and tries to have freed.
#[test]
#[ignore = "no verdict in a minute"]
fn epoch() {
    use crossbeam_epoch::{Atomic, Collector, LocalHandle, Shared};
    struct Registered(LocalHandle);
    // SAFETY: each handle is used by one thread only.
    unsafe impl Sync for Registered {}

    let collector = Collector::new();
    let [a, b, own] = [(); 3].map(|()| shared(Registered(collector.register())));
    let node = shared(Atomic::new(1u8));
    let reader = |handle: &'static Registered| {
        move || assert!(unsafe { node.load(Acquire, &handle.0.pin()).as_ref() }.is_none_or(|&n| n == 1))
    };
    three(reader(a), reader(b), || {
        let guard = own.0.pin();
        unsafe { guard.defer_destroy(node.swap(Shared::null(), AcqRel, &guard)) };
        guard.flush();
        drop(guard);
        own.0.pin().flush();
    });
}
