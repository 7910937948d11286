//! Running a future, and waking it.
use crate::sync::{Mutex, Notify};
use crate::sys::must_free;
use std::future::Future;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

struct Task(Notify);

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        self.0.notify();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.0.notify();
    }
}

/// It may poll once without having been woken. A waker that is never dropped is a leak.
pub fn block_on<F: Future>(future: F) -> F::Output {
    let mut future = pin!(future);
    let task = Arc::new(Task(Notify::new()));
    must_free(&*task);
    let waker = Waker::from(task.clone());
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return output;
        }
        task.0.wait();
    }
}

#[derive(Debug, Default)]
pub struct AtomicWaker(Mutex<Option<Waker>>);

impl AtomicWaker {
    pub fn new() -> AtomicWaker {
        AtomicWaker(Mutex::new(None))
    }

    pub fn register(&self, waker: Waker) {
        *self.0.guard() = Some(waker);
    }

    pub fn register_by_ref(&self, waker: &Waker) {
        self.register(waker.clone());
    }

    pub fn take_waker(&self) -> Option<Waker> {
        self.0.guard().take()
    }

    pub fn wake(&self) {
        if let Some(waker) = self.take_waker() {
            waker.wake();
        }
    }
}
