//! What makes the runtime a whole program: the way into compiled code, and Rust's required hooks.

use core::ffi::{CStr, c_char};
use core::ptr;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::Relaxed;

use super::{Ending, TROUBLE, end, report};
use crate::Console;
use crate::calls::tlrt_program;

static ARGUMENTS: AtomicPtr<*const c_char> = AtomicPtr::new(ptr::null_mut());

/// # Safety
/// Call it once, with the process's null-terminated list of arguments.
pub(crate) unsafe fn run(arguments: *const *const c_char) -> ! {
    ARGUMENTS.store(arguments.cast_mut(), Relaxed);
    // SAFETY: this is the main thread, and the compiler defines the function with this type.
    unsafe {
        let mut console = Console::start();
        tlrt_program();
        console.exit(0)
    }
}

/// The command line, starting with the program's name.
pub fn arguments() -> impl Iterator<Item = &'static CStr> {
    // SAFETY: `run` stored the list before anything else ran.
    unsafe { strings(ARGUMENTS.load(Relaxed)) }
}

/// Each variable, as `NAME=value`.
#[cfg(feature = "freestanding")]
pub(crate) fn environment() -> impl Iterator<Item = &'static CStr> {
    // SAFETY: the kernel puts this list just after that of the arguments.
    unsafe { strings(ARGUMENTS.load(Relaxed).add(arguments().count() + 1)) }
}

/// # Safety
/// The list ends in a null, and it and its strings last as long as the process.
unsafe fn strings(list: *const *const c_char) -> impl Iterator<Item = &'static CStr> {
    // SAFETY: the caller promises it.
    (0..).map_while(move |index| unsafe { (*list.add(index)).as_ref().map(|a| CStr::from_ptr(a)) })
}

/// Ignoring the details lets the optimiser drop every panic message and source path.
#[panic_handler]
fn on_panic(_: &core::panic::PanicInfo<'_>) -> ! {
    report(format_args!("internal fault in tlc's runtime"));
    end(Ending::Status(TROUBLE))
}

/// The precompiled `core` names this in its unwinding tables, but nothing here unwinds.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}
