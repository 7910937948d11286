//! The most general client of an object that threads own handles to.

use crate::crew::{choose, in_parallel, Name, Size};

/// Threads that each start with a handle, make any calls on the handles that they own, and drop those that are left.
///
/// ```
/// use std::sync::Arc;
///
/// wmbmc::Owners::new(Arc::new(1), Arc::clone)
///     .makes("clone", |arc| Some(arc.clone()))
///     .uses("get_mut", |arc| Arc::get_mut(arc).map(|n| *n += 1))
///     .consumes("try_unwrap", |arc| Arc::try_unwrap(arc).err())
///     .run();
/// ```
#[must_use = "a client does nothing until it is run"]
pub struct Owners<Handle, Share, List = ()> {
    first: Handle,
    share: Share,
    operations: List,
    size: Size,
}

/// An operation, after those that were listed before it. It is given a place with a handle, and gives any other that it makes.
pub struct Operation<Earlier, F> {
    earlier: Earlier,
    name: Name,
    run: F,
}

pub trait Operations<Handle>: Sync {
    const COUNT: u32;
    fn make(&self, index: u32, place: &mut Option<Handle>) -> Option<Handle>;
}

impl<Handle> Operations<Handle> for () {
    const COUNT: u32 = 0;
    fn make(&self, _: u32, _: &mut Option<Handle>) -> Option<Handle> {
        None
    }
}

pub trait Step<Handle>: Fn(&mut Option<Handle>) -> Option<Handle> + Sync {}

impl<Handle, F: Fn(&mut Option<Handle>) -> Option<Handle> + Sync> Step<Handle> for F {}

impl<Handle, Earlier: Operations<Handle>, F: Step<Handle>> Operations<Handle>
    for Operation<Earlier, F>
{
    const COUNT: u32 = Earlier::COUNT + 1;
    fn make(&self, index: u32, place: &mut Option<Handle>) -> Option<Handle> {
        if index != Earlier::COUNT {
            return self.earlier.make(index, place);
        }
        self.name.announce(0);
        (self.run)(place)
    }
}

impl<Handle: Send, Share: Fn(&Handle) -> Handle> Owners<Handle, Share> {
    /// One thread gets `first`, and each other what `share` makes of it. `drop` is an operation already.
    pub fn new(first: Handle, share: Share) -> Owners<Handle, Share, impl Operations<Handle>> {
        let (operations, size) = ((), Size::default());
        Self {
            first,
            share,
            operations,
            size,
        }
        .consumes("drop", |_| None)
    }
}

impl<Handle: Send, Share: Fn(&Handle) -> Handle, List: Operations<Handle>>
    Owners<Handle, Share, List>
{
    /// An operation that leaves the handle to its owner.
    pub fn uses<R>(
        self,
        name: &str,
        real: impl Fn(&mut Handle) -> R + Sync,
    ) -> Owners<Handle, Share, Operation<List, impl Step<Handle>>> {
        self.makes(name, move |handle| {
            real(handle);
            None
        })
    }

    /// The same, and it may give another handle, as `clone` does.
    pub fn makes(
        self,
        name: &str,
        real: impl Fn(&mut Handle) -> Option<Handle> + Sync,
    ) -> Owners<Handle, Share, Operation<List, impl Step<Handle>>> {
        self.and(name, move |place| real(place.as_mut()?))
    }

    /// An operation that uses up the handle, and may give one back, as `try_unwrap` does.
    pub fn consumes(
        self,
        name: &str,
        real: impl Fn(Handle) -> Option<Handle> + Sync,
    ) -> Owners<Handle, Share, Operation<List, impl Step<Handle>>> {
        self.and(name, move |place| real(place.take()?))
    }

    /// The size to prove. Without one, the client grows while time lasts.
    pub fn up_to(mut self, threads: u32, calls: u32) -> Self {
        self.size = Size { threads, calls };
        self
    }

    /// Returns once all threads have ended.
    pub fn run(self) {
        let Size { threads, calls } = self.size.chosen();
        let (mut first, operations) = (Some(self.first), &self.operations);
        let mut hand_out = |thread| match thread + 1 == threads {
            true => first.take(),
            false => first.as_ref().map(&self.share),
        };
        in_parallel(0, threads, &mut hand_out, &|_, handle| {
            let earlier = None;
            go_on(operations, calls, &mut Owned { handle, earlier });
        });
    }

    fn and<F: Fn(&mut Option<Handle>) -> Option<Handle>>(
        self,
        name: &str,
        run: F,
    ) -> Owners<Handle, Share, Operation<List, F>> {
        let (earlier, name) = (self.operations, Name::of(name));
        Owners {
            first: self.first,
            share: self.share,
            size: self.size,
            operations: Operation { earlier, name, run },
        }
    }
}

/// A thread's handles: a place for the first, and one for what each call has made.
struct Owned<Handle> {
    handle: Option<Handle>,
    earlier: Option<*mut Owned<Handle>>,
}

/// Makes `calls` more calls. Each first exchanges the newest place with any other, and then uses the newest.
fn go_on<Handle, List: Operations<Handle>>(
    operations: &List,
    calls: u32,
    owned: &mut Owned<Handle>,
) {
    if calls == 0 {
        return;
    }
    let mut other = owned.earlier;
    while let Some(place) = other {
        // It belongs to a caller, which does not touch it before this returns.
        let place = unsafe { &mut *place };
        if choose(1) == 1 {
            core::mem::swap(&mut owned.handle, &mut place.handle);
        }
        other = place.earlier;
    }
    // The last choice is to make no call.
    let handle = match owned.handle {
        Some(_) => operations.make(choose(List::COUNT), &mut owned.handle),
        None => None,
    };
    let earlier = Some(owned as *mut _);
    go_on(operations, calls - 1, &mut Owned { handle, earlier });
}
