//! A console takes and gives UTF-16. Through bytes it would use whatever code page it has.

use core::ptr::null;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use windows_sys::Win32::Foundation::{ERROR_OPERATION_ABORTED, HANDLE, SetLastError};
use windows_sys::Win32::System::Console::{ReadConsoleW, WriteConsoleW};

use super::error::Errno;

/// An old console fails on a large write.
const UNITS_AT_ONCE: usize = 1024;

const CTRL_Z: u16 = 0x1a;

/// `bytes` is UTF-8, but may start or end inside a character.
pub(super) fn write(console: HANDLE, bytes: &[u8]) -> Result<(), Errno> {
    /// The bits that have come of a character, above two that count the bytes still to come.
    static UNFINISHED: AtomicU32 = AtomicU32::new(0);

    let mut state = UNFINISHED.load(Relaxed);
    for chunk in bytes.chunks(UNITS_AT_ONCE) {
        let (mut units, mut len) = ([0; UNITS_AT_ONCE + 2], 0);
        for &byte in chunk {
            let (bits, to_come) = match (byte.leading_ones(), state & 3) {
                (1, to_come @ 1..) => (state >> 2 << 6 | u32::from(byte & 0x3f), to_come - 1),
                (0, _) => (byte.into(), 0),
                (total @ 2..=4, _) => (u32::from(byte & 0x7f >> total), total - 1),
                _ => (char::REPLACEMENT_CHARACTER.into(), 0),
            };
            state = bits << 2 | to_come;
            if to_come == 0 {
                let character = char::from_u32(bits).unwrap_or(char::REPLACEMENT_CHARACTER);
                len += character.encode_utf16(&mut units[len..]).len();
            }
        }
        let mut rest = &units[..len];
        while !rest.is_empty() {
            let (len, mut count) = (rest.len() as u32, 0);
            // SAFETY: the units are readable for that length.
            Errno::check(unsafe { WriteConsoleW(console, rest.as_ptr(), len, &mut count, null()) })?;
            rest = &rest[count as usize..];
        }
    }
    UNFINISHED.store(state, Relaxed);
    Ok(())
}

/// Reads up to a line. Ctrl-Z at its start is the end of the input.
pub(super) fn read(console: HANDLE, buffer: &mut [u8]) -> Result<usize, Errno> {
    let mut units = [0_u16; UNITS_AT_ONCE];
    let (len, mut count) = (UNITS_AT_ONCE.min(buffer.len() / 3) as u32, 0);
    // Ctrl-C cuts a read short, and its handler is about to end the process.
    while count == 0 {
        // SAFETY: the units are writable for that length.
        let result = unsafe {
            SetLastError(0);
            ReadConsoleW(console, units.as_mut_ptr().cast(), len, &mut count, null())
        };
        if Errno::last().code() != ERROR_OPERATION_ABORTED {
            Errno::check(result)?;
            break;
        }
    }
    let mut used = 0;
    let typed = units[..count as usize].iter().copied().take_while(|&unit| unit != CTRL_Z);
    for character in char::decode_utf16(typed) {
        used += character.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut buffer[used..]).len();
    }
    Ok(used)
}
