//! The most general client of a shared object.

use crate::crew::{choose, in_parallel, Name, Size, MAX_CALLS};
use crate::sequential::Lock;
use crate::{assume, History, Show};

/// Threads that each make any sequence of calls. wmbmc chooses how many; in any other build there are none.
///
/// ```
/// use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
/// use wmbmc::{sequential::Register, Client};
///
/// let cell = AtomicU32::new(0);
/// Client::with(Register::default)
///     .call_with("store", |n| cell.store(n, SeqCst), Register::write)
///     .call("load", || cell.load(SeqCst), Register::read)
///     .run();
/// ```
#[must_use = "a client does nothing until it is run"]
pub struct Client<Spec, List = ()> {
    history: Option<History<Spec>>,
    operations: List,
    settings: Settings,
}

#[derive(Clone, Copy, Default)]
struct Settings {
    size: Size,
    roles: u32,
    values: u32,
    /// How many operations take a number.
    numbered: u32,
}

/// One call that a thread has chosen.
pub struct Choice<'a> {
    index: u32,
    value: u32,
    thread: u32,
    /// The thread that has each role. Role 0 is anyone's.
    holders: &'a [u32; MAX_CALLS],
}

/// An operation, after those that were listed before it.
pub struct Operation<Earlier, F> {
    earlier: Earlier,
    name: Name,
    takes_value: bool,
    role: usize,
    run: F,
}

pub trait Operations: Sync {
    const COUNT: u32;
    fn make(&self, choice: &Choice);
}

impl Operations for () {
    const COUNT: u32 = 0;
    #[inline]
    fn make(&self, _: &Choice) {}
}

impl<Earlier: Operations, F: Fn(u32) + Sync> Operations for Operation<Earlier, F> {
    const COUNT: u32 = Earlier::COUNT + 1;
    fn make(&self, choice: &Choice) {
        if choice.index != Earlier::COUNT {
            self.earlier.make(choice);
        } else if self.role == 0 || choice.holders[self.role] == choice.thread {
            self.name.announce(choice.value * self.takes_value as u32);
            (self.run)(choice.value);
        }
    }
}

impl Client<()> {
    /// A client with no specification.
    #[inline]
    pub fn new() -> Self {
        Self::of(None)
    }
}

impl Default for Client<()> {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<Spec> Client<Spec> {
    /// A client whose calls must be linearizable, on a specification that starts as what `make` gives.
    pub fn with(make: impl Fn() -> Spec) -> Self {
        Self::of(Some(History::with(make)))
    }

    fn of(history: Option<History<Spec>>) -> Self {
        Self {
            history,
            operations: (),
            settings: Settings::default(),
        }
    }
}

/// The operation of each call, thread by thread, where `count` is to make no more. Threads with no role are in order.
#[inline]
fn plan_of(threads: u32, calls: u32, count: u32, roles: u32) -> [u32; MAX_CALLS] {
    let (mut plan, calls) = ([0; MAX_CALLS], calls as usize);
    let (mut at, mut is_tied) = (0, false);
    while at < threads as usize * calls {
        plan[at] = choose(count);
        if at % calls == 0 {
            is_tied = at / calls > roles as usize;
        } else {
            assume((plan[at - 1] != count) | (plan[at] == count));
        }
        if at >= calls {
            assume(!is_tied | (plan[at - calls] <= plan[at]));
            is_tied &= plan[at - calls] == plan[at];
        }
        at += 1;
    }
    plan
}

fn checked<Spec, R: PartialEq + Show>(
    history: Option<History<Spec>>,
    real: impl FnOnce() -> R,
    sequential: impl Fn(&mut Spec) -> R,
) -> R {
    match history {
        Some(history) => history.call(real, sequential),
        None => real(),
    }
}

impl<Spec, List: Operations> Client<Spec, List> {
    /// An operation. `sequential` is the same on the specification, and must give the same result.
    pub fn call<R: PartialEq + Show>(
        self,
        name: &str,
        real: impl Fn() -> R + Sync,
        sequential: impl Fn(&mut Spec) -> R + Sync,
    ) -> Client<Spec, Operation<List, impl Fn(u32) + Sync>> {
        let history = self.history;
        self.and(name, false, move |_| {
            checked(history, &real, &sequential);
        })
    }

    /// The same with a number from 1 up. Each call has its own; with several such operations, or that of any other.
    pub fn call_with<R: PartialEq + Show>(
        self,
        name: &str,
        real: impl Fn(u32) -> R + Sync,
        sequential: impl Fn(&mut Spec, u32) -> R + Sync,
    ) -> Client<Spec, Operation<List, impl Fn(u32) + Sync>> {
        let history = self.history;
        self.and(name, true, move |value| {
            checked(history, || real(value), |spec| sequential(spec, value));
        })
    }

    /// An operation that the specification does not know.
    pub fn action<R>(
        self,
        name: &str,
        real: impl Fn() -> R + Sync,
    ) -> Client<Spec, Operation<List, impl Fn(u32) + Sync>> {
        self.and(name, false, move |_| drop(real()))
    }

    /// The same with a number, as for [`call_with`](Self::call_with).
    pub fn action_with<R>(
        self,
        name: &str,
        real: impl Fn(u32) -> R + Sync,
    ) -> Client<Spec, Operation<List, impl Fn(u32) + Sync>> {
        self.and(name, true, move |value| drop(real(value)))
    }

    /// Each call takes any number from 1 to `count`, so that calls can meet on a key.
    pub fn values(mut self, count: u32) -> Self {
        self.settings.values = count;
        self
    }

    /// The size to prove. Without one, the client grows while time lasts.
    pub fn up_to(mut self, threads: u32, calls: u32) -> Self {
        self.settings.size = Size { threads, calls };
        self
    }

    /// Returns once all threads have ended.
    pub fn run(self) {
        let Size { threads, calls } = self.settings.size.chosen();
        let (operations, values) = (&self.operations, self.settings.values);
        // Threads are numbered by their first role, and may have several.
        let mut holders = [0; MAX_CALLS];
        for role in 1..self.settings.roles + 1 {
            holders[role as usize] = choose(role.min(threads).saturating_sub(1));
        }
        // What one operation does to a key, another must be able to ask about.
        let may_meet = self.settings.numbered > 1;
        let plan = plan_of(threads, calls, List::COUNT, self.settings.roles);
        in_parallel(0, threads, &mut |_| (), &|thread, ()| {
            let mut call = 0;
            while call < calls {
                call += 1;
                operations.make(&Choice {
                    index: plan[(thread * calls + call - 1) as usize],
                    value: match values {
                        0 if may_meet => choose(thread * calls + call - 1) + 1,
                        0 => thread * calls + call,
                        _ => choose(values - 1) + 1,
                    },
                    thread,
                    holders: &holders,
                });
            }
        });
    }

    fn and<F>(mut self, name: &str, takes_value: bool, run: F) -> Client<Spec, Operation<List, F>> {
        self.settings.numbered += takes_value as u32;
        Client {
            history: self.history,
            settings: self.settings,
            operations: Operation {
                earlier: self.operations,
                name: Name::of(name),
                takes_value,
                role: 0,
                run,
            },
        }
    }
}

impl<Spec, Earlier, F> Client<Spec, Operation<Earlier, F>> {
    /// Only one thread calls the operation before this, as for a single producer.
    pub fn one_thread(mut self) -> Self {
        self.settings.roles += 1;
        self.same_thread()
    }

    /// Only the thread of the last [`one_thread`](Self::one_thread) calls the operation before this.
    pub fn same_thread(mut self) -> Self {
        self.operations.role = self.settings.roles as usize;
        self
    }
}

/// By happens-before, even a lock that does nothing is linearizable. So holders that it does not order must race.
static mut GUARDED_BY_THE_LOCK: bool = false;

impl<List: Operations> Client<Lock, List> {
    /// Takes a lock and, if `acquire` gives a guard, writes plain memory and drops that. That is one call of the client.
    pub fn lock<Guard>(
        self,
        name: &str,
        acquire: impl Fn() -> Option<Guard> + Sync,
    ) -> Client<Lock, Operation<List, impl Fn(u32) + Sync>> {
        let history = self.history;
        self.and(name, false, move |_| {
            let mut guard = None;
            let take = || {
                guard = acquire();
                guard.is_some()
            };
            if checked(history, take, Lock::try_lock) {
                unsafe { GUARDED_BY_THE_LOCK = true };
                checked(history, || drop(guard), Lock::unlock);
            }
        })
    }
}
