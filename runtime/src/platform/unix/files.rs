//! Files by name.

use core::ffi::{CStr, c_int};

use super::error::Errno;
use super::raw;
use super::streams::File;

pub(crate) fn open(path: &CStr) -> Result<File, Errno> {
    raw::open(path, libc::O_RDONLY | libc::O_NOCTTY).map(File)
}

/// Opens a file for writing, and makes it if need be.
pub(crate) fn create(path: &CStr, empties: bool) -> Result<File, Errno> {
    // Opened anew, a redirected stream would be emptied, and written from two places at once.
    if let Some(fd) = named_descriptor(path).filter(|&fd| raw::is_open(fd)) {
        return Ok(File(fd));
    }
    let flags = libc::O_WRONLY | libc::O_CREAT | libc::O_NOCTTY;
    raw::open(path, if empties { flags | libc::O_TRUNC } else { flags }).map(File)
}

fn named_descriptor(path: &CStr) -> Option<c_int> {
    let path = path.to_bytes();
    if path == b"/dev/stderr" {
        return Some(libc::STDERR_FILENO);
    }
    let number = path.strip_prefix(b"/dev/fd/").or(path.strip_prefix(b"/proc/self/fd/"))?;
    str::from_utf8(number).ok()?.parse().ok()
}

/// Whether two paths lead to one regular file.
pub(crate) fn is_same_file(one: &CStr, other: &CStr) -> bool {
    raw::status(one).zip(raw::status(other)).is_some_and(|(one, other)| {
        one.st_mode & libc::S_IFMT == libc::S_IFREG
            && (one.st_dev, one.st_ino) == (other.st_dev, other.st_ino)
    })
}
