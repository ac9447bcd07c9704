//! What programs mean, through the interpreter and both levels of the compiler.

mod benchmarks;
#[path = "../support/mod.rs"]
mod support;
mod threads;
mod tl;
mod tl_diagnostics;
