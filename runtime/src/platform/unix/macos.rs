//! What macOS does in a way of its own.

use core::ffi::c_int;
use core::sync::atomic::AtomicU32;
use core::{mem, ptr};

use super::error::Errno;
use crate::platform::Device;

// The segment that takes a program's code when tlc joins it to a template.
#[cfg(all(feature = "executable", not(feature = "library")))]
core::arch::global_asm!(
    ".section __TLC, __text, regular, pure_instructions + no_dead_strip",
    ".long 0",
    ".text",
);

pub(crate) const HAS_DONGLE: bool = false;

pub(super) fn identify(_fd: c_int) -> Device {
    Device::Other
}

/// What to do about a port that cannot be opened.
pub(crate) fn advice_on_port(cause: Errno, _is_dongle: bool) -> Option<&'static str> {
    match cause.0 {
        libc::ENOENT => Some("plug the robot in, and look for it with `ls /dev/cu.*`"),
        libc::EBUSY => Some("close the other program that uses it"),
        _ => None,
    }
}

/// `poll` does not work on devices here.
pub(super) fn wait_for_device(fd: c_int, events: i16, milliseconds: c_int) {
    let (seconds, rest) = (milliseconds / 1000, milliseconds % 1000);
    let mut limit = libc::timeval { tv_sec: seconds.into(), tv_usec: rest * 1000 };
    // SAFETY: zeros are an empty set, and `FD_SET` panics if the set is too small.
    unsafe {
        let (mut set, none) = (mem::zeroed::<libc::fd_set>(), ptr::null_mut());
        libc::FD_SET(fd, &mut set);
        let set = &raw mut set;
        let (reads, writes) = if events == libc::POLLIN { (set, none) } else { (none, set) };
        libc::select(fd + 1, reads, writes, none, &mut limit);
    }
}

/// The process already has its file's name.
#[cfg(feature = "executable")]
pub(super) fn take_name(_path: &core::ffi::CStr) {}

pub(crate) fn cores() -> usize {
    // SAFETY: no memory is involved.
    unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }.try_into().unwrap_or(0)
}

/// A lower class would keep the thread on the slow cores, so it stays as it is.
pub fn lower_priority() {}

pub(super) fn prepare_to_exit() {}

/// The system finds each thread an idle core by itself, so nobody need know.
pub fn current_core() -> u32 {
    0
}

pub fn keep_off(_core: u32) {}

pub fn give_way() {
    // SAFETY: no memory is involved.
    unsafe { libc::sched_yield() };
}

// What Apple's C++ library waits with. The documented calls came only with macOS 14.4.
unsafe extern "C" {
    fn __ulock_wait(operation: u32, word: *mut u32, value: u64, microseconds: u32) -> c_int;
    fn __ulock_wake(operation: u32, word: *mut u32, value: u64) -> c_int;
}

const COMPARE_AND_WAIT: u32 = 1;
const WAKE_ALL: u32 = 0x100;

/// Sleeps while `word` holds `expected`, and may return early.
pub fn wait(word: &AtomicU32, expected: u32) {
    // SAFETY: the word is only read. A limit of zero means none.
    unsafe { __ulock_wait(COMPARE_AND_WAIT, word.as_ptr(), expected.into(), 0) };
}

pub fn wake_all(word: &AtomicU32) {
    // SAFETY: the address is only a name.
    unsafe { __ulock_wake(COMPARE_AND_WAIT | WAKE_ALL, word.as_ptr(), 0) };
}
