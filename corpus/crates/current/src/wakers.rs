use crate::threads::{shared, three, two, Plain};
use std::future::Future;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, RawWaker, RawWakerVTable, Waker};

/// A waker that sets a flag, and orders nothing.
fn waker_of(flag: &'static AtomicBool) -> Waker {
    const TABLE: RawWakerVTable = RawWakerVTable::new(|flag| RawWaker::new(flag, &TABLE), set, set, |_| {});
    unsafe fn set(flag: *const ()) {
        (*flag.cast::<AtomicBool>()).store(true, Relaxed)
    }
    unsafe { Waker::new(flag.as_ptr().cast(), &TABLE) }
}

/// A task that has seen no news after registering is woken.
#[test]
fn atomic_waker() {
    let (slot, news, woken) = (shared(atomic_waker::AtomicWaker::new()), shared(AtomicBool::new(false)), shared(AtomicBool::new(false)));
    let announce = move || {
        news.store(true, Relaxed);
        slot.wake();
    };
    let (_, _, has_seen) = three(announce, announce, || {
        slot.register(&waker_of(woken));
        news.load(Relaxed)
    });
    assert!(has_seen || woken.load(Relaxed));
}

/// A listener that is ready sees what came before the notification, and one that is not is woken.
#[test]
fn event_listener() {
    let (event, letter, woken) = (shared(event_listener::Event::new()), shared(Plain::default()), shared(AtomicBool::new(false)));
    let (mut own, other) = (event.listen(), event.listen());
    let announce = move || {
        letter.set(1);
        event.notify(1);
    };
    let (_, _, is_ready) = three(announce, move || drop(other), || {
        let is_ready = Pin::new(&mut own).poll(&mut Context::from_waker(&waker_of(woken))).is_ready();
        assert!(!is_ready || letter.get() == 1);
        is_ready
    });
    assert!(is_ready || woken.load(Relaxed));
}

/// It fails: the receiver reads its own `DISCONNECTED`, and frees the channel while the sender takes the waker from it.
#[test]
fn oneshot_drop_while_woken() {
    let (sender, mut receiver) = oneshot::async_channel();
    assert!(Pin::new(&mut receiver).poll(&mut Context::from_waker(Waker::noop())).is_pending());
    two(move || sender.send(1u8).is_ok(), move || drop(receiver));
}
