//! System calls through libc.

use core::ffi::{CStr, c_int, c_void};
use core::{mem, ptr};

use super::error::Errno;
use crate::platform::threads::{Entry, STACK_BYTES};

// A crate with no standard library must ask for libc itself.
#[cfg_attr(target_vendor = "apple", link(name = "System"))]
#[cfg_attr(not(target_vendor = "apple"), link(name = "c"), link(name = "pthread"))]
unsafe extern "C" {}

fn checked(result: isize) -> Result<usize, Errno> {
    usize::try_from(result).map_err(|_| Errno(errno::errno().0))
}

/// For what libc has no function for, with up to four arguments.
///
/// # Safety
/// The arguments must be valid for that call.
#[cfg(target_os = "linux")]
pub(super) unsafe fn syscall<const N: usize>(
    number: libc::c_long,
    arguments: [usize; N],
) -> Result<usize, Errno> {
    let [a, b, c, d] = [0, 1, 2, 3].map(|index| arguments.get(index).copied().unwrap_or(0));
    // SAFETY: the caller promises it.
    checked(unsafe { libc::syscall(number, a, b, c, d) } as isize)
}

/// A new file may be read and written by all, less the umask.
pub(super) fn open(path: &CStr, flags: c_int) -> Result<c_int, Errno> {
    // SAFETY: the path ends in a zero.
    checked(unsafe { libc::open(path.as_ptr(), flags, 0o666) } as isize).map(|fd| fd as c_int)
}

pub(super) fn is_open(fd: c_int) -> bool {
    // SAFETY: no memory is involved.
    unsafe { libc::fcntl(fd, libc::F_GETFD) != -1 }
}

pub(super) fn status(path: &CStr) -> Option<libc::stat> {
    // SAFETY: zeros are a valid `stat`, which the call only fills in.
    unsafe {
        let mut status: libc::stat = mem::zeroed();
        (libc::stat(path.as_ptr(), &mut status) == 0).then_some(status)
    }
}

pub(super) fn read(fd: c_int, buffer: &mut [u8]) -> Result<usize, Errno> {
    // SAFETY: the buffer is writable for its length.
    checked(unsafe { libc::read(fd, buffer.as_mut_ptr().cast(), buffer.len()) })
}

pub(super) fn write(fd: c_int, bytes: &[u8]) -> Result<usize, Errno> {
    // SAFETY: the bytes are readable for their length.
    checked(unsafe { libc::write(fd, bytes.as_ptr().cast(), bytes.len()) })
}

pub(super) fn seek_by(fd: c_int, distance: isize) {
    // SAFETY: no memory is involved.
    unsafe { libc::lseek(fd, distance as libc::off_t, libc::SEEK_CUR) };
}

/// May return early.
pub(super) fn poll(fd: c_int, events: i16, milliseconds: c_int) {
    // SAFETY: there is one `pollfd`.
    unsafe { libc::poll(&mut libc::pollfd { fd, events, revents: 0 }, 1, milliseconds) };
}

pub(super) fn is_terminal(fd: c_int) -> bool {
    // SAFETY: no memory is involved.
    unsafe { libc::isatty(fd) == 1 }
}

pub(super) fn configure_serial(fd: c_int) -> Result<(), Errno> {
    // SAFETY: zeros are a valid `termios`.
    unsafe {
        let mut settings: libc::termios = mem::zeroed();
        settings.c_cflag = libc::CS8 | libc::CREAD | libc::CLOCAL | libc::HUPCL;
        settings.c_cc[libc::VMIN] = 1;
        libc::cfsetspeed(&mut settings, libc::B115200);
        checked(libc::tcsetattr(fd, libc::TCSANOW, &settings) as isize).map(drop)
    }
}

/// # Safety
/// `data` suits `request`.
#[cfg(target_os = "linux")]
pub(super) unsafe fn control_device(fd: c_int, request: u32, data: *mut u8) -> Result<usize, Errno> {
    // SAFETY: the caller promises it.
    checked(unsafe { libc::ioctl(fd, request as _, data) } as isize)
}

/// # Safety
/// `data` suits `option`.
#[cfg(all(target_os = "linux", feature = "executable"))]
pub(super) unsafe fn control_process(option: c_int, data: *mut u8) {
    // SAFETY: the caller promises it.
    unsafe { libc::prctl(option, data) };
}

pub(super) fn monotonic_time() -> libc::timespec {
    // SAFETY: zeros are a valid `timespec`, which the call only fills in.
    unsafe {
        let mut time: libc::timespec = mem::zeroed();
        libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time);
        time
    }
}

pub(super) fn map(bytes: usize, access: c_int, kind: c_int) -> Option<*mut u8> {
    // SAFETY: with no address given, no existing memory is touched.
    let start = unsafe { libc::mmap(ptr::null_mut(), bytes, access, kind, -1, 0) };
    (start != libc::MAP_FAILED).then_some(start.cast())
}

/// # Safety
/// Nothing uses the pages any more.
#[cfg(feature = "executable")]
pub(super) unsafe fn unmap(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: the caller promises it.
    unsafe { libc::munmap(start.cast(), bytes) == 0 }
}

pub(super) fn is_ignored(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, which the call only fills in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// The signal is not blocked while a handler runs, and system calls are not restarted.
pub(super) fn set_handler(signal: c_int, handler: libc::sighandler_t) {
    // SAFETY: zeros are a valid `sigaction`, and a handler has the type that these flags ask for.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler;
        action.sa_flags = libc::SA_NODEFER;
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}

pub(super) fn unblock(signals: &[c_int]) {
    // SAFETY: zeros are an empty set.
    unsafe {
        let mut set = mem::zeroed();
        signals.iter().for_each(|&signal| _ = libc::sigaddset(&mut set, signal));
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
    }
}

pub(super) fn with_signals_blocked<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: zeros are an empty set.
    unsafe {
        let (mut all, mut before) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut before);
        let result = work();
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut());
        result
    }
}

pub(super) fn start_thread(entry: Entry, argument: *mut u8) -> bool {
    // SAFETY: the two types of function are called alike, and the first call fills in the settings.
    unsafe {
        let entry = mem::transmute::<Entry, extern "C" fn(*mut c_void) -> *mut c_void>(entry);
        let mut settings = mem::zeroed();
        libc::pthread_attr_init(&mut settings);
        libc::pthread_attr_setstacksize(&mut settings, STACK_BYTES);
        let error = libc::pthread_create(&mut mem::zeroed(), &settings, entry, argument.cast());
        libc::pthread_attr_destroy(&mut settings);
        error == 0
    }
}

pub(super) fn variable(name: &CStr) -> Option<&'static CStr> {
    // SAFETY: the name ends in a zero, and nothing here changes the environment.
    unsafe { libc::getenv(name.as_ptr()).as_ref().map(|value| CStr::from_ptr(value)) }
}

pub(super) fn raise(signal: c_int) {
    // SAFETY: no memory is involved.
    unsafe { libc::raise(signal) };
}

pub(super) fn set_alarm(seconds: u32) {
    // SAFETY: no memory is involved.
    unsafe { libc::alarm(seconds) };
}

pub(crate) fn exit(status: u8) -> ! {
    // SAFETY: no memory is involved.
    unsafe { libc::_exit(status.into()) }
}
