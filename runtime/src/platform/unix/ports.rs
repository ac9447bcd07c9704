//! Serial ports and HID devices.

use core::ffi::CStr;

use super::clock::{now, time_until};
use super::error::Errno;
use super::streams::File;
pub(crate) use super::variant::{HAS_DONGLE, advice_on_port};
use super::{raw, variant};
use crate::platform::Device;

pub(crate) fn open_port(path: &CStr) -> Result<(File, Device), Errno> {
    let fd = raw::open(path, libc::O_RDWR | libc::O_NOCTTY | libc::O_NONBLOCK)?;
    let device = if raw::status(path).is_none_or(|it| it.st_mode & libc::S_IFMT != libc::S_IFCHR) {
        Device::Other
    } else if raw::is_terminal(fd) {
        raw::configure_serial(fd)?;
        Device::Serial
    } else {
        variant::identify(fd)
    };
    Ok((File(fd), device))
}

/// Gives up, unnoticed, at `deadline`. An error means that the device has gone.
pub(crate) fn send(File(fd): File, mut bytes: &[u8], deadline: u64) -> Result<(), Errno> {
    loop {
        match raw::write(fd, bytes) {
            Ok(written) => bytes = bytes.get(written..).unwrap_or_default(),
            Err(Errno(libc::EAGAIN | libc::EINTR | libc::ETIMEDOUT)) => {}
            Err(cause) => return Err(cause),
        }
        if bytes.is_empty() || now() >= deadline {
            return Ok(());
        }
        variant::wait_for_device(fd, libc::POLLOUT, time_until(deadline));
    }
}

/// Gives the next bytes, or none if it stops waiting, which it does by `deadline` and at a signal.
pub(crate) fn receive(File(fd): File, buffer: &mut [u8], deadline: u64) -> Result<usize, Errno> {
    variant::wait_for_device(fd, libc::POLLIN, time_until(deadline));
    match raw::read(fd, buffer) {
        Err(Errno(libc::EAGAIN | libc::EINTR)) => Ok(0),
        Ok(0) => Err(Errno(libc::ENODEV)),
        result => result,
    }
}
