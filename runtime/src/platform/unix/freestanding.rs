//! System calls on x86-64 Linux with no libc. The `libc` crate lends only constants and types.

use core::arch::{asm, naked_asm};
use core::ffi::{CStr, c_int, c_long};
use core::mem::{self, MaybeUninit};

use super::error::Errno;
use crate::platform::threads::{Entry, STACK_BYTES};

/// Makes a system call with up to six arguments.
///
/// # Safety
/// The arguments must be valid for that call.
pub(super) unsafe fn syscall<const N: usize>(
    number: c_long,
    arguments: [usize; N],
) -> Result<usize, Errno> {
    let argument = |index: usize| arguments.get(index).copied().unwrap_or(0);
    let result: c_long;
    // SAFETY: the kernel changes only these registers, and the memory that the caller vouches for.
    unsafe {
        asm!(
            "syscall",
            inlateout("rax") number => result,
            in("rdi") argument(0), in("rsi") argument(1), in("rdx") argument(2),
            in("r10") argument(3), in("r8") argument(4), in("r9") argument(5),
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
    if (-4095..0).contains(&result) { Err(Errno(-result as c_int)) } else { Ok(result as usize) }
}

/// A new file may be read and written by all, less the umask.
pub(super) fn open(path: &CStr, flags: c_int) -> Result<c_int, Errno> {
    let arguments = [path.as_ptr() as usize, flags as usize, 0o666];
    // SAFETY: the path ends in a zero.
    unsafe { syscall(libc::SYS_open, arguments) }.map(|fd| fd as c_int)
}

pub(super) fn is_open(fd: c_int) -> bool {
    // SAFETY: no memory is involved.
    unsafe { syscall(libc::SYS_fcntl, [fd as usize, libc::F_GETFD as usize]) }.is_ok()
}

pub(super) fn status(path: &CStr) -> Option<libc::stat> {
    // SAFETY: zeros are a valid `stat`, which is laid out as the kernel's.
    unsafe {
        let mut status: libc::stat = mem::zeroed();
        syscall(libc::SYS_stat, [path.as_ptr() as usize, &raw mut status as usize]).ok()?;
        Some(status)
    }
}

pub(super) fn read(fd: c_int, buffer: &mut [u8]) -> Result<usize, Errno> {
    // SAFETY: the buffer is writable for its length.
    unsafe { syscall(libc::SYS_read, [fd as usize, buffer.as_mut_ptr() as usize, buffer.len()]) }
}

pub(super) fn write(fd: c_int, bytes: &[u8]) -> Result<usize, Errno> {
    // SAFETY: the bytes are readable for their length.
    unsafe { syscall(libc::SYS_write, [fd as usize, bytes.as_ptr() as usize, bytes.len()]) }
}

pub(super) fn seek_by(fd: c_int, distance: isize) {
    // SAFETY: no memory is involved.
    let _ = unsafe {
        syscall(libc::SYS_lseek, [fd as usize, distance as usize, libc::SEEK_CUR as usize])
    };
}

/// May return early.
pub(super) fn poll(fd: c_int, events: i16, milliseconds: c_int) {
    let mut event = libc::pollfd { fd, events, revents: 0 };
    // SAFETY: there is one `pollfd`.
    let _ = unsafe { syscall(libc::SYS_poll, [&raw mut event as usize, 1, milliseconds as usize]) };
}

pub(super) fn is_terminal(fd: c_int) -> bool {
    let mut settings = MaybeUninit::<libc::termios>::uninit();
    let arguments = [fd as usize, libc::TCGETS as usize, settings.as_mut_ptr() as usize];
    // SAFETY: libc's `termios` is larger than the kernel's.
    unsafe { syscall(libc::SYS_ioctl, arguments) }.is_ok()
}

pub(super) fn configure_serial(fd: c_int) -> Result<(), Errno> {
    // SAFETY: zeros are a valid `termios`, and libc's starts with the kernel's.
    unsafe {
        let mut settings: libc::termios = mem::zeroed();
        settings.c_cflag = libc::B115200 | libc::CS8 | libc::CREAD | libc::CLOCAL | libc::HUPCL;
        settings.c_cc[libc::VMIN] = 1;
        let arguments = [fd as usize, libc::TCSETS as usize, &raw const settings as usize];
        syscall(libc::SYS_ioctl, arguments).map(drop)
    }
}

/// # Safety
/// `data` suits `request`.
pub(super) unsafe fn control_device(fd: c_int, request: u32, data: *mut u8) -> Result<usize, Errno> {
    // SAFETY: the caller promises it.
    unsafe { syscall(libc::SYS_ioctl, [fd as usize, request as usize, data as usize]) }
}

/// # Safety
/// `data` suits `option`.
pub(super) unsafe fn control_process(option: c_int, data: *mut u8) {
    // SAFETY: the caller promises it.
    let _ = unsafe { syscall(libc::SYS_prctl, [option as usize, data as usize]) };
}

pub(super) fn monotonic_time() -> libc::timespec {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    let arguments = [libc::CLOCK_MONOTONIC as usize, &raw mut time as usize];
    // SAFETY: the call fills in one `timespec`.
    let _ = unsafe { syscall(libc::SYS_clock_gettime, arguments) };
    time
}

pub(super) fn map(bytes: usize, access: c_int, kind: c_int) -> Option<*mut u8> {
    let arguments = [0, bytes, access as usize, kind as usize, usize::MAX, 0];
    // SAFETY: with no address given, no existing memory is touched.
    unsafe { syscall(libc::SYS_mmap, arguments) }.ok().map(|start| start as *mut u8)
}

/// # Safety
/// Nothing uses the pages any more.
pub(super) unsafe fn unmap(start: *mut u8, bytes: usize) -> bool {
    // SAFETY: the caller promises it.
    unsafe { syscall(libc::SYS_munmap, [start as usize, bytes]) }.is_ok()
}

/// The kernel's `struct sigaction`, which is laid out unlike libc's.
#[derive(Default)]
#[repr(C)]
struct SignalAction {
    handler: usize,
    flags: u64,
    restorer: usize,
    mask: u64,
}

/// Installs `new`, if given, and returns the action from before.
fn signal_action(signal: c_int, new: Option<&SignalAction>) -> SignalAction {
    let mut old = SignalAction::default();
    let new = new.map_or(0, |action| &raw const *action as usize);
    let arguments = [signal as usize, new, &raw mut old as usize, size_of_val(&old.mask)];
    // SAFETY: both pointers are null or point to a `SignalAction`.
    let _ = unsafe { syscall(libc::SYS_rt_sigaction, arguments) };
    old
}

pub(super) fn is_ignored(signal: c_int) -> bool {
    signal_action(signal, None).handler == libc::SIG_IGN
}

/// The signal is not blocked while a handler runs, and system calls are not restarted.
pub(super) fn set_handler(signal: c_int, handler: libc::sighandler_t) {
    const SA_RESTORER: u64 = 0x0400_0000;

    #[unsafe(naked)]
    unsafe extern "C" fn return_from_handler() -> ! {
        naked_asm!("mov rax, {}", "syscall", const libc::SYS_rt_sigreturn)
    }

    let action = SignalAction {
        handler,
        flags: libc::SA_NODEFER as u64 | SA_RESTORER,
        restorer: return_from_handler as *const () as usize,
        mask: 0,
    };
    signal_action(signal, Some(&action));
}

pub(super) fn unblock(signals: &[c_int]) {
    change_mask(libc::SIG_UNBLOCK, signals.iter().fold(0, |set, signal| set | 1 << (signal - 1)));
}

pub(super) fn with_signals_blocked<T>(work: impl FnOnce() -> T) -> T {
    let before = change_mask(libc::SIG_SETMASK, u64::MAX);
    let result = work();
    change_mask(libc::SIG_SETMASK, before);
    result
}

/// Returns the mask from before.
fn change_mask(how: c_int, set: u64) -> u64 {
    let mut old = 0_u64;
    let arguments = [how as usize, &raw const set as usize, &raw mut old as usize, size_of_val(&set)];
    // SAFETY: the call reads one set, and fills in the other.
    let _ = unsafe { syscall(libc::SYS_rt_sigprocmask, arguments) };
    old
}

pub(super) fn start_thread(entry: Entry, argument: *mut u8) -> bool {
    use libc::*;
    const GUARD_BYTES: usize = 1 << 12;
    const SHARED: c_int =
        CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM;

    let Some(stack) = super::pages::map(STACK_BYTES) else { return false };
    let thread: c_long;
    // SAFETY: only the new thread, to which the call returns zero, uses the stack. It starts with
    // this thread's other registers, and never comes back.
    unsafe {
        let _ = self::syscall(SYS_mprotect, [stack as usize, GUARD_BYTES, PROT_NONE as usize]);
        asm!(
            "syscall",
            "test rax, rax",
            "jnz 2f",
            "xor ebp, ebp",
            "mov rdi, r13",
            "call r12",
            "2:",
            inlateout("rax") SYS_clone => thread,
            in("rdi") SHARED as usize, in("rsi") stack.add(STACK_BYTES),
            in("r12") entry, in("r13") argument,
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
        if thread < 0 {
            unmap(stack, STACK_BYTES);
        }
    }
    thread > 0
}

pub(super) fn variable(name: &CStr) -> Option<&'static CStr> {
    crate::process::start::environment().find_map(|entry| {
        let value = entry.to_bytes_with_nul().strip_prefix(name.to_bytes())?.strip_prefix(b"=")?;
        CStr::from_bytes_until_nul(value).ok()
    })
}

pub(super) fn raise(signal: c_int) {
    // SAFETY: no memory is involved.
    let _ = unsafe {
        syscall(libc::SYS_getpid, [])
            .and_then(|pid| syscall(libc::SYS_kill, [pid, signal as usize]))
    };
}

pub(super) fn set_alarm(seconds: u32) {
    // SAFETY: no memory is involved.
    let _ = unsafe { syscall(libc::SYS_alarm, [seconds as usize]) };
}

pub(crate) fn exit(status: u8) -> ! {
    loop {
        // SAFETY: no memory is involved.
        let _ = unsafe { syscall(libc::SYS_exit_group, [status.into()]) };
    }
}
