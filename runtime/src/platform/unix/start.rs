//! The way into an executable.

use core::ffi::{CStr, c_char};

use super::{streams, variant};

/// The kernel leaves the argument count on top of an aligned stack, and the arguments after it.
#[cfg(feature = "freestanding")]
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn _start() -> ! {
    core::arch::naked_asm!("xor ebp, ebp", "lea rsi, [rsp + 8]", "call {}", sym start)
}

/// On Linux a driver is told of the other name, which leaves `main` to the program in a debugger.
#[cfg_attr(all(feature = "library", target_os = "linux"), unsafe(export_name = "__wrap_main"))]
#[cfg_attr(
    not(any(feature = "freestanding", all(feature = "library", target_os = "linux"))),
    unsafe(export_name = "main")
)]
unsafe extern "C" fn start(_count: i32, arguments: *const *const c_char) -> ! {
    streams::reserve_standard_streams();
    // SAFETY: this is called once, with the process's arguments, which end in a null.
    unsafe {
        if let Some(path) = (*arguments).as_ref() {
            variant::take_name(CStr::from_ptr(path));
        }
        crate::process::start::run(arguments)
    }
}
