//! The run-time library inside every executable that `tlc` builds.
//!
//! **Internal to `tlc`.** Any release may change anything here.
//!
//! One source is built three ways: with the `freestanding` feature for the built-in linker, with
//! `executable` for a C compiler driver, and with neither as the library through which `tli` reads
//! and prints exactly as executables do.

#![no_std]
#![doc(hidden)]

#[cfg(feature = "while")]
extern crate alloc;

mod console;
mod input;
#[cfg(feature = "komainski")]
pub mod komainski;
#[cfg(feature = "while")]
pub mod machine;
mod message;
mod number;
mod platform;
mod process;
#[cfg(feature = "komainski")]
pub mod robot;
#[cfg(feature = "tl")]
mod tl;
#[cfg(any(feature = "while", feature = "komainski"))]
mod usage;

pub use console::Console;
pub use input::{BUFFER_SIZE, InputError, MAX_WORD, Reader, Source};
pub use message::{Message, RUN_TIME_ERROR};
pub use number::{Number, NumberBuffer};
pub use platform::Errno;
#[cfg(feature = "executable")]
pub use process::start::arguments;
