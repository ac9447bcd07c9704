//! Errors in words.

use core::fmt;

use windows_sys::Win32::Foundation::*;

/// The number of an operating-system error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub i32);

impl Errno {
    pub(super) fn last() -> Self {
        // SAFETY: no memory is involved.
        Self(unsafe { GetLastError() } as i32)
    }

    /// For a call that gives zero when it fails.
    pub(super) fn check(result: i32) -> Result<(), Self> {
        if result == 0 { Err(Self::last()) } else { Ok(()) }
    }

    pub(super) fn code(self) -> WIN32_ERROR {
        self.0 as WIN32_ERROR
    }

    pub(crate) fn is_broken_pipe(self) -> bool {
        matches!(self.code(), ERROR_BROKEN_PIPE | ERROR_NO_DATA | ERROR_PIPE_NOT_CONNECTED)
    }

    pub(crate) fn in_full(self) -> impl fmt::Display {
        self
    }
}

impl fmt::Display for Errno {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.code() {
            ERROR_ACCESS_DENIED => "Permission denied",
            ERROR_DIRECTORY_NOT_SUPPORTED => "Is a directory",
            ERROR_DISK_FULL | ERROR_HANDLE_DISK_FULL => "No space left on device",
            ERROR_FILE_NOT_FOUND | ERROR_PATH_NOT_FOUND => "No such file or directory",
            ERROR_FILENAME_EXCED_RANGE => "File name too long",
            ERROR_INVALID_HANDLE => "Bad file descriptor",
            ERROR_INVALID_NAME => "Invalid file name",
            ERROR_SHARING_VIOLATION => "Another program is using it",
            ERROR_WRITE_PROTECT => "Read-only file system",
            _ if self.is_broken_pipe() => "Broken pipe",
            other => return write!(f, "os error {}", u64::from(other)),
        })
    }
}
