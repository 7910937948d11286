//! The toolchain's own locks and channels, each with three threads.
use std::cell::UnsafeCell;
use std::sync::{mpsc, Condvar, Mutex, Once, RwLock};
use std::thread::spawn;

/// Runs the last on this thread.
fn together(first: impl FnOnce() + Send + 'static, second: impl FnOnce() + Send + 'static, last: impl FnOnce()) {
    let (first, second) = (spawn(first), spawn(second));
    last();
    first.join().unwrap();
    second.join().unwrap();
}

#[test]
fn mutex() {
    static COUNT: Mutex<u32> = Mutex::new(0);
    let add = || *COUNT.lock().unwrap() += 1;
    together(add, add, add);
    assert!(*COUNT.lock().unwrap() == 3);
}

#[test]
fn rwlock() {
    static PAIR: RwLock<(u32, u32)> = RwLock::new((0, 0));
    let read = || {
        let pair = PAIR.read().unwrap();
        assert!(pair.0 == pair.1);
    };
    together(read, read, || *PAIR.write().unwrap() = (1, 1));
}

#[test]
fn condvar() {
    static IS_OPEN: Mutex<bool> = Mutex::new(false);
    static OPENED: Condvar = Condvar::new();
    let pass = || assert!(*OPENED.wait_while(IS_OPEN.lock().unwrap(), |is_open| !*is_open).unwrap());
    together(pass, pass, || {
        *IS_OPEN.lock().unwrap() = true;
        OPENED.notify_all();
    });
}

struct Unguarded(UnsafeCell<u32>);

// SAFETY: that is what each harness that uses it proves.
unsafe impl Sync for Unguarded {}

#[test]
fn once() {
    static ONCE: Once = Once::new();
    static RUNS: Unguarded = Unguarded(UnsafeCell::new(0));
    let get = || unsafe {
        ONCE.call_once(|| *RUNS.0.get() += 1);
        assert!(*RUNS.0.get() == 1);
    };
    together(get, get, get);
}

#[test]
fn unbounded_channel() {
    let (first, receiver) = mpsc::channel();
    let second = first.clone();
    let receive = || assert!(receiver.recv().unwrap() + receiver.recv().unwrap() == 3);
    together(move || first.send(1).unwrap(), move || second.send(2).unwrap(), receive);
}

#[test]
fn bounded_channel() {
    let (first, receiver) = mpsc::sync_channel(1);
    let second = first.clone();
    let receive = || assert!(receiver.recv().unwrap() + receiver.recv().unwrap() == 3);
    together(move || first.send(1).unwrap(), move || second.send(2).unwrap(), receive);
}
