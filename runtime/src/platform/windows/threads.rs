//! Threads, and what the process's surroundings say about them.

use core::ffi::CStr;
use core::mem;
use core::ptr::{null, null_mut};
use core::sync::atomic::AtomicU32;

use windows_sys::Win32::Foundation::CloseHandle;
use windows_sys::Win32::System::Environment::GetEnvironmentVariableA;
use windows_sys::Win32::System::Threading::*;

use crate::platform::threads::{Entry, STACK_BYTES};

/// Those of the process's own group, which has up to 64.
pub(crate) fn cores() -> usize {
    let mut allowed = 0;
    // SAFETY: the call fills in two numbers.
    unsafe { GetProcessAffinityMask(GetCurrentProcess(), &mut allowed, &mut 0) };
    allowed.count_ones() as usize
}

/// Starts a thread that calls `entry(argument)`. Returns whether the system allowed it.
pub fn spawn(entry: Entry, argument: *mut u8) -> bool {
    // SAFETY: the two types of function are called alike, and the handle is not used again.
    unsafe {
        let entry = mem::transmute::<Entry, LPTHREAD_START_ROUTINE>(entry);
        let flags = STACK_SIZE_PARAM_IS_A_RESERVATION;
        let thread = CreateThread(null(), STACK_BYTES, entry, argument.cast(), flags, null_mut());
        !thread.is_null() && CloseHandle(thread) != 0
    }
}

/// Of this thread alone.
pub fn lower_priority() {
    // SAFETY: no memory is involved.
    unsafe { SetThreadPriority(GetCurrentThread(), THREAD_PRIORITY_BELOW_NORMAL) };
}

/// The system finds each thread an idle core by itself, so nobody need know.
pub fn current_core() -> u32 {
    0
}

pub fn keep_off(_core: u32) {}

pub fn give_way() {
    // SAFETY: no memory is involved.
    unsafe { SwitchToThread() };
}

/// Sleeps while `word` holds `expected`, and may return early.
pub fn wait(word: &AtomicU32, expected: u32) {
    // SAFETY: both words are readable.
    unsafe { WaitOnAddress(word.as_ptr().cast(), (&raw const expected).cast(), 4, INFINITE) };
}

pub fn wake_all(word: &AtomicU32) {
    // SAFETY: the address is only a name.
    unsafe { WakeByAddressAll(word.as_ptr().cast()) };
}

/// A long value counts as none.
pub(crate) fn with_variable<T>(name: &CStr, read: fn(&[u8]) -> Option<T>) -> Option<T> {
    let mut value = [0; 64];
    let (name, room) = (name.as_ptr().cast(), value.len() as u32);
    // SAFETY: the name ends in a zero, and the value is given its room.
    let len = unsafe { GetEnvironmentVariableA(name, value.as_mut_ptr(), room) };
    read(value.get(..len as usize).filter(|value| !value.is_empty())?)
}
