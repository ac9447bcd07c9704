//! A buffered file, for the log and the picture.

use core::ffi::{CStr, c_int};
use core::fmt::{self, Write};

use crate::platform::devices::{self, Cause};
use crate::platform::{self, Errno};
use crate::usage::Quoted;

const CAPACITY: usize = 1 << 14;

pub(super) struct Output {
    path: &'static CStr,
    fd: c_int,
    buffer: [u8; CAPACITY],
    used: usize,
    /// After a failure, nothing more is written.
    failure: Option<Errno>,
}

pub(super) struct WriteError(&'static CStr, Errno);

impl fmt::Display for WriteError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot write {}: {}", Quoted(self.0), Cause(self.1))
    }
}

impl Output {
    pub fn create(path: &'static CStr) -> Result<Self, WriteError> {
        let flags = libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC | libc::O_NOCTTY;
        let fd = devices::open(path, flags).map_err(|cause| WriteError(path, cause))?;
        Ok(Self { path, fd, buffer: [0; CAPACITY], used: 0, failure: None })
    }

    /// A failure shows at the next [`flush`](Self::flush).
    pub fn write_fmt(&mut self, text: fmt::Arguments<'_>) {
        let _ = fmt::write(self, text);
    }

    /// Whether another line might not fit. Flushing then keeps the file's lines whole.
    pub fn is_nearly_full(&self) -> bool {
        self.used > CAPACITY - 512
    }

    pub fn flush(&mut self) -> Result<(), WriteError> {
        let bytes = &self.buffer[..core::mem::take(&mut self.used)];
        self.failure = self.failure.or_else(|| platform::write_all(self.fd, bytes).err());
        self.failure.map_or(Ok(()), |cause| Err(WriteError(self.path, cause)))
    }
}

impl Write for Output {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for piece in text.as_bytes().chunks(CAPACITY) {
            if self.used + piece.len() > CAPACITY {
                self.flush().map_err(|_| fmt::Error)?;
            }
            self.buffer[self.used..][..piece.len()].copy_from_slice(piece);
            self.used += piece.len();
        }
        Ok(())
    }
}
