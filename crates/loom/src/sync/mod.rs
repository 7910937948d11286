mod arc;
pub mod atomic;
mod condvar;
mod locks;
pub mod mpsc;
mod notify;

pub use arc::Arc;
pub use condvar::{Condvar, WaitTimeoutResult};
pub use locks::{Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard};
pub use notify::Notify;
pub(crate) use notify::Signal;
pub use std::sync::{Barrier, LockResult, TryLockResult};
