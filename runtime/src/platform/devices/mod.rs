//! Named files, serial ports and the clock: what only the robot needs of the operating system.

#[cfg(feature = "freestanding")]
mod freestanding;
#[cfg(not(feature = "freestanding"))]
mod hosted;

use core::ffi::{CStr, c_int};
use core::fmt;

#[cfg(feature = "freestanding")]
pub(crate) use freestanding::*;
#[cfg(not(feature = "freestanding"))]
pub(crate) use hosted::*;

use super::Errno;

/// Less the umask.
const NEW_FILE_MODE: u32 = 0o666;

/// Linux's `HIDIOCGRAWINFO`, which fills in a [`HidInfo`].
const GET_HID_INFO: u32 = 0x8008_4803;

#[derive(Default)]
#[repr(C)]
struct HidInfo {
    bus: u32,
    vendor: u16,
    product: u16,
}

pub(crate) fn read_now(fd: c_int, buffer: &mut [u8]) -> Result<usize, Errno> {
    super::read(fd, buffer)
}

pub(crate) fn write_now(fd: c_int, bytes: &[u8]) -> Result<usize, Errno> {
    super::write(fd, bytes)
}

pub(crate) fn is_device(path: &CStr) -> bool {
    status(path).is_some_and(|it| it.st_mode & libc::S_IFMT == libc::S_IFCHR)
}

/// Whether two paths lead to one regular file.
pub(crate) fn is_same_file(one: &CStr, other: &CStr) -> bool {
    status(one).zip(status(other)).is_some_and(|(one, other)| {
        one.st_mode & libc::S_IFMT == libc::S_IFREG
            && (one.st_dev, one.st_ino) == (other.st_dev, other.st_ino)
    })
}

/// Milliseconds on a clock that never goes back.
pub(crate) fn now() -> u64 {
    let time = monotonic_time();
    time.tv_sec as u64 * 1000 + time.tv_nsec as u64 / 1_000_000
}

/// Waits for `events` on `fd`, until [`now`] is `deadline` at most. A signal cuts it short.
pub(crate) fn wait_until(fd: c_int, events: i16, deadline: u64) {
    poll(libc::pollfd { fd, events, revents: 0 }, deadline.saturating_sub(now()) as c_int);
}

/// An [`Errno`] in words, with those that opening a file adds.
pub(crate) struct Cause(pub Errno);

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0.0 {
            libc::EACCES => "Permission denied",
            libc::EBUSY => "Device or resource busy",
            libc::ELOOP => "Too many levels of symbolic links",
            libc::ENAMETOOLONG => "File name too long",
            libc::ENODEV | libc::ENXIO => "No such device",
            libc::ENOENT => "No such file or directory",
            libc::ENOTDIR => "Not a directory",
            libc::EPERM => "Operation not permitted",
            libc::EPIPE => "Broken pipe",
            libc::EROFS => "Read-only file system",
            libc::ETXTBSY => "It is a running program",
            _ => return self.0.fmt(f),
        })
    }
}
