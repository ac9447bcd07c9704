//! Through libc.

use core::ffi::{CStr, c_int};
use core::mem;

use super::{Errno, GET_HID_INFO, HidInfo, NEW_FILE_MODE};
use crate::platform::hosted::checked;

pub(crate) fn open(path: &CStr, flags: c_int) -> Result<c_int, Errno> {
    // SAFETY: the path ends in a zero.
    checked(unsafe { libc::open(path.as_ptr(), flags, NEW_FILE_MODE) } as isize).map(|fd| fd as _)
}

pub(super) fn status(path: &CStr) -> Option<libc::stat> {
    // SAFETY: zeros are a valid `stat`, which the call only fills in.
    unsafe {
        let mut status: libc::stat = mem::zeroed();
        (libc::stat(path.as_ptr(), &mut status) == 0).then_some(status)
    }
}

pub(super) fn monotonic_time() -> libc::timespec {
    // SAFETY: zeros are a valid `timespec`, which the call only fills in.
    unsafe {
        let mut time: libc::timespec = mem::zeroed();
        libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time);
        time
    }
}

pub(super) fn poll(mut event: libc::pollfd, milliseconds: c_int) {
    // SAFETY: there is one `pollfd`.
    unsafe { libc::poll(&mut event, 1, milliseconds) };
}

/// 115200 baud, 8N1, no flow control, and every byte passed as it is.
pub(crate) fn configure_serial(fd: c_int) -> Result<(), Errno> {
    // SAFETY: zeros are a valid `termios`.
    unsafe {
        let mut settings: libc::termios = mem::zeroed();
        settings.c_cflag = libc::CS8 | libc::CREAD | libc::CLOCAL | libc::HUPCL;
        settings.c_cc[libc::VMIN] = 1;
        libc::cfsetspeed(&mut settings, libc::B115200);
        checked(libc::tcsetattr(fd, libc::TCSANOW, &settings) as isize).map(drop)
    }
}

/// The USB vendor and product, if `fd` is a HID device of Linux.
pub(crate) fn hid_identity(fd: c_int) -> Option<[u16; 2]> {
    let mut info = HidInfo::default();
    // SAFETY: the request fills in one `HidInfo`.
    (cfg!(target_os = "linux") && unsafe { libc::ioctl(fd, GET_HID_INFO as _, &raw mut info) } == 0)
        .then_some([info.vendor, info.product])
}
