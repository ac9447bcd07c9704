//! Threads, and what the process's surroundings say about them.

use core::ffi::CStr;

use super::raw;
pub(crate) use super::variant::cores;
pub use super::variant::{current_core, give_way, keep_off, lower_priority, wait, wake_all};
use crate::platform::threads::Entry;

/// Starts a thread that calls `entry(argument)`. Returns whether the system allowed it.
pub fn spawn(entry: Entry, argument: *mut u8) -> bool {
    // A thread starts with the mask of its maker.
    raw::with_signals_blocked(|| raw::start_thread(entry, argument))
}

pub(crate) fn with_variable<T>(name: &CStr, read: fn(&[u8]) -> Option<T>) -> Option<T> {
    read(raw::variable(name)?.to_bytes())
}
