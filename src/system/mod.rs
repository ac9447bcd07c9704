//! What tlc needs of the operating system beyond Rust's standard library. Each system's file
//! provides all that is named here.

mod files;
mod interrupt;
#[cfg_attr(windows, path = "windows/mod.rs")]
#[cfg_attr(not(windows), path = "unix.rs")]
mod os;

pub(crate) use files::{FileError, Mode, Scratch, replace, write_into};
pub(crate) use interrupt::Deferral;

#[cfg(windows)]
pub(crate) use os::Job;
pub(crate) use os::{
    BROKEN_PIPE, become_program, default_linker, describe, executable_named, exit_like,
    is_same_file, is_stdout, named_descriptor, pending_signal, print, quote_word, run_as_child,
    runnable_memory, spelling_of, split_words, stdin,
};
pub(crate) use tlc_runtime::{Signal, die_by};
