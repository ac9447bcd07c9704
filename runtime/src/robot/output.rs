//! A buffered file, for the log and the picture.

use core::ffi::CStr;
use core::fmt::{self, Write};

use crate::platform::{self, Errno, File};
use crate::usage::Quoted;

const CAPACITY: usize = 1 << 14;

pub(super) struct Output {
    path: &'static CStr,
    file: File,
    buffer: [u8; CAPACITY],
    used: usize,
    /// After a failure, nothing more is written.
    failure: Option<Errno>,
}

pub(super) struct WriteError(&'static CStr, Errno);

impl fmt::Display for WriteError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot write {}: {}", Quoted(self.0), self.1.in_full())
    }
}

impl Output {
    pub fn create(path: &'static CStr) -> Result<Self, WriteError> {
        let file = open(path, true)?;
        Ok(Self { path, file, buffer: [0; CAPACITY], used: 0, failure: None })
    }

    /// Fails where [`create`](Self::create) would, but keeps what the file holds.
    pub fn try_creating(path: &'static CStr) -> Result<(), WriteError> {
        // It stays open, or the reader of a named pipe would take this for the end.
        open(path, false).map(drop)
    }

    /// A failure shows at the next [`flush`](Self::flush).
    pub fn write_fmt(&mut self, text: fmt::Arguments<'_>) {
        let _ = fmt::write(self, text);
    }

    /// Whether another line might not fit. Flushing then keeps the file's lines whole.
    pub fn is_nearly_full(&self) -> bool {
        self.used > CAPACITY - 512
    }

    pub fn is_standard_output(&self) -> bool {
        is_standard_output(self.path)
    }

    pub fn flush(&mut self) -> Result<(), WriteError> {
        let bytes = &self.buffer[..core::mem::take(&mut self.used)];
        self.failure = self.failure.or_else(|| platform::write_all(self.file, bytes).err());
        self.failure.map_or(Ok(()), |cause| Err(WriteError(self.path, cause)))
    }
}

/// Opened anew, a redirected standard output would be emptied, and written from two places at once.
fn open(path: &'static CStr, empties: bool) -> Result<File, WriteError> {
    if is_standard_output(path) {
        return Ok(platform::stdout());
    }
    platform::create(path, empties).map_err(|cause| WriteError(path, cause))
}

pub(super) fn is_standard_output(path: &CStr) -> bool {
    matches!(path.to_bytes(), b"-" | b"/dev/stdout")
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
