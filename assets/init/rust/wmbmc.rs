//! `cargo test` runs one execution of each test here, and `wmbmc prove` checks them all.
//! Weaken an order to `Relaxed` to see a report. `wmbmc fix` finds the order that is missing.
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

/// Carries one message from one thread to another.
struct Mailbox {
    message: UnsafeCell<u32>,
    full: AtomicBool,
}

// SAFETY: `full` orders the one write of `message` before every read.
unsafe impl Sync for Mailbox {}

impl Mailbox {
    /// # Safety
    /// It is called at most once.
    unsafe fn send(&self, message: u32) {
        unsafe { *self.message.get() = message };
        self.full.store(true, Ordering::Release);
    }

    fn receive(&self) -> Option<u32> {
        if self.full.load(Ordering::Acquire) {
            Some(unsafe { *self.message.get() })
        } else {
            None
        }
    }
}

#[test]
fn a_message_arrives_whole() {
    static MAILBOX: Mailbox = Mailbox {
        message: UnsafeCell::new(0),
        full: AtomicBool::new(false),
    };
    let sender = thread::spawn(|| unsafe { MAILBOX.send(42) });
    if let Some(message) = MAILBOX.receive() {
        assert_eq!(message, 42);
    }
    sender.join().unwrap();
}
