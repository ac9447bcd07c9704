//! x86-64 Linux with no libc. The `libc` crate lends only constants and types.

use core::arch::{asm, naked_asm};
use core::ffi::{c_int, c_long};
use core::mem::MaybeUninit;

use super::{Disposition, Errno};

/// The kernel leaves the argument count on top of an aligned stack, and the arguments after it.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn _start() -> ! {
    naked_asm!("xor ebp, ebp", "lea rdi, [rsp + 8]", "call {}", sym crate::process::start::run)
}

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

pub(super) fn read(fd: c_int, buffer: &mut [u8]) -> Result<usize, Errno> {
    // SAFETY: the buffer is writable for its length.
    unsafe { syscall(libc::SYS_read, [fd as usize, buffer.as_mut_ptr() as usize, buffer.len()]) }
}

pub(super) fn write(fd: c_int, bytes: &[u8]) -> Result<usize, Errno> {
    // SAFETY: the bytes are readable for their length.
    unsafe { syscall(libc::SYS_write, [fd as usize, bytes.as_ptr() as usize, bytes.len()]) }
}

/// May return early.
pub(super) fn wait_for(mut event: libc::pollfd) {
    const NO_TIME_LIMIT: usize = -1_isize as usize;
    // SAFETY: there is one `pollfd`.
    let _ = unsafe { syscall(libc::SYS_poll, [&raw mut event as usize, 1, NO_TIME_LIMIT]) };
}

pub(crate) fn is_terminal(fd: c_int) -> bool {
    let mut settings = MaybeUninit::<libc::termios>::uninit();
    let arguments = [fd as usize, libc::TCGETS as usize, settings.as_mut_ptr() as usize];
    // SAFETY: libc's `termios` is larger than the kernel's.
    unsafe { syscall(libc::SYS_ioctl, arguments) }.is_ok()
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

pub(crate) fn is_ignored(signal: c_int) -> bool {
    signal_action(signal, None).handler == libc::SIG_IGN
}

pub(crate) fn set_disposition(signal: c_int, disposition: Disposition) {
    const SA_RESTORER: u64 = 0x0400_0000;

    #[unsafe(naked)]
    unsafe extern "C" fn return_from_handler() -> ! {
        naked_asm!("mov rax, {}", "syscall", const libc::SYS_rt_sigreturn)
    }

    let action = SignalAction {
        handler: disposition.address(),
        flags: libc::SA_NODEFER as u64 | SA_RESTORER,
        restorer: return_from_handler as *const () as usize,
        mask: 0,
    };
    signal_action(signal, Some(&action));
}

pub(crate) fn unblock(signals: &[c_int]) {
    let set = signals.iter().fold(0_u64, |set, signal| set | 1 << (signal - 1));
    let arguments = [libc::SIG_UNBLOCK as usize, &raw const set as usize, 0, size_of_val(&set)];
    // SAFETY: the call reads one set.
    let _ = unsafe { syscall(libc::SYS_rt_sigprocmask, arguments) };
}

pub(super) fn is_open(fd: c_int) -> bool {
    // SAFETY: no memory is involved.
    unsafe { syscall(libc::SYS_fcntl, [fd as usize, libc::F_GETFD as usize]) }.is_ok()
}

pub(crate) fn seek_by(fd: c_int, distance: isize) {
    // SAFETY: no memory is involved.
    let _ = unsafe {
        syscall(libc::SYS_lseek, [fd as usize, distance as usize, libc::SEEK_CUR as usize])
    };
}

/// # Safety
/// `name` suits `option`.
pub(super) unsafe fn control_name(option: c_int, name: *mut u8) {
    // SAFETY: the caller promises it.
    let _ = unsafe { syscall(libc::SYS_prctl, [option as usize, name as usize]) };
}

pub(crate) fn raise(signal: c_int) {
    // SAFETY: no memory is involved.
    let _ = unsafe {
        syscall(libc::SYS_getpid, [])
            .and_then(|pid| syscall(libc::SYS_kill, [pid, signal as usize]))
    };
}

pub(crate) fn set_alarm(seconds: u32) {
    // SAFETY: no memory is involved.
    let _ = unsafe { syscall(libc::SYS_alarm, [seconds as usize]) };
}

pub(crate) fn exit(status: u8) -> ! {
    loop {
        // SAFETY: no memory is involved.
        let _ = unsafe { syscall(libc::SYS_exit_group, [status.into()]) };
    }
}
