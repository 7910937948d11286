use crate::sys;
use std::sync::atomic::{AtomicBool, Ordering::*};

/// A token that one thread waits for.
#[derive(Debug, Default)]
pub(crate) struct Signal(AtomicBool);

impl Signal {
    pub const fn new() -> Signal {
        Signal(AtomicBool::new(false))
    }

    pub fn raise(&self) {
        // A store would hide from the waiter what earlier threads have released.
        self.0.swap(true, Release);
    }

    pub fn take(&self) {
        while self.0.compare_exchange(true, false, Acquire, Relaxed).is_err() {}
    }
}

#[derive(Debug, Default)]
pub struct Notify {
    notified: Signal,
    has_woken_spuriously: AtomicBool,
}

impl Notify {
    pub const fn new() -> Notify {
        Notify { notified: Signal::new(), has_woken_spuriously: AtomicBool::new(false) }
    }

    pub fn notify(&self) {
        self.notified.raise();
    }

    /// As in loom, one wait of each `Notify` may return for no reason.
    pub fn wait(&self) {
        if unsafe { sys::__wmbmc_wakes_spuriously() } && !self.has_woken_spuriously.load(Relaxed) {
            self.has_woken_spuriously.store(true, Relaxed);
        } else {
            self.notified.take();
        }
    }
}
