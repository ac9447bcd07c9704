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

/// Fills the place of a closed standard stream, which the next file to be opened would take.
/// Its stand-in is open the wrong way round, so that using it still fails.
pub fn reserve_standard_streams() {
    for (fd, flags) in [(0, libc::O_WRONLY), (1, libc::O_RDONLY), (2, libc::O_RDONLY)] {
        if !is_open(fd) && devices::open(c"/dev/null", flags).is_err() {
            let _ = devices::open(c"/", libc::O_RDONLY);
        }
    }
}

/// Linux names a process after its file, which under `tlc run` is the number of a descriptor.
#[cfg(all(target_os = "linux", feature = "executable"))]
pub(crate) fn take_name(path: &core::ffi::CStr) {
    let mut name = [0_u8; 16];
    // SAFETY: the first call fills in 16 bytes, and the second reads up to a zero.
    unsafe {
        control_name(libc::PR_GET_NAME, name.as_mut_ptr());
        if name.iter().all(|&byte| byte == 0 || byte.is_ascii_digit()) {
            let folder = path.to_bytes().iter().rposition(|&byte| byte == b'/');
            let start = path.as_ptr().add(folder.map_or(0, |slash| slash + 1));
            control_name(libc::PR_SET_NAME, start.cast_mut().cast());
        }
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
