//! What tlc needs of the operating system beyond Rust's standard library.

mod unix;

pub(crate) use unix::*;
