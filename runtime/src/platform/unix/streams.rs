//! Reading and writing that lose nothing, however short or interrupted the calls.

use core::ffi::c_int;

use super::error::Errno;
use super::raw;

#[derive(Clone, Copy)]
pub(crate) struct File(pub(super) c_int);

pub(crate) fn stdin() -> File {
    File(libc::STDIN_FILENO)
}

pub(crate) fn stdout() -> File {
    File(libc::STDOUT_FILENO)
}

pub(crate) fn stderr() -> File {
    File(libc::STDERR_FILENO)
}

/// Fills the place of a closed standard stream, which the next file to be opened would take.
/// Its stand-in is open the wrong way round, so that using it still fails.
pub fn reserve_standard_streams() {
    for fd in (0..3).filter(|&fd| !raw::is_open(fd)) {
        let flags = if fd == libc::STDIN_FILENO { libc::O_WRONLY } else { libc::O_RDONLY };
        let _ = raw::open(c"/dev/null", flags).or_else(|_| raw::open(c"/", libc::O_RDONLY));
    }
}

pub(crate) fn is_terminal(file: File) -> bool {
    raw::is_terminal(file.0)
}

/// Reads at least one byte, unless at the end.
pub(crate) fn read_some(file: File, buffer: &mut [u8]) -> Result<usize, Errno> {
    persist(file, libc::POLLIN, || raw::read(file.0, buffer))
}

/// Leaves the last `bytes` that were read for the next reader, if the file allows it.
pub(crate) fn give_back(file: File, bytes: usize) {
    raw::seek_by(file.0, -(bytes as isize));
}

pub(crate) fn write_all(file: File, mut bytes: &[u8]) -> Result<(), Errno> {
    while !bytes.is_empty() {
        match persist(file, libc::POLLOUT, || raw::write(file.0, bytes))? {
            0 => return Err(Errno(libc::EIO)),
            written => bytes = &bytes[written..],
        }
    }
    Ok(())
}

/// Repeats an interrupted `transfer`, and waits for `events` if the file is non-blocking.
fn persist(
    File(fd): File,
    events: i16,
    mut transfer: impl FnMut() -> Result<usize, Errno>,
) -> Result<usize, Errno> {
    const NO_TIME_LIMIT: c_int = -1;
    loop {
        match transfer() {
            Err(Errno(libc::EINTR)) => {}
            Err(Errno(libc::EAGAIN)) => raw::poll(fd, events, NO_TIME_LIMIT),
            result => return result,
        }
    }
}
