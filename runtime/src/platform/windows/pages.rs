//! Memory from the operating system, in whole pages.

use core::ptr;

use windows_sys::Win32::System::Memory::*;

/// Fresh pages, full of zeros.
pub fn map(bytes: usize) -> Option<*mut u8> {
    // SAFETY: with no address given, no existing memory is touched.
    let start = unsafe { VirtualAlloc(ptr::null(), bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE) };
    (!start.is_null()).then_some(start.cast())
}

/// Returns whether the pages were given back, which they can be only as they were taken.
///
/// # Safety
/// They came from [`map`], and nothing uses them any more.
#[cfg(feature = "executable")]
pub(crate) unsafe fn unmap(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: zeros are valid for what the query fills in, and the caller gives up the pages.
    unsafe {
        let mut region: MEMORY_BASIC_INFORMATION = core::mem::zeroed();
        VirtualQuery(start.cast(), &mut region, size_of_val(&region));
        (region.AllocationBase, region.RegionSize) == (start.cast(), bytes)
            && VirtualFree(start.cast(), 0, MEM_RELEASE) != 0
    }
}
