//! Serial ports.

use core::ffi::CStr;
use core::mem;

use windows_sys::Win32::Devices::Communication::*;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Storage::FileSystem::OPEN_EXISTING;

use super::clock::{next_wait, now};
use super::error::Errno;
use super::files::open_as;
use super::streams::{self, File};
use crate::platform::Device;

pub(crate) const HAS_DONGLE: bool = false;

/// What to do about a port that cannot be opened.
pub(crate) fn advice_on_port(cause: Errno, _is_dongle: bool) -> Option<&'static str> {
    match cause.code() {
        ERROR_FILE_NOT_FOUND | ERROR_PATH_NOT_FOUND => {
            Some("plug the robot in, and look for a name such as COM3 in the Device Manager")
        }
        ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION => {
            Some("close the other program that uses it")
        }
        _ => None,
    }
}

pub(crate) fn open_port(path: &CStr) -> Result<(File, Device), Errno> {
    /// Binary, with DTR and RTS raised as on Unix, which resets the board.
    const FLAGS: u32 = 1 | 1 << 4 | 1 << 12;

    // From COM10 on, a port is known only by its long name.
    let is_short = path.to_bytes().split_at_checked(3).is_some_and(|(name, number)| {
        name.eq_ignore_ascii_case(b"COM") && number.iter().all(u8::is_ascii_digit)
    });
    let prefix = if is_short { r"\\.\" } else { "" };
    let port = open_as(prefix, path, GENERIC_READ | GENERIC_WRITE, 0, OPEN_EXISTING)?;
    // SAFETY: zeros are a valid `DCB`, which the first call fills in.
    unsafe {
        let mut settings = DCB { DCBlength: size_of::<DCB>() as u32, ..mem::zeroed() };
        if GetCommState(port.0, &mut settings) == 0 {
            return Ok((port, Device::Other));
        }
        (settings.BaudRate, settings.ByteSize, settings._bitfield) = (115_200, 8, FLAGS);
        (settings.Parity, settings.StopBits) = (NOPARITY, ONESTOPBIT);
        Errno::check(SetCommState(port.0, &settings))?;
    }
    Ok((port, Device::Serial))
}

/// Gives up, unnoticed, at `deadline`. An error means that the device has gone.
pub(crate) fn send(port: File, bytes: &[u8], deadline: u64) -> Result<(), Errno> {
    limit_waits(port, deadline.saturating_sub(now()).max(1) as u32)?;
    match streams::write(port, bytes) {
        Err(cause) if !matches!(cause.code(), ERROR_SEM_TIMEOUT | ERROR_TIMEOUT) => Err(cause),
        _ => Ok(()),
    }
}

/// Gives the next bytes, or none if it stops waiting, which it does by `deadline`.
pub(crate) fn receive(port: File, buffer: &mut [u8], deadline: u64) -> Result<usize, Errno> {
    limit_waits(port, next_wait(deadline))?;
    streams::read(port, buffer)
}

fn limit_waits(port: File, milliseconds: u32) -> Result<(), Errno> {
    // The two largest values make a read return as soon as it has any bytes.
    let limits = COMMTIMEOUTS {
        ReadIntervalTimeout: u32::MAX,
        ReadTotalTimeoutMultiplier: u32::MAX,
        ReadTotalTimeoutConstant: milliseconds,
        WriteTotalTimeoutMultiplier: 0,
        WriteTotalTimeoutConstant: milliseconds,
    };
    // SAFETY: the call only reads the limits.
    Errno::check(unsafe { SetCommTimeouts(port.0, &limits) })
}
