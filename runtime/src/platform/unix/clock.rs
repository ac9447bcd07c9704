//! Time, on a clock that never goes back.

use core::ffi::c_int;

use super::raw;

pub fn nanoseconds() -> u64 {
    let time = raw::monotonic_time();
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// In milliseconds, as deadlines are.
pub(crate) fn now() -> u64 {
    nanoseconds() / 1_000_000
}

/// May return early, as it does at a signal.
pub(crate) fn sleep_until(deadline: u64) {
    const NO_FILE: c_int = -1;
    raw::poll(NO_FILE, 0, time_until(deadline));
}

pub(super) fn time_until(deadline: u64) -> c_int {
    deadline.saturating_sub(now()) as c_int
}
