//! What it takes to share a program's work among cores.
//!
//! Only the first thread may print, read, allocate or end the process. The others take no signals,
//! and last until the process ends.

use core::ffi::CStr;

pub use super::system::clock::nanoseconds;
pub use super::system::pages::map as zeroed_pages;
use super::system::threads as system;
pub use system::{current_core, give_way, keep_off, lower_priority, spawn, wait, wake_all};

/// Only the pages that a thread touches take any memory.
pub const STACK_BYTES: usize = 1 << 18;

pub type Entry = extern "C" fn(argument: *mut u8) -> !;

/// How many threads can run at once, under the limits that the process was given. At least one.
pub fn usable_cores() -> usize {
    system::cores().max(1)
}

/// Moves this thread off a core, and then lets it go anywhere again.
pub fn leave_core(core: u32) {
    const NO_CORE: u32 = u32::MAX;
    if current_core() == core {
        [core, NO_CORE].into_iter().for_each(keep_off);
    }
}

/// The value of a variable, if it is a whole number in decimal digits.
pub fn number_in_environment(name: &CStr) -> Option<usize> {
    system::with_variable(name, decimal)
}

/// A number that is too large counts as the largest.
pub(super) fn decimal(digits: &[u8]) -> Option<usize> {
    digits.first()?;
    digits.iter().try_fold(0_usize, |number, digit| {
        let value = digit.checked_sub(b'0').filter(|&value| value < 10)?;
        Some(number.saturating_mul(10).saturating_add(value.into()))
    })
}
