//! By raw system calls, on x86-64 Linux.

use core::ffi::{CStr, c_int};
use core::mem;

use super::{Errno, GET_HID_INFO, HidInfo, NEW_FILE_MODE};
use crate::platform::freestanding::syscall;

pub(crate) fn open(path: &CStr, flags: c_int) -> Result<c_int, Errno> {
    let arguments = [path.as_ptr() as usize, flags as usize, NEW_FILE_MODE as usize];
    // SAFETY: the path ends in a zero.
    unsafe { syscall(libc::SYS_open, arguments) }.map(|fd| fd as c_int)
}

pub(super) fn status(path: &CStr) -> Option<libc::stat> {
    // SAFETY: zeros are a valid `stat`, which is laid out as the kernel's.
    unsafe {
        let mut status: libc::stat = mem::zeroed();
        syscall(libc::SYS_stat, [path.as_ptr() as usize, &raw mut status as usize]).ok()?;
        Some(status)
    }
}

pub(super) fn monotonic_time() -> libc::timespec {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    let arguments = [libc::CLOCK_MONOTONIC as usize, &raw mut time as usize];
    // SAFETY: the call fills in one `timespec`.
    let _ = unsafe { syscall(libc::SYS_clock_gettime, arguments) };
    time
}

pub(super) fn poll(mut event: libc::pollfd, milliseconds: c_int) {
    // SAFETY: there is one `pollfd`.
    let _ = unsafe { syscall(libc::SYS_poll, [&raw mut event as usize, 1, milliseconds as usize]) };
}

/// 115200 baud, 8N1, no flow control, and every byte passed as it is.
pub(crate) fn configure_serial(fd: c_int) -> Result<(), Errno> {
    // SAFETY: zeros are a valid `termios`, and libc's starts with the kernel's.
    unsafe {
        let mut settings: libc::termios = mem::zeroed();
        settings.c_cflag = libc::B115200 | libc::CS8 | libc::CREAD | libc::CLOCAL | libc::HUPCL;
        settings.c_cc[libc::VMIN] = 1;
        let arguments = [fd as usize, libc::TCSETS as usize, &raw const settings as usize];
        syscall(libc::SYS_ioctl, arguments).map(drop)
    }
}

/// The USB vendor and product, if `fd` is a HID device.
pub(crate) fn hid_identity(fd: c_int) -> Option<[u16; 2]> {
    let mut info = HidInfo::default();
    let arguments = [fd as usize, GET_HID_INFO as usize, &raw mut info as usize];
    // SAFETY: the request fills in one `HidInfo`.
    unsafe { syscall(libc::SYS_ioctl, arguments) }.ok().map(|_| [info.vendor, info.product])
}
