//! A slot for each message. As in loom, a send orders its thread before the receiver of that message and nothing else,
//! the channel is never disconnected, and a message that outlives the receiver is a leak.
use crate::alloc::Track;
use crate::sys::{immortal, immortal_zeros};
use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::*};
use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError};
use std::time::Duration;

/// More than an execution may have events. A slot costs nothing until it is used.
const SLOTS: usize = 1 << 18;

/// No sender touches what another has made, so none needs to acquire.
#[derive(Debug)]
struct Queue<T> {
    sent: *const AtomicUsize,
    slots: *const AtomicPtr<Track<T>>,
}

impl<T> Queue<T> {
    fn share(&self) -> Queue<T> {
        Queue { sent: self.sent, slots: self.slots }
    }

    fn sent(&self) -> &AtomicUsize {
        unsafe { &*self.sent }
    }

    fn slot(&self, index: usize) -> &AtomicPtr<Track<T>> {
        unsafe { &*self.slots.add(index) }
    }
}

#[derive(Debug)]
pub struct Sender<T> {
    queue: Queue<T>,
}

#[derive(Debug)]
pub struct Receiver<T> {
    queue: Queue<T>,
    taken: Cell<usize>,
    owns: PhantomData<T>,
}

unsafe impl<T: Send> Send for Sender<T> {}
unsafe impl<T: Send> Sync for Sender<T> {}
unsafe impl<T: Send> Send for Receiver<T> {}

pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let queue = Queue { sent: immortal(AtomicUsize::new(0)), slots: immortal_zeros(SLOTS) };
    (Sender { queue: queue.share() }, Receiver { queue, taken: Cell::new(0), owns: PhantomData })
}

impl<T> Sender<T> {
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        let message = immortal(Track::new(message));
        self.queue.slot(self.queue.sent().fetch_add(1, Relaxed)).store(message, Release);
        Ok(())
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Sender { queue: self.queue.share() }
    }
}

impl<T> Receiver<T> {
    fn take(&self) -> T {
        let slot = self.queue.slot(self.taken.replace(self.taken.get() + 1));
        loop {
            let message = slot.load(Acquire);
            if !message.is_null() {
                return unsafe { message.read() }.into_inner();
            }
        }
    }

    fn is_empty(&self) -> bool {
        self.queue.sent().load(Relaxed) == self.taken.get()
    }

    pub fn recv(&self) -> Result<T, RecvError> {
        Ok(self.take())
    }

    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        if self.is_empty() {
            Err(TryRecvError::Empty)
        } else {
            Ok(self.take())
        }
    }

    pub fn recv_timeout(&self, _limit: Duration) -> Result<T, RecvTimeoutError> {
        self.try_recv().map_err(|_| RecvTimeoutError::Timeout)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        while !self.is_empty() {
            self.take();
        }
    }
}
