//! An ahead-of-time compiler for TL and three sister teaching languages.
//!
//! ```text
//! the bytes of a file
//!   | source::read_text       any encoding and line ends
//! text
//!   | lang::Language::parse   one folder a language
//! lang::Program ------------> Program::interpret, the oracle, which uses nothing below
//!   | Program::lower
//! ir::Program                 from here on nothing knows the language
//!   | opt::prepare            what takes linear time, on the whole
//!   | split::into_pieces      a small program stays one piece
//! ir::Function, each on a core of its own
//!   | opt::optimise           the passes, in the order of the tables in `opt`
//!   | codegen::translate_all  through Cranelift, an edition for each kind of processor
//! codegen::Code ------------> explore, for listings and the HTML page
//!   | codegen::write_object
//! an object file
//!   | link::link              into a template of the runtime
//! an executable
//! ```
//!
//! `compile` runs the stages from `ir::Program` to the object file, and `cli` the others.
//! The product is the two commands, `tlc` and `tli`. This library is only their entry points.

mod analysis;
mod cli;
mod codegen;
mod compile;
mod explore;
#[doc(hidden)]
pub mod fuzzing;
mod ir;
mod judge;
mod lang;
mod link;
mod opt;
mod parallel;
mod source;
mod split;
mod system;
mod target;
#[cfg(test)]
mod testing;

pub use cli::{tlc_main, tli_main};
