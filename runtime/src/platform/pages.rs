//! Memory from the operating system, in whole pages.

use core::ffi::c_int;

const ACCESS: c_int = libc::PROT_READ | libc::PROT_WRITE;
const KIND: c_int = libc::MAP_PRIVATE | libc::MAP_ANON;

/// Fresh pages, full of zeros.
pub(crate) fn map(bytes: usize) -> Option<*mut u8> {
    // SAFETY: with no address given, no existing memory is touched.
    unsafe {
        cfg_select! {
            feature = "freestanding" => {
                let arguments = [0, bytes, ACCESS as usize, KIND as usize, usize::MAX, 0];
                super::syscall(libc::SYS_mmap, arguments).ok().map(|start| start as *mut u8)
            }
            _ => {
                let start = libc::mmap(core::ptr::null_mut(), bytes, ACCESS, KIND, -1, 0);
                (start != libc::MAP_FAILED).then_some(start.cast())
            }
        }
    }
}

/// Returns whether the pages were given back.
///
/// # Safety
/// They came from [`map`], and nothing uses them any more.
pub(crate) unsafe fn unmap(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: the caller promises it.
    unsafe {
        cfg_select! {
            feature = "freestanding" => {
                super::syscall(libc::SYS_munmap, [start as usize, bytes]).is_ok()
            }
            _ => {
                libc::munmap(start.cast(), bytes) == 0
            }
        }
    }
}
