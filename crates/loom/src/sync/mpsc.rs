//! A linked queue. As in loom, it is never disconnected, and a message that outlives the receiver is a leak.
use crate::alloc::Track;
use crate::sys::immortal;
use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::*};
use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError};
use std::time::Duration;

struct Node<T> {
    next: AtomicPtr<Node<T>>,
    message: MaybeUninit<Track<T>>,
}

fn node<T>(message: MaybeUninit<Track<T>>) -> *mut Node<T> {
    immortal(Node { next: AtomicPtr::new(null_mut()), message })
}

#[derive(Debug)]
pub struct Sender<T> {
    newest: *const AtomicPtr<Node<T>>,
}

#[derive(Debug)]
pub struct Receiver<T> {
    newest: *const AtomicPtr<Node<T>>,
    taken: Cell<*mut Node<T>>,
    owns: PhantomData<T>,
}

unsafe impl<T: Send> Send for Sender<T> {}
unsafe impl<T: Send> Sync for Sender<T> {}
unsafe impl<T: Send> Send for Receiver<T> {}

pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    let first = node(MaybeUninit::uninit());
    let newest = immortal(AtomicPtr::new(first));
    (Sender { newest }, Receiver { newest, taken: Cell::new(first), owns: PhantomData })
}

impl<T> Sender<T> {
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        let new = node(MaybeUninit::new(Track::new(message)));
        unsafe { (*(*self.newest).swap(new, AcqRel)).next.store(new, Release) };
        Ok(())
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Sender { newest: self.newest }
    }
}

impl<T> Receiver<T> {
    fn take(&self) -> T {
        let link = unsafe { &(*self.taken.get()).next };
        let next = loop {
            let next = link.load(Acquire);
            if !next.is_null() {
                break next;
            }
        };
        self.taken.set(next);
        unsafe { (*next).message.assume_init_read() }.into_inner()
    }

    fn is_empty(&self) -> bool {
        unsafe { (*self.newest).load(Relaxed) == self.taken.get() }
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
