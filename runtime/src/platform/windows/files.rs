//! Files by name.

use core::ffi::CStr;
use core::mem;
use core::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Globalization::{CP_UTF8, MultiByteToWideChar};
use windows_sys::Win32::Storage::FileSystem::*;

use super::error::Errno;
use super::streams::File;

const SHARED: FILE_SHARE_MODE = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;

pub(crate) fn open(path: &CStr) -> Result<File, Errno> {
    open_as("", path, GENERIC_READ, SHARED, OPEN_EXISTING)
}

/// Opens a file for writing, and makes it if need be.
pub(crate) fn create(path: &CStr, empties: bool) -> Result<File, Errno> {
    open_as("", path, GENERIC_WRITE, SHARED, if empties { CREATE_ALWAYS } else { OPEN_ALWAYS })
}

/// Whether two paths lead to one regular file.
pub(crate) fn is_same_file(one: &CStr, other: &CStr) -> bool {
    identity(one).is_some_and(|one| identity(other) == Some(one))
}

fn identity(path: &CStr) -> Option<[u32; 3]> {
    let File(file) = open_as("", path, 0, SHARED, OPEN_EXISTING).ok()?;
    // SAFETY: zeros are valid for what the call fills in, and the handle is not used again.
    unsafe {
        let mut it: BY_HANDLE_FILE_INFORMATION = mem::zeroed();
        let is_known =
            GetFileType(file) == FILE_TYPE_DISK && GetFileInformationByHandle(file, &mut it) != 0;
        CloseHandle(file);
        is_known.then_some([it.dwVolumeSerialNumber, it.nFileIndexHigh, it.nFileIndexLow])
    }
}

/// `prefix` is ASCII, and goes before `path`.
pub(super) fn open_as(
    prefix: &str,
    path: &CStr,
    access: u32,
    sharing: FILE_SHARE_MODE,
    creation: FILE_CREATION_DISPOSITION,
) -> Result<File, Errno> {
    let mut wide = [0_u16; 1 << 15];
    wide.iter_mut().zip(prefix.bytes()).for_each(|(unit, byte)| *unit = byte.into());
    let rest = &mut wide[prefix.len()..];
    // SAFETY: both forms of the path end in a zero, and the wide one is given its room.
    let file = unsafe {
        let (path, room) = (path.as_ptr().cast(), rest.len() as i32);
        Errno::check(MultiByteToWideChar(CP_UTF8, 0, path, -1, rest.as_mut_ptr(), room))?;
        CreateFileW(wide.as_ptr(), access, sharing, null(), creation, 0, null_mut())
    };
    if file != INVALID_HANDLE_VALUE {
        return Ok(File(file));
    }
    let cause = Errno::last();
    // SAFETY: the path ends in a zero.
    let kind = unsafe { GetFileAttributesW(wide.as_ptr()) };
    // For a folder, Windows only denies access.
    let is_folder = kind != INVALID_FILE_ATTRIBUTES && kind & FILE_ATTRIBUTE_DIRECTORY != 0;
    Err(if is_folder { Errno(ERROR_DIRECTORY_NOT_SUPPORTED as i32) } else { cause })
}
