//! What only Linux has.

use core::ffi::{CStr, c_int};
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU32, AtomicUsize};

use super::error::Errno;
pub(super) use super::raw::poll as wait_for_device;
use super::{cgroup, raw};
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
pub(super) fn take_name(path: &CStr) {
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

type CoreSet = [u64; 128];

/// Those of the main thread. None if the kernel will not say.
fn allowed_cores() -> CoreSet {
    let mut allowed = [0; _];
    // SAFETY: the set is writable for that size.
    let _ = unsafe {
        raw::syscall(libc::SYS_getpid, []).and_then(|process| {
            raw::syscall(libc::SYS_sched_getaffinity, [process, size_of::<CoreSet>(), &raw mut allowed as usize])
        })
    };
    allowed
}

pub(crate) fn cores() -> usize {
    let count: u32 = allowed_cores().iter().map(|word| word.count_ones()).sum();
    cgroup::quota(&read_start).min(count as usize)
}

pub fn current_core() -> u32 {
    let mut core = 0_u32;
    // SAFETY: the call fills in one number.
    let _ = unsafe { raw::syscall(libc::SYS_getcpu, [&raw mut core as usize, 0, 0]) };
    core
}

/// Lets this thread run on any of the process's cores but one. In a virtual machine, Linux would
/// often wake it on the waker's core, and leave it there for milliseconds while another is idle.
pub fn keep_off(core: u32) {
    let mut allowed = allowed_cores();
    allowed.get_mut(core as usize / 64).into_iter().for_each(|word| *word &= !(1 << (core % 64)));
    confine(0, &allowed);
}

/// Thread 0 is the caller.
fn confine(thread: usize, cores: &CoreSet) {
    // SAFETY: the set is readable for that size. An empty one is refused.
    let _ = unsafe { raw::syscall(libc::SYS_sched_setaffinity, [thread, size_of::<CoreSet>(), cores.as_ptr() as usize]) };
}

/// The threads that have lowered their priority, and then zeros.
static HUMBLE: [AtomicUsize; 64] = [const { AtomicUsize::new(0) }; _];

/// A process has not ended until each thread has run once more. On a busy core a humble one would
/// wait for tens of milliseconds, so they come to the core that the caller is about to leave.
pub(super) fn prepare_to_exit() {
    let mut threads = HUMBLE.iter().map(|it| it.load(Relaxed)).take_while(|&it| it != 0).peekable();
    if threads.peek().is_some() {
        let (mut own, core): (CoreSet, _) = ([0; _], current_core());
        own.get_mut(core as usize / 64).into_iter().for_each(|word| *word = 1 << (core % 64));
        threads.for_each(|thread| confine(thread, &own));
    }
}

fn read_start(path: &CStr, buffer: &mut [u8]) -> Option<usize> {
    let fd = raw::open(path, libc::O_RDONLY).ok()?;
    let len = raw::read(fd, buffer);
    // SAFETY: the descriptor is not used again.
    let _ = unsafe { raw::syscall(libc::SYS_close, [fd as usize]) };
    len.ok()
}

/// Of this thread alone.
pub fn lower_priority() {
    const NICEST: usize = 19;
    // SAFETY: no memory is involved.
    let Ok(own) = (unsafe { raw::syscall(libc::SYS_gettid, []) }) else { return };
    let enrol = |place: &AtomicUsize| place.compare_exchange(0, own, Relaxed, Relaxed);
    if !HUMBLE.iter().any(|place| enrol(place).err().is_none_or(|other| other == own)) {
        return;
    }
    // SAFETY: no memory is involved.
    let _ = unsafe { raw::syscall(libc::SYS_setpriority, [libc::PRIO_PROCESS as usize, 0, NICEST]) };
}

pub fn give_way() {
    // SAFETY: no memory is involved.
    let _ = unsafe { raw::syscall(libc::SYS_sched_yield, []) };
}

/// Sleeps while `word` holds `expected`, and may return early.
pub fn wait(word: &AtomicU32, expected: u32) {
    futex(word, libc::FUTEX_WAIT, expected);
}

pub fn wake_all(word: &AtomicU32) {
    futex(word, libc::FUTEX_WAKE, i32::MAX as u32);
}

fn futex(word: &AtomicU32, operation: c_int, value: u32) {
    let operation = (operation | libc::FUTEX_PRIVATE_FLAG) as usize;
    let arguments = [word.as_ptr() as usize, operation, value as usize, 0];
    // SAFETY: the word is only read, and there is no time limit.
    let _ = unsafe { raw::syscall(libc::SYS_futex, arguments) };
}
