//! Errors in words, with no C library to ask.

use core::fmt;

/// The number of an operating-system error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub i32);

impl Errno {
    pub(crate) fn is_broken_pipe(self) -> bool {
        self.0 == libc::EPIPE
    }

    /// Also has words for what only opening a file meets, which most executables never do.
    pub(crate) fn in_full(self) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            f.write_str(match self.0 {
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
                _ => return fmt::Display::fmt(&self, f),
            })
        })
    }
}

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
            other => return write!(f, "os error {}", u64::from(other.unsigned_abs())),
        })
    }
}
