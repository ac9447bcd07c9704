//! What makes the runtime a template: a stub in the program's place, and a directory of calls.
//!
//! The stub is one jump, which `tlc` aims at the program. After it come [`MARK`] and a list of
//! groups. A group is a list of calls, each its function and then its symbol as a C string. Every
//! item starts at a multiple of 4 with a 32-bit distance from itself, and a zero ends a list. So
//! `tlc` needs no symbol table, and the directory keeps alive just the functions that it names.

/// The room that the jump has.
pub const STUB_BYTES: usize = 8;

pub const MARK: &str = crate::template!(mark);

/// Makes the crate a template that holds these groups of the table.
#[macro_export]
macro_rules! template {
    (mark) => { "tlrt: directory." };
    ($($group:ident),*) => {
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn tlrt_program() {
            core::arch::naked_asm!(
                ".balign 4",
                ".long {jump}, 0",
                concat!(".ascii \"", $crate::template!(mark), "\""),
                $(concat!(".long {", stringify!($group), "} - ."),)*
                ".long 0",
                jump = const $crate::calls::template::JUMP,
                $($group = sym $crate::calls::$group::directory::<()>,)*
            )
        }
    };
}

/// The opcode of `b` or of `jmp`.
pub const JUMP: u32 = if cfg!(target_arch = "aarch64") { 0x1400_0000 } else { 0xe9 };
