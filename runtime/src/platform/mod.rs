//! The operating system: the same few functions as raw system calls, or over libc.

pub(crate) mod devices;
#[cfg(feature = "freestanding")]
mod freestanding;
#[cfg(not(feature = "freestanding"))]
mod hosted;
#[cfg(feature = "freestanding")]
mod memory;
#[cfg(feature = "executable")]
pub(crate) mod pages;

use core::ffi::c_int;
use core::fmt;

#[cfg(feature = "freestanding")]
pub(crate) use freestanding::*;
#[cfg(not(feature = "freestanding"))]
pub(crate) use hosted::*;

/// What a signal does.
#[derive(Clone, Copy)]
pub(crate) enum Disposition {
    Default,
    Ignore,
    /// The signal is not blocked while the function runs, and system calls are not restarted.
    Call(extern "C" fn(c_int)),
}

impl Disposition {
    fn address(self) -> libc::sighandler_t {
        match self {
            Self::Default => libc::SIG_DFL,
            Self::Ignore => libc::SIG_IGN,
            Self::Call(handler) => handler as libc::sighandler_t,
        }
    }
}

/// The number of an operating-system error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub c_int);

impl fmt::Display for Errno {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            libc::EBADF => "Bad file descriptor",
            libc::ECONNRESET => "Connection reset by peer",
            libc::EDQUOT => "Disk quota exceeded",
            libc::EFBIG => "File too large",
            libc::EIO => "Input/output error",
            libc::EISDIR => "Is a directory",
            libc::ENOSPC => "No space left on device",
            other => return write!(f, "os error {}", other.unsigned_abs()),
        })
    }
}

/// Reads at least one byte, unless at the end, however often the call is interrupted.
pub(crate) fn read_some(fd: c_int, buffer: &mut [u8]) -> Result<usize, Errno> {
    persist(fd, libc::POLLIN, || read(fd, buffer))
}

/// Writes all of `bytes`, however short or interrupted the calls.
pub(crate) fn write_all(fd: c_int, mut bytes: &[u8]) -> Result<(), Errno> {
    while !bytes.is_empty() {
        match persist(fd, libc::POLLOUT, || write(fd, bytes))? {
            0 => return Err(Errno(libc::EIO)),
            written => bytes = &bytes[written..],
        }
    }
    Ok(())
}

/// Repeats an interrupted `transfer`, and waits for `event` if `fd` is non-blocking.
fn persist(
    fd: c_int,
    event: i16,
    mut transfer: impl FnMut() -> Result<usize, Errno>,
) -> Result<usize, Errno> {
    loop {
        match transfer() {
            Err(Errno(libc::EINTR)) => {}
            Err(Errno(libc::EAGAIN)) => wait_for(libc::pollfd { fd, events: event, revents: 0 }),
            result => return result,
        }
    }
}
