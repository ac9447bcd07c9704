//! Bytes to and from a real robot, over its USB cable or its 2.4 GHz dongle.

use core::ffi::{CStr, c_int};
use core::fmt;

use super::protocol::Bytes;
use crate::platform::devices::{self, Cause};
use crate::platform::{self, Errno};

/// The USB vendor and product. Keyboards share the vendor.
const DONGLE: [u16; 2] = [0x0416, 0xFFFF];

/// The largest report of a full-speed USB device.
pub(super) const REPORT_SIZE: usize = 64;

/// What can go wrong with a real robot. It displays as the end of a sentence about the port.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    CannotOpen {
        cause: Errno,
        is_dongle: bool,
    },
    NotAPort,
    OtherDevice,
    NoRobot,
    Silent,
    Unplugged,
    /// A signal asks the process to end.
    Interrupted,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = match *self {
            Fault::CannotOpen { cause, is_dongle } => {
                write!(f, "cannot be opened: {}", Cause(cause))?;
                match (cause.0, is_dongle) {
                    (libc::EACCES | libc::EPERM, false) => {
                        "\nhelp: join the port's group, usually with \
                         `sudo usermod -aG dialout $USER`, and log in again"
                    }
                    (libc::EACCES | libc::EPERM, true) => {
                        "\nhelp: put this udev rule in /etc/udev/rules.d/70-mbot.rules, and plug \
                         the dongle in again:\n  SUBSYSTEM==\"hidraw\", ATTRS{idVendor}==\"0416\", \
                         ATTRS{idProduct}==\"ffff\", TAG+=\"uaccess\""
                    }
                    (libc::ENOENT, _) => {
                        "\nhelp: plug the robot in, and look for it with \
                         `ls /dev/ttyUSB* /dev/hidraw*`"
                    }
                    (libc::EBUSY, _) => "\nhelp: close the other program that uses it",
                    _ => "",
                }
            }
            Fault::NotAPort => "is neither a serial port nor a hidraw device",
            Fault::OtherDevice => "is not the mBot's dongle (USB 0416:FFFF); try another hidraw",
            Fault::NoRobot => "has no mBot that answers; is it switched on?",
            Fault::Silent => "has a robot that stopped answering; check its power and its range",
            Fault::Unplugged => "was disconnected",
            Fault::Interrupted => "was interrupted",
        };
        f.write_str(words)
    }
}

/// The first hidraw device is often the keyboard, which must not be sent anything.
fn check_dongle(identity: Option<[u16; 2]>) -> Result<(), Fault> {
    match identity {
        Some(DONGLE) => Ok(()),
        Some(_) => Err(Fault::OtherDevice),
        None => Err(Fault::NotAPort),
    }
}

pub(super) struct Port {
    fd: c_int,
    /// The dongle carries bytes in HID reports, each of which starts with a count.
    is_dongle: bool,
}

impl Port {
    pub fn open(path: &CStr) -> Result<Self, Fault> {
        let name = path.to_bytes().rsplit(|&byte| byte == b'/').next().unwrap_or_default();
        let is_dongle = name.starts_with(b"hidraw");
        let cannot_open = |cause| Fault::CannotOpen { cause, is_dongle };
        let flags = libc::O_RDWR | libc::O_NOCTTY | libc::O_NONBLOCK;
        let fd = devices::open(path, flags).map_err(cannot_open)?;
        if !devices::is_device(path) {
            return Err(Fault::NotAPort);
        }
        if platform::is_terminal(fd) {
            devices::configure_serial(fd).map_err(cannot_open)?;
            return Ok(Self { fd, is_dongle });
        }
        check_dongle(devices::hid_identity(fd)).map(|()| Self { fd, is_dongle: true })
    }

    /// Gives up, unnoticed, at `deadline`: the missing reply will tell.
    pub fn send(&self, frame: &[u8], deadline: u64) -> Result<(), Fault> {
        let mut message = Bytes::<REPORT_SIZE>::new();
        if self.is_dongle {
            const REPORT_NUMBER: u8 = 0;
            message.push(&[REPORT_NUMBER, frame.len() as u8]);
        }
        message.push(frame);
        let mut rest = message.as_slice();
        loop {
            match devices::write_now(self.fd, rest) {
                Ok(written) => rest = rest.get(written..).unwrap_or_default(),
                Err(Errno(libc::EAGAIN | libc::EINTR | libc::ETIMEDOUT)) => {}
                Err(_) => return Err(Fault::Unplugged),
            }
            if rest.is_empty() || devices::now() >= deadline {
                return Ok(());
            }
            devices::wait_until(self.fd, libc::POLLOUT, deadline);
        }
    }

    /// The next bytes from the robot: none at `deadline` or a signal.
    pub fn receive<'a>(
        &self,
        buffer: &'a mut [u8; REPORT_SIZE],
        deadline: u64,
    ) -> Result<&'a [u8], Fault> {
        devices::wait_until(self.fd, libc::POLLIN, deadline);
        match devices::read_now(self.fd, buffer) {
            Err(Errno(libc::EAGAIN | libc::EINTR)) => Ok(&[]),
            Ok(0) | Err(_) => Err(Fault::Unplugged),
            Ok(read) if self.is_dongle => Ok(&buffer[1..read.min(1 + usize::from(buffer[0]))]),
            Ok(read) => Ok(&buffer[..read]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_keyboard_of_the_same_vendor_is_no_dongle() {
        assert!(check_dongle(Some([0x0416, 0xFFFF])).is_ok());
        assert!(matches!(check_dongle(Some([0x0416, 0x0123])), Err(Fault::OtherDevice)));
        assert!(matches!(check_dongle(Some([0x046D, 0xFFFF])), Err(Fault::OtherDevice)));
    }
}
