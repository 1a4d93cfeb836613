//! Small parts that sources and operators share. None of them knows about pipelines.

pub(crate) mod backoff;
pub(crate) mod compare;
#[cfg(feature = "json")]
pub(crate) mod json;
pub(crate) mod packed;
pub(crate) mod signal;
pub(crate) mod tally;
pub(crate) mod timer;

use std::sync::{Mutex, MutexGuard, PoisonError};

use futures::{FutureExt, channel::oneshot, future::Shared};
use tokio::runtime::Handle;

use crate::error::{Error, ErrorKind, Result};

/// For tables that are looked into for each element. Its seed is random, and no such table shows its
/// order, so a peer cannot choose keys that collide.
pub(crate) type QuickHash = foldhash::quality::RandomState;

/// Tells the compiler that a branch is rare. `std::hint` has this only in a newer Rust than we need.
#[cold]
#[inline]
pub(crate) fn cold_path() {}

/// Locks in spite of an earlier panic, because release has to work after one (L6).
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The runtime that is polling, for `what` to spawn on.
pub(crate) fn runtime(what: &str) -> Result<Handle> {
    Handle::try_current()
        .map_err(|cause| Error::caused(ErrorKind::Other, format!("{what} needs tokio"), cause))
}

/// Completes once a task has released what it had, or is gone, and so has dropped the sender.
pub(crate) type Released = Shared<oneshot::Receiver<()>>;

pub(crate) fn released() -> (oneshot::Sender<()>, Released) {
    let (sender, receiver) = oneshot::channel();
    (sender, receiver.shared())
}

/// Implements `Debug` as the bare name, for types that are mostly closures.
macro_rules! debug_as_name {
    ($($name:ident $(<$($life:lifetime,)? $($parameter:ident),+>)?),+) => {$(
        impl $(<$($life,)? $($parameter),+>)? std::fmt::Debug for $name $(<$($life,)? $($parameter),+>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )+};
}

pub(crate) use debug_as_name;
