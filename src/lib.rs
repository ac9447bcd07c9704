//! An ahead-of-time compiler for TL and three sister teaching languages.
//!
//! ```text
//! bytes -> text -> syntax tree -> IR -> optimised IR -> Cranelift IR -> object -> executable
//!       source  lang     |     lang   opt           codegen         codegen    link
//!                        +-> interpreter (the oracle)
//! ```
//!
//! The product is the two commands, `tlc` and `tli`. This library is only their entry points.

mod cli;
mod codegen;
mod compile;
mod explore;
mod ir;
mod lang;
mod link;
mod opt;
mod source;
mod split;
#[cfg(test)]
mod testing;

pub use cli::{tlc_main, tli_main};
