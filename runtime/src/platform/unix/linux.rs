//! What only Linux has.

use core::ffi::c_int;

use super::error::Errno;
use super::raw;
pub(super) use super::raw::poll as wait_for_device;
use crate::platform::Device;

pub(crate) const HAS_DONGLE: bool = true;

pub(super) fn identify(fd: c_int) -> Device {
    const HIDIOCGRAWINFO: u32 = 0x8008_4803;
    // The bus, which takes two of these, the vendor and the product.
    let mut info = [0_u16; 4];
    // SAFETY: the request fills in eight bytes.
    let result = unsafe { raw::control_device(fd, HIDIOCGRAWINFO, info.as_mut_ptr().cast()) };
    result.map_or(Device::Other, |_| Device::Hid([info[2], info[3]]))
}

/// What to do about a port that cannot be opened.
pub(crate) fn advice_on_port(cause: Errno, is_dongle: bool) -> Option<&'static str> {
    Some(match (cause.0, is_dongle) {
        (libc::EACCES | libc::EPERM, false) => {
            "join the port's group, usually with `sudo usermod -aG dialout $USER`, and log in again"
        }
        (libc::EACCES | libc::EPERM, true) => {
            "put this udev rule in /etc/udev/rules.d/70-mbot.rules, and plug the dongle in \
             again:\n  SUBSYSTEM==\"hidraw\", ATTRS{idVendor}==\"0416\", \
             ATTRS{idProduct}==\"ffff\", TAG+=\"uaccess\""
        }
        (libc::ENOENT, _) => {
            "plug the robot in, and look for it with `ls /dev/ttyUSB* /dev/hidraw*`"
        }
        (libc::EBUSY, _) => "close the other program that uses it",
        _ => return None,
    })
}

/// A process is named after its file, which under `tlc run` is the number of a descriptor.
#[cfg(feature = "executable")]
pub(super) fn take_name(path: &core::ffi::CStr) {
    let mut name = [0_u8; 16];
    // SAFETY: the first call fills in 16 bytes, and the second reads up to a zero.
    unsafe {
        raw::control_process(libc::PR_GET_NAME, name.as_mut_ptr());
        if name.iter().take_while(|&&byte| byte != 0).all(u8::is_ascii_digit) {
            let folder = path.to_bytes().iter().rposition(|&byte| byte == b'/');
            let start = path.as_ptr().add(folder.map_or(0, |slash| slash + 1));
            raw::control_process(libc::PR_SET_NAME, start.cast_mut().cast());
        }
    }
}
