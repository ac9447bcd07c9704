//! Ctrl-C and its kin, and the end of the process.
//!
//! Windows runs a handler on a new thread, while the program goes on. To make that a signal, the
//! program's thread is suspended meanwhile.

use core::ffi::c_void;
use core::mem;
use core::ptr::{self, null, null_mut};
use core::sync::atomic::Ordering::SeqCst;
use core::sync::atomic::{AtomicBool, AtomicU32};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::Win32::System::Diagnostics::Debug::{
    CONTEXT, CONTEXT_CONTROL_AMD64, GetThreadContext,
};
use windows_sys::Win32::System::Threading::*;

use crate::platform::{Ender, GRACE_SECONDS, Signal};

const INTERRUPT: Signal = 2;
pub(crate) const BROKEN_PIPE: Signal = 13;

static PROGRAM_THREAD: AtomicU32 = AtomicU32::new(0);

/// Catches Ctrl-C, Ctrl-Break and the closing of the console.
pub(crate) fn catch_signals<E: Ender>() {
    // SAFETY: no memory is involved.
    unsafe {
        PROGRAM_THREAD.store(GetCurrentThreadId(), SeqCst);
        SetConsoleCtrlHandler(Some(on_event::<E>), 1);
    }
}

/// Keeps time, and leaves the work to other threads, since that may block.
unsafe extern "system" fn on_event<E: Ender>(_event: u32) -> i32 {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    let is_repeat = IS_ENDING.swap(true, SeqCst);
    let mut overdue = null();
    loop {
        // SAFETY: the thread does not use its parameter as an address.
        unsafe {
            if !is_repeat {
                CreateThread(null(), 0, Some(interrupt::<E>), overdue, 0, null_mut());
            }
            // Returning would let Windows end the process at once, if the console is closing.
            Sleep(GRACE_SECONDS * 1000);
        }
        overdue = ptr::dangling();
    }
}

unsafe extern "system" fn interrupt<E: Ender>(overdue: *mut c_void) -> u32 {
    #[repr(align(16))]
    struct Aligned(CONTEXT);

    // SAFETY: zeros are a valid context, which is only filled in.
    unsafe {
        let access = THREAD_SUSPEND_RESUME | THREAD_GET_CONTEXT;
        let program = OpenThread(access, 0, PROGRAM_THREAD.load(SeqCst));
        SuspendThread(program);
        // Only this waits until the thread has really stopped.
        let mut context = Aligned(CONTEXT { ContextFlags: CONTEXT_CONTROL_AMD64, ..mem::zeroed() });
        GetThreadContext(program, &mut context.0);
        if overdue.is_null() { E::on_signal(INTERRUPT) } else { E::on_overdue() }
        ResumeThread(program)
    }
}

/// A write to a pipe with no reader only ever fails here.
pub(crate) fn survive_broken_pipes() {}

/// Ends with the status that Windows gives to Ctrl-C, or else with that of a Unix shell.
pub fn die_by(signal: Signal) -> ! {
    terminate(if signal == INTERRUPT { STATUS_CONTROL_C_EXIT as u32 } else { 128 + signal as u32 })
}

pub(crate) fn exit(status: u8) -> ! {
    terminate(status.into())
}

/// `ExitProcess` would wait for locks that a suspended thread may hold.
fn terminate(status: u32) -> ! {
    loop {
        // SAFETY: no memory is involved.
        unsafe { TerminateProcess(GetCurrentProcess(), status) };
    }
}
