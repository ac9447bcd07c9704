//! The run-time library inside every executable that `tlc` builds.
//!
//! **Internal to `tlc`.** Any release may change anything here.
//!
//! One source is built three ways: with the `executable` or `freestanding` feature into templates
//! for the built-in linker, with `library` for a C compiler driver, and with no feature as the crate
//! through which `tli` reads and prints exactly as executables do.

#![no_std]
#![doc(hidden)]

extern crate alloc;

pub mod calls;
mod console;
pub mod cores;
pub mod governor;
mod input;
pub mod komainski;
pub mod machine;
mod message;
mod number;
mod platform;
mod process;
pub mod processor;
pub mod robot;
#[cfg(feature = "executable")]
mod tl;
mod usage;

pub use console::Console;
pub use input::{BUFFER_SIZE, InputError, MAX_WORD, Reader, Source};
pub use message::{Message, RUN_TIME_ERROR};
pub use number::{Number, NumberBuffer};
pub use platform::{Errno, Signal, die_by, reserve_standard_streams, threads};
#[cfg(feature = "executable")]
pub use process::start::arguments;
