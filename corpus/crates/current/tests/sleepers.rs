//! A `Condvar` makes all of parking_lot's locks in a program sleep, so this one has a program of its own.
use parking_lot::{Condvar, Mutex};

static IS_READY: Mutex<bool> = Mutex::new(false);
static CHANGED: Condvar = Condvar::new();

fn wait_for(notifies: bool) {
    std::thread::spawn(move || {
        *IS_READY.lock() = true;
        notifies && CHANGED.notify_one()
    });
    let mut is_ready = IS_READY.lock();
    if !*is_ready {
        CHANGED.wait(&mut is_ready);
    }
    assert!(*is_ready);
}

#[test]
fn condvar_notified() {
    wait_for(true);
}

#[test]
fn condvar_forgotten() {
    wait_for(false);
}
