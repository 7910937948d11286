//! The toolchain's own `Arc` and `Weak`.
use std::sync::{Arc, Weak};
use std::thread;
use wmbmc::{any_in, must_free};

/// Dropping it writes, so a drop that comes too early is a race.
#[derive(Clone)]
struct Data(u32);

impl Drop for Data {
    fn drop(&mut self) {
        self.0 = 0;
    }
}

/// What one thread owns.
struct Client {
    strong: Option<Arc<Data>>,
    weak: Option<Weak<Data>>,
}

impl Client {
    fn call(&mut self) {
        match (any_in(0..7u8), &mut self.strong) {
            (0, Some(arc)) => assert!(arc.clone().0 > 0),
            (1, _) => self.strong = None,
            (2, Some(arc)) => self.weak = Some(Arc::downgrade(arc)),
            (3, _) => self.strong = self.weak.take().and_then(|weak| weak.upgrade()),
            (4, Some(arc)) => Arc::get_mut(arc).map_or((), |data| data.0 = 2),
            (5, Some(arc)) => Arc::make_mut(arc).0 = 3,
            (6, _) => self.strong = self.strong.take().and_then(|arc| Arc::try_unwrap(arc).err()),
            _ => {}
        }
        assert!(self.strong.as_ref().is_none_or(|arc| arc.0 > 0));
    }
}

fn client(arc: Arc<Data>) {
    let mut client = Client { strong: Some(arc), weak: None };
    client.call();
    client.call();
}

#[test]
#[ignore = "no complete proof in seconds"]
fn any_client() {
    let arc = Arc::new(Data(1));
    must_free(&*arc);
    let theirs = arc.clone();
    let other = thread::spawn(move || client(theirs));
    client(arc);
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
