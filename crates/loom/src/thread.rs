//! Threads, straight on wmbmc's own. std's bookkeeping would be most of a small test.
use crate::local;
pub use crate::local::{AccessError, LocalKey};
use crate::sync::Signal;
use crate::sys::{self, Pointer};
use std::cell::Cell;
use std::mem::{needs_drop, ManuallyDrop, MaybeUninit};
use std::sync::atomic::{AtomicBool, Ordering::AcqRel};
pub use std::thread::panicking;
use std::{fmt, io, ptr};

std::thread_local! {
    static CURRENT: Cell<Option<&'static Identity>> = const { Cell::new(None) };
    static CHILDREN: Cell<*const Child> = const { Cell::new(ptr::null()) };
}

#[derive(Debug)]
struct Identity {
    name: Option<&'static str>,
    unparked: Signal,
}

/// A list of the threads that one thread has spawned. Each returns its own list.
struct Child {
    handle: usize,
    elder: *const Child,
}

#[derive(Clone, Debug)]
pub struct Thread(&'static Identity);

#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub struct ThreadId(u32);

impl Thread {
    fn new(name: Option<&'static str>) -> Thread {
        Thread(unsafe { &*sys::immortal(Identity { name, unparked: Signal::new() }) })
    }

    pub fn id(&self) -> ThreadId {
        ThreadId(unsafe { sys::__wmbmc_ordinal(ptr::from_ref(self.0).cast()) })
    }

    pub fn name(&self) -> Option<&str> {
        self.0.name
    }

    pub fn unpark(&self) {
        self.0.unparked.raise();
    }
}

pub fn current() -> Thread {
    let thread = CURRENT.get().map_or_else(|| Thread::new(None), Thread);
    CURRENT.set(Some(thread.0));
    thread
}

/// As in loom, it never returns without a token.
pub fn park() {
    current().0.unparked.take();
}

pub fn yield_now() {}

struct Outcome<T> {
    value: MaybeUninit<T>,
    /// Whether the thread has ended or its handle has been dropped. The second of the two drops the value.
    is_abandoned: AtomicBool,
}

impl<T> Outcome<T> {
    unsafe fn abandon(this: *mut Self) {
        if needs_drop::<T>() && (*this).is_abandoned.swap(true, AcqRel) {
            (*this).value.assume_init_drop();
        }
    }
}

#[repr(C)]
struct Start<F, T> {
    outcome: Outcome<T>,
    thread: Thread,
    body: F,
}

unsafe extern "C" fn run<F: FnOnce() -> T, T>(start: Pointer) -> Pointer {
    let start = start as *mut Start<F, T>;
    CURRENT.set(Some((*start).thread.0));
    let value = ptr::addr_of!((*start).body).read()();
    (*start).outcome.value.write(value);
    Outcome::abandon(ptr::addr_of_mut!((*start).outcome));
    local::drop_all();
    CHILDREN.get().cast()
}

pub struct JoinHandle<T> {
    handle: usize,
    thread: Thread,
    outcome: *mut Outcome<T>,
}

unsafe impl<T: Send> Send for JoinHandle<T> {}
unsafe impl<T: Send> Sync for JoinHandle<T> {}

impl<T> JoinHandle<T> {
    pub fn join(self) -> std::thread::Result<T> {
        let this = ManuallyDrop::new(self);
        unsafe {
            sys::__wmbmc_join(this.handle);
            Ok((*this.outcome).value.assume_init_read())
        }
    }

    pub fn thread(&self) -> &Thread {
        &self.thread
    }
}

impl<T> Drop for JoinHandle<T> {
    fn drop(&mut self) {
        unsafe { Outcome::abandon(self.outcome) }
    }
}

impl<T> fmt::Debug for JoinHandle<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("JoinHandle")
    }
}

/// As in loom, nothing need be `Send`. A race on what is not is reported.
pub fn spawn<F: FnOnce() -> T + 'static, T: 'static>(body: F) -> JoinHandle<T> {
    spawn_named(None, body)
}

fn spawn_named<F: FnOnce() -> T, T>(name: Option<&'static str>, body: F) -> JoinHandle<T> {
    let thread = Thread::new(name);
    let outcome = Outcome::<T> { value: MaybeUninit::uninit(), is_abandoned: AtomicBool::new(false) };
    let start = sys::immortal(Start { outcome, thread: thread.clone(), body });
    let handle = unsafe { sys::__VERIFIER_spawn(run::<F, T>, start as Pointer) };
    CHILDREN.set(sys::immortal(Child { handle, elder: CHILDREN.get() }));
    JoinHandle { handle, thread, outcome: start.cast() }
}

pub(crate) fn join_descendants() {
    join_all(CHILDREN.replace(ptr::null()));
    CURRENT.set(None);
}

fn join_all(mut list: *const Child) {
    while let Some(child) = unsafe { list.as_ref() } {
        join_all(unsafe { sys::__wmbmc_join(child.handle) }.cast());
        list = child.elder;
    }
}

#[derive(Debug, Default)]
pub struct Builder {
    name: Option<String>,
}

impl Builder {
    pub fn new() -> Builder {
        Builder { name: None }
    }

    pub fn name(self, name: String) -> Builder {
        Builder { name: Some(name) }
    }

    pub fn stack_size(self, _size: usize) -> Builder {
        self
    }

    pub fn spawn<F: FnOnce() -> T + 'static, T: 'static>(self, body: F) -> io::Result<JoinHandle<T>> {
        Ok(spawn_named(self.name.map(|name| &*name.leak()), body))
    }
}
