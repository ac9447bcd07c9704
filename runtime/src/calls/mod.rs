//! The one table of the functions that compiled code calls.
//!
//! A row gives the compiler a [`Callee`], and an executable the symbol `tlrt_NAME`, which passes
//! its arguments on to the function that the row names. So a row that is wrong does not compile.
//! Rows come in groups, and `build.rs` says which groups each template holds.

mod signature;
pub mod template;

pub use signature::{Callee, Effect, Scalar};
use signature::{Parameter, Results};

use crate::machine::abi::Tagged;

/// The function that a compiled program defines.
pub const PROGRAM: &str = "tlrt_program";

macro_rules! table {
    (extern $abi:literal; $($group:ident in $module:path {$(
        $CALLEE:ident: $effect:ident = $name:ident($($param:ident: $ty:ty),*) $(-> $result:ty)?;
    )*})*) => {
        #[cfg(feature = "executable")]
        unsafe extern $abi {
            pub(crate) fn tlrt_program();
        }

        $($(
            pub static $CALLEE: Callee = {
                type Call = fn() $(-> $result)?;
                assert!(Call::RETURNS != matches!(Effect::$effect, Effect::Fails));
                Callee {
                    symbol: concat!("tlrt_", stringify!($name)),
                    params: &[$(<$ty>::SCALAR),*],
                    results: Call::SCALARS,
                    effect: Effect::$effect,
                }
            };
        )*)*

        $(#[cfg(feature = "executable")]
        pub mod $group {
            #[allow(unused_imports, reason = "only some rows name a type")]
            use super::*;
            use $module as functions;
            $(
                #[cfg_attr(feature = "library", unsafe(export_name = concat!("tlrt_", stringify!($name))))]
                #[allow(unused_unsafe, reason = "only some of the functions are unsafe")]
                unsafe extern $abi fn $name($($param: $ty),*) $(-> $result)? {
                    // SAFETY: compiled code keeps the contract of the function's module.
                    unsafe { functions::$name($($param),*) }
                }
            )*

            /// Data, not code. It is generic so that only a template that names it has it.
            #[unsafe(naked)]
            pub extern "C" fn directory<T>() {
                core::arch::naked_asm!(
                    $(
                        concat!(".long {", stringify!($name), "} - ."),
                        concat!(".asciz \"tlrt_", stringify!($name), "\""),
                        ".balign 4, 0",
                    )*
                    ".long 0",
                    $($name = sym $name,)*
                )
            }
        })*
    };
}

/// Windows' own convention returns no pair in registers, so x86-64 has one on every system.
macro_rules! calls {
    ($($rows:tt)*) => {
        #[cfg(target_arch = "x86_64")]
        table!(extern "sysv64"; $($rows)*);
        #[cfg(not(target_arch = "x86_64"))]
        table!(extern "C"; $($rows)*);
    };
}

calls! {
    governor in crate::governor {
        REVIEW: Other = review(governor: *mut crate::governor::Governor, left: i64) -> i64;
    }
    cores in crate::cores {
        FIRST_STRETCH: Other = first_stretch(
            job: *mut crate::cores::Job, task: *const u8, least_rounds: u64, most_threads: usize,
            bytes_a_round: usize, is_single: bool
        ) -> u64;
        NEXT_STRETCH: Other = next_stretch(job: *mut crate::cores::Job) -> u64;
        LEAVE_LOOP: Other = leave_loop(job: *mut crate::cores::Job);
    }
    processor in crate::processor {
        IS_MODERN: Pure = is_modern() -> bool;
    }
    tl in crate::tl {
        PRINT_TEXT: Prints = print_text(text: *const u8, len: usize);
        UNDEFINED_VARIABLE: Fails = undefined_variable(name: *const u8, len: usize, line: u64) -> !;
        ILLEGAL_GOTO: Fails = illegal_goto(label: *const u8, len: usize, line: u64) -> !;
    }
    haskell in crate::tl {
        PRINT_F32: Prints = print_f32(number: f32, text: *const u8, len: usize);
        INPUT_F32: Reads = input_f32(line: u64) -> f32;
    }
    python in crate::tl {
        PRINT_F64: Prints = print_f64(number: f64, text: *const u8, len: usize);
        INPUT_F64: Reads = input_f64(line: u64) -> f64;
    }
    machine in crate::machine::calls {
        MACHINE_START: Other = machine_start(names: *const u8, length: usize);
        STARTING_VALUE: Other = starting_value(slot: usize) -> Tagged;
        FINAL_VALUE: Other = final_value(slot: usize, tag: i64, payload: i64);
        MACHINE_FINISH: Other = machine_finish(shows_stack: bool);
        BIG_LITERAL: Other = big_literal(bytes: *const u8, length: usize) -> i64;
        RETAIN: Other = retain(tag: i64, payload: i64);
        RELEASE: Other = release(tag: i64, payload: i64);
        EXPECT_SET: Other = expect_set(tag: i64, slot: usize, line: u64);
        EXPECT_BOOLEAN: Other = expect_boolean(tag: i64, site: i64);
        ARITHMETIC: Other = arithmetic(site: i64, a_tag: i64, a: i64, b_tag: i64, b: i64) -> Tagged;
        COMPARE: Other = compare(site: i64, a_tag: i64, a: i64, b_tag: i64, b: i64) -> bool;
        PUSH: Other = push(tag: i64, payload: i64);
        POP: Other = pop(site: i64) -> Tagged;
    }
    komainski in crate::komainski::calls {
        SHOW_INTEGER: Prints = show_integer(integer: i64);
        SHOW_DECIMAL: Prints = show_decimal(decimal: f32);
        SHOW_BOOLEAN: Prints = show_boolean(boolean: bool);
        SHOW_WRONG: Prints = show_wrong();
        FAILED_DIVISION: Fails = failed_division(divisor: i64, line: u64) -> !;
        ROBOT_START: Other = robot_start();
        ROBOT_DRIVE: Other = robot_drive(speed: i64);
        ROBOT_TURN: Other = robot_turn(is_right: bool, speed: i64);
        ROBOT_LED: Other = robot_led(number: i64, red: i64, green: i64, blue: i64);
        ROBOT_DISTANCE: Other = robot_distance() -> f32;
        ROBOT_LIGHT: Other = robot_light(is_right: bool) -> bool;
    }
}
