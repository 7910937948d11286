//! The toolchain's own `Arc` and `Weak`.
use std::mem::{forget, ManuallyDrop};
use std::sync::{Arc, Weak};
use std::{ptr, thread};
use wmbmc::{any_in, must_free};

/// Dropping it writes, so a drop that comes too early is a race.
#[derive(Clone)]
struct Data(u32);

impl Drop for Data {
    fn drop(&mut self) {
        self.0 = 0;
    }
}

const CALLS: u8 = 2;

/// Handles of one allocation are all alike, so a client keeps one of each sort and counts how many it owns.
struct Client {
    arc: ManuallyDrop<Arc<Data>>,
    weak: ManuallyDrop<Weak<Data>>,
    arcs: u8,
    weaks: u8,
}

impl Client {
    /// SAFETY: the caller gives up so many handles of this allocation.
    unsafe fn new(data: *const Data, arcs: u8, weaks: u8) -> Self {
        let (arc, weak) = (ManuallyDrop::new(Arc::from_raw(data)), ManuallyDrop::new(Weak::from_raw(data)));
        Client { arc, weak, arcs, weaks }
    }

    fn take_arc(&mut self) -> Arc<Data> {
        self.arcs -= 1;
        // SAFETY: it owned one.
        unsafe { ptr::read(&*self.arc) }
    }

    fn take_weak(&mut self) -> Weak<Data> {
        self.weaks -= 1;
        // SAFETY: it owned one.
        unsafe { ptr::read(&*self.weak) }
    }

    /// No other thread can reach another allocation, so a handle of one is dropped.
    fn keep(&mut self, arc: Arc<Data>) {
        assert!(arc.0 > 0);
        if Arc::ptr_eq(&arc, &self.arc) {
            self.arcs += 1;
            forget(arc);
        }
    }

    fn call(&mut self) {
        match (any_in(0..8u8), self.arcs > 0, self.weaks > 0) {
            (0, true, _) => self.keep(Arc::clone(&self.arc)),
            (1, true, _) => drop(self.take_arc()),
            (2, true, _) => {
                forget(Arc::downgrade(&self.arc));
                self.weaks += 1;
            }
            (3, true, _) => Arc::get_mut(&mut self.arc).map_or((), |data| data.0 = 2),
            (4, true, _) => {
                let mut arc = self.take_arc();
                Arc::make_mut(&mut arc).0 = 3;
                self.keep(arc);
            }
            (5, true, _) => Arc::try_unwrap(self.take_arc()).map_or_else(|arc| self.keep(arc), drop),
            (6, _, true) => self.weak.upgrade().map_or((), |arc| self.keep(arc)),
            (7, _, true) => drop(self.take_weak()),
            _ => {}
        }
    }

    /// The `Weak`s go first, so that an upgraded `Arc` is still in use after its `Weak` is gone.
    fn run(mut self) {
        for _ in 0..CALLS {
            self.call();
        }
        for _ in 0..=CALLS {
            if self.weaks > 0 {
                drop(self.take_weak());
            }
        }
        for _ in 0..=CALLS {
            if self.arcs > 0 {
                assert!(self.take_arc().0 > 0);
            }
        }
    }
}

/// The main thread starts with the first `Arc`, and the other with an `Arc` or a `Weak`.
#[test]
fn any_client() {
    let arc = Arc::new(Data(1));
    must_free(&*arc);
    let arcs = any_in(0..2u8);
    if arcs == 1 {
        forget(arc.clone());
    } else {
        forget(Arc::downgrade(&arc));
    }
    let data = Arc::into_raw(arc);
    // SAFETY: those handles have just been given up.
    let (mine, theirs) = unsafe { (Client::new(data, 1, 0), Client::new(data, arcs, 1 - arcs)) };
    let other = thread::spawn(|| theirs.run());
    mine.run();
    other.join().unwrap();
}

#[test]
fn sixteen_threads() {
    let arc = Arc::new(Data(1));
    must_free(&*arc);
    let others = [(); 15].map(|()| {
        let mine = arc.clone();
        thread::spawn(move || assert!(mine.0 == 1))
    });
    assert!(arc.0 == 1);
    drop(arc);
    for other in others {
        other.join().unwrap();
    }
}
