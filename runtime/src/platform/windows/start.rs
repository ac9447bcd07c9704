//! The way into an executable, and the little of a C library that Rust needs.

use core::ffi::c_char;
use core::ptr::{null, null_mut};

use windows_sys::Win32::Globalization::{CP_UTF8, WideCharToMultiByte};

use super::pages;
use super::signals::exit;

// Unlike Visual C++'s runtime, this one is part of Windows. The compiler calls the rest by itself.
#[link(name = "msvcrt", kind = "raw-dylib")]
#[allow(dead_code, reason = "naming a function is what imports it")]
unsafe extern "C" {
    fn __wgetmainargs(
        count: *mut i32,
        arguments: *mut *const *const u16,
        environment: *mut *const *const u16,
        expands_wildcards: i32,
        settings: *const i32,
    ) -> i32;
    fn memcpy(to: *mut u8, from: *const u8, len: usize) -> *mut u8;
    fn memmove(to: *mut u8, from: *const u8, len: usize) -> *mut u8;
    fn memset(to: *mut u8, byte: i32, len: usize) -> *mut u8;
    fn memcmp(one: *const u8, other: *const u8, len: usize) -> i32;
    fn strlen(text: *const c_char) -> usize;
}

/// What code built for Visual C++ expects of its runtime.
#[cfg(all(target_env = "msvc", not(feature = "library")))]
mod visual_c {
    #[link(name = "ntdll", kind = "raw-dylib")]
    #[allow(dead_code, reason = "naming a function is what imports it")]
    unsafe extern "C" {
        /// Touches the pages of a large stack frame.
        fn __chkstk();
    }

    // A mark of floating-point code, and the handler that `core` names although nothing unwinds.
    core::arch::global_asm!(".globl _fltused, __CxxFrameHandler3", "_fltused:", "__CxxFrameHandler3:", "ud2");
}

#[cfg_attr(feature = "library", unsafe(export_name = "main"))]
#[cfg_attr(not(feature = "library"), unsafe(export_name = "tlrt_start"))]
extern "C" fn start() -> ! {
    let Some(arguments) = arguments() else { exit(crate::process::TROUBLE) };
    // SAFETY: this is called once, and the list ends in a null.
    unsafe { crate::process::start::run(arguments) }
}

/// The words of the command line, as C splits them, in UTF-8.
fn arguments() -> Option<*const *const c_char> {
    // The line has at most 2^15 units of UTF-16, each of which takes up to three bytes.
    const ROOM: usize = 1 << 17;
    let (mut count, mut wide, mut environment) = (0, null(), null());
    // SAFETY: the call gives `count` strings, and the pages are zeros with room for all of them.
    unsafe {
        if __wgetmainargs(&mut count, &mut wide, &mut environment, 0, &0) < 0 {
            return None;
        }
        let list = pages::map((count as usize + 1) * size_of::<usize>())?.cast::<*const c_char>();
        let (text, mut used) = (pages::map(ROOM)?, 0);
        for index in 0..count as usize {
            let (word, to, room) = (*wide.add(index), text.add(used), (ROOM - used) as i32);
            used += WideCharToMultiByte(CP_UTF8, 0, word, -1, to, room, null(), null_mut()) as usize;
            *list.add(index) = to.cast();
        }
        Some(list)
    }
}
