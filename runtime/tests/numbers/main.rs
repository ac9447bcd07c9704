//! Printing and reading, against GHC, Python, exact arithmetic and Rust's own parser.

mod exact;
mod printing;
mod reading;
