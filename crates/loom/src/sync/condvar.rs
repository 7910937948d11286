use super::MutexGuard;
use std::sync::atomic::{AtomicU32, Ordering::*};
use std::sync::LockResult;
use std::time::Duration;

/// As loom's, it wakes waiters in the order of their coming, and never without a notification. As std's, it orders
/// nothing but through the mutex.
#[derive(Debug, Default)]
pub struct Condvar {
    /// How many waits have begun, above how many have been woken.
    counts: AtomicU32,
}

const BEGUN: u32 = 16;
const WOKEN: u32 = (1 << BEGUN) - 1;

#[derive(Debug)]
pub struct WaitTimeoutResult(());

impl WaitTimeoutResult {
    pub fn timed_out(&self) -> bool {
        false
    }
}

impl Condvar {
    pub const fn new() -> Condvar {
        Condvar { counts: AtomicU32::new(0) }
    }

    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        let (mutex, earlier) = (guard.0, self.counts.fetch_add(1 << BEGUN, Release) >> BEGUN);
        drop(guard);
        while self.counts.load(Relaxed) & WOKEN <= earlier {}
        mutex.lock()
    }

    /// As in loom, the time never runs out.
    pub fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        _limit: Duration,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        match self.wait(guard) {
            Ok(guard) => Ok((guard, WaitTimeoutResult(()))),
            Err(_) => unreachable!(),
        }
    }

    pub fn notify_one(&self) {
        self.wake(|counts| counts.wrapping_add(1));
    }

    pub fn notify_all(&self) {
        self.wake(|counts| counts & !WOKEN | counts >> BEGUN);
    }

    fn wake(&self, next: impl Fn(u32) -> u32) {
        loop {
            let counts = self.counts.load(Relaxed);
            let has_waiters = counts & WOKEN != counts >> BEGUN;
            if !has_waiters || self.counts.compare_exchange(counts, next(counts), Release, Relaxed).is_ok() {
                return;
            }
        }
    }
}
