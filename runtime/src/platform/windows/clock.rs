//! Time, on a clock that never goes back.

use windows_sys::Win32::System::Performance::{QueryPerformanceCounter, QueryPerformanceFrequency};
use windows_sys::Win32::System::Threading::Sleep;

/// No signal cuts a wait short here, so each is short, and the caller looks again.
const LONGEST_WAIT: u64 = 20;

pub fn nanoseconds() -> u64 {
    let (mut ticks, mut per_second) = (0, 1);
    // SAFETY: each call fills in one number.
    unsafe {
        QueryPerformanceCounter(&mut ticks);
        QueryPerformanceFrequency(&mut per_second);
    }
    let (ticks, per_second) = (ticks as u64, per_second as u64);
    ticks / per_second * 1_000_000_000 + ticks % per_second * 1_000_000_000 / per_second
}

/// In milliseconds, as deadlines are.
pub(crate) fn now() -> u64 {
    nanoseconds() / 1_000_000
}

/// May return early.
pub(crate) fn sleep_until(deadline: u64) {
    // SAFETY: no memory is involved.
    unsafe { Sleep(next_wait(deadline)) };
}

pub(super) fn next_wait(deadline: u64) -> u32 {
    deadline.saturating_sub(now()).clamp(1, LONGEST_WAIT) as u32
}
