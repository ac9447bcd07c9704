//! Reading and writing. Files and pipes take plain bytes, so lines end in LF as everywhere.

use core::ptr::null_mut;

use windows_sys::Win32::Foundation::{ERROR_WRITE_FAULT, HANDLE};
use windows_sys::Win32::Storage::FileSystem::*;
use windows_sys::Win32::System::Console::*;

use super::console;
use super::error::Errno;

#[derive(Clone, Copy)]
pub(crate) struct File(pub(super) HANDLE);

pub(crate) fn stdin() -> File {
    standard(STD_INPUT_HANDLE)
}

pub(crate) fn stdout() -> File {
    standard(STD_OUTPUT_HANDLE)
}

pub(crate) fn stderr() -> File {
    standard(STD_ERROR_HANDLE)
}

fn standard(which: STD_HANDLE) -> File {
    // SAFETY: no memory is involved.
    File(unsafe { GetStdHandle(which) })
}

/// A file that is opened here never takes the place of a standard stream.
pub fn reserve_standard_streams() {}

pub(crate) fn is_terminal(file: File) -> bool {
    // SAFETY: the call fills in one number.
    unsafe { GetConsoleMode(file.0, &mut 0) != 0 }
}

/// Reads at least one byte, unless at the end.
pub(crate) fn read_some(file: File, buffer: &mut [u8]) -> Result<usize, Errno> {
    if is_terminal(file) {
        return console::read(file.0, buffer);
    }
    loop {
        match read(file, buffer) {
            Err(cause) if cause.is_broken_pipe() => return Ok(0),
            // The pipe's writer wrote no bytes, which is not its end.
            // SAFETY: no memory is involved.
            Ok(0) if unsafe { GetFileType(file.0) } == FILE_TYPE_PIPE => {}
            result => return result,
        }
    }
}

/// Leaves the last `bytes` that were read for the next reader, if the file allows it.
pub(crate) fn give_back(file: File, bytes: usize) {
    // SAFETY: no memory is involved.
    unsafe {
        if GetFileType(file.0) == FILE_TYPE_DISK {
            SetFilePointerEx(file.0, -(bytes as i64), null_mut(), FILE_CURRENT);
        }
    }
}

pub(crate) fn write_all(file: File, mut bytes: &[u8]) -> Result<(), Errno> {
    if !bytes.is_empty() && is_terminal(file) {
        return console::write(file.0, bytes);
    }
    while !bytes.is_empty() {
        match write(file, bytes)? {
            0 => return Err(Errno(ERROR_WRITE_FAULT as i32)),
            written => bytes = &bytes[written..],
        }
    }
    Ok(())
}

pub(super) fn read(file: File, buffer: &mut [u8]) -> Result<usize, Errno> {
    let (len, mut count) = (buffer.len().min(1 << 30) as u32, 0);
    // SAFETY: the buffer is writable for that length.
    Errno::check(unsafe { ReadFile(file.0, buffer.as_mut_ptr(), len, &mut count, null_mut()) })?;
    Ok(count as usize)
}

pub(super) fn write(file: File, bytes: &[u8]) -> Result<usize, Errno> {
    let (len, mut count) = (bytes.len().min(1 << 30) as u32, 0);
    // SAFETY: the bytes are readable for that length.
    Errno::check(unsafe { WriteFile(file.0, bytes.as_ptr(), len, &mut count, null_mut()) })?;
    Ok(count as usize)
}
