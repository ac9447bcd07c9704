//! Memory from the operating system, in whole pages.

use super::raw;

/// Fresh pages, full of zeros.
pub fn map(bytes: usize) -> Option<*mut u8> {
    raw::map(bytes, libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON)
}

/// Returns whether the pages were given back.
///
/// # Safety
/// They came from [`map`], and nothing uses them any more.
#[cfg(feature = "executable")]
pub(crate) unsafe fn unmap(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: the caller promises it.
    unsafe { raw::unmap(start, bytes) }
}
