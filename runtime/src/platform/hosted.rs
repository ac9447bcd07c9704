//! Any Unix, through libc.

use core::ffi::c_int;
use core::{mem, ptr};

use super::{Disposition, Errno};

/// The driver is told of the other name, which leaves `main` to the program in a debugger.
#[cfg(feature = "executable")]
#[cfg_attr(all(feature = "library", target_os = "linux"), unsafe(export_name = "__wrap_main"))]
#[cfg_attr(not(all(feature = "library", target_os = "linux")), unsafe(no_mangle))]
unsafe extern "C" fn main(_count: c_int, arguments: *const *const core::ffi::c_char) -> c_int {
    // SAFETY: libc calls this once, with the process's arguments.
    unsafe { crate::process::start::run(arguments) }
}

pub(super) fn checked(result: isize) -> Result<usize, Errno> {
    usize::try_from(result).map_err(|_| Errno(errno::errno().0))
}

pub(super) fn read(fd: c_int, buffer: &mut [u8]) -> Result<usize, Errno> {
    // SAFETY: the buffer is writable for its length.
    checked(unsafe { libc::read(fd, buffer.as_mut_ptr().cast(), buffer.len()) })
}

pub(super) fn write(fd: c_int, bytes: &[u8]) -> Result<usize, Errno> {
    // SAFETY: the bytes are readable for their length.
    checked(unsafe { libc::write(fd, bytes.as_ptr().cast(), bytes.len()) })
}

/// May return early.
pub(super) fn wait_for(mut event: libc::pollfd) {
    // SAFETY: there is one `pollfd`.
    unsafe { libc::poll(&mut event, 1, -1) };
}

pub(crate) fn is_terminal(fd: c_int) -> bool {
    // SAFETY: no memory is involved.
    unsafe { libc::isatty(fd) == 1 }
}

pub(crate) fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, which the call only fills in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

pub(crate) fn set_disposition(signal: c_int, disposition: Disposition) {
    // SAFETY: zeros are a valid `sigaction`, and a handler has the type that these flags ask for.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = disposition.address();
        action.sa_flags = libc::SA_NODEFER;
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}

pub(crate) fn unblock(signals: &[c_int]) {
    // SAFETY: zeros are an empty set.
    unsafe {
        let mut set = mem::zeroed();
        signals.iter().for_each(|&signal| _ = libc::sigaddset(&mut set, signal));
        libc::sigprocmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
    }
}

pub(super) fn is_open(fd: c_int) -> bool {
    // SAFETY: no memory is involved.
    unsafe { libc::fcntl(fd, libc::F_GETFD) != -1 }
}

pub(crate) fn seek_by(fd: c_int, distance: isize) {
    // SAFETY: no memory is involved.
    unsafe { libc::lseek(fd, distance as libc::off_t, libc::SEEK_CUR) };
}

/// # Safety
/// `name` suits `option`.
#[cfg(all(target_os = "linux", feature = "executable"))]
pub(super) unsafe fn control_name(option: c_int, name: *mut u8) {
    // SAFETY: the caller promises it.
    unsafe { libc::prctl(option, name) };
}

pub(crate) fn raise(signal: c_int) {
    // SAFETY: no memory is involved.
    unsafe { libc::raise(signal) };
}

pub(crate) fn set_alarm(seconds: u32) {
    // SAFETY: no memory is involved.
    unsafe { libc::alarm(seconds) };
}

pub(crate) fn exit(status: u8) -> ! {
    // SAFETY: no memory is involved.
    unsafe { libc::_exit(status.into()) }
}
