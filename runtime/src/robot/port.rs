//! Bytes to and from a real robot, over its USB cable or its 2.4 GHz dongle.

use core::ffi::CStr;
use core::fmt;

use super::protocol::Bytes;
use crate::platform::{self, Device, Errno, File};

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
                write!(f, "cannot be opened: {}", cause.in_full())?;
                let advice = platform::advice_on_port(cause, is_dongle);
                return advice.map_or(Ok(()), |advice| write!(f, "\nhelp: {advice}"));
            }
            Fault::NotAPort if !platform::HAS_DONGLE => {
                "is not a serial port; the 2.4 GHz dongle works only on Linux, so use the cable"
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
fn check_dongle(identity: [u16; 2]) -> Result<(), Fault> {
    if identity == DONGLE { Ok(()) } else { Err(Fault::OtherDevice) }
}

pub(super) struct Port {
    file: File,
    /// The dongle carries bytes in HID reports, each of which starts with a count.
    is_dongle: bool,
}

impl Port {
    pub fn open(path: &CStr) -> Result<Self, Fault> {
        let name = path.to_bytes().rsplit(|&byte| byte == b'/').next().unwrap_or_default();
        let is_dongle = name.starts_with(b"hidraw");
        if is_dongle && !platform::HAS_DONGLE {
            return Err(Fault::NotAPort);
        }
        match platform::open_port(path).map_err(|cause| Fault::CannotOpen { cause, is_dongle })? {
            (file, Device::Serial) => Ok(Self { file, is_dongle }),
            (file, Device::Hid(identity)) => {
                check_dongle(identity).map(|()| Self { file, is_dongle: true })
            }
            (_, Device::Other) => Err(Fault::NotAPort),
        }
    }

    /// Gives up, unnoticed, at `deadline`: the missing reply will tell.
    pub fn send(&self, frame: &[u8], deadline: u64) -> Result<(), Fault> {
        let mut message = Bytes::<REPORT_SIZE>::new();
        if self.is_dongle {
            const REPORT_NUMBER: u8 = 0;
            message.push(&[REPORT_NUMBER, frame.len() as u8]);
        }
        message.push(frame);
        platform::send(self.file, message.as_slice(), deadline).map_err(|_| Fault::Unplugged)
    }

    /// The next bytes from the robot: none if the wait ends, as it does by `deadline`.
    pub fn receive<'a>(
        &self,
        buffer: &'a mut [u8; REPORT_SIZE],
        deadline: u64,
    ) -> Result<&'a [u8], Fault> {
        match platform::receive(self.file, buffer, deadline) {
            Ok(0) => Ok(&[]),
            Err(_) => Err(Fault::Unplugged),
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
        assert!(check_dongle([0x0416, 0xFFFF]).is_ok());
        assert!(matches!(check_dongle([0x0416, 0x0123]), Err(Fault::OtherDevice)));
        assert!(matches!(check_dongle([0x046D, 0xFFFF]), Err(Fault::OtherDevice)));
    }
}
