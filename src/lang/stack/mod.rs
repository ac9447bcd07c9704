//! The stack machine: a language of its own, and what While compiles to.
//!
//! Its code is flat, so nothing here recurses on a program.

pub(super) mod code;
mod generate;
mod interpret;
mod lower;
mod parse;
mod print;
mod shrink;
pub(super) mod token;
mod warnings;

use std::ffi::OsString;

use code::Code;
pub(super) use generate::{edge_integer, starting_arguments};
pub(super) use print::indentation;
use tlc_runtime::Console;

use super::{Dialect, Language, Outcome, Program, Rejection, Sample, Scope};
use crate::ir;
use crate::source::Diagnostics;

pub(crate) struct Stack;

impl Language for Stack {
    fn name(&self) -> &'static str {
        "stack"
    }

    fn suffixes(&self) -> &'static [&'static str] {
        &["stack"]
    }

    fn parse<'a>(&self, text: &'a str, _: Dialect) -> Result<Box<dyn Program + 'a>, Rejection> {
        let code = parse::parse(text).map_err(|error| Rejection::of(text, error))?;
        Ok(Box::new(Machine { code, syntax_tree: Box::new(print::outline) }))
    }

    fn usage(&self) -> Option<&'static str> {
        Some(tlc_runtime::machine::HELP)
    }

    fn resembles(&self, text: &str) -> bool {
        let first = text.trim_start().strip_prefix('[').map(str::trim_start);
        first.is_some_and(|rest| rest.starts_with(|it: char| it.is_ascii_uppercase() || it == ']'))
    }

    fn trivial_program(&self) -> &'static str {
        "[Push 1]\n"
    }

    fn generate(&self, random: &mut fastrand::Rng, scope: Scope) -> Sample {
        generate::generate(random, scope)
    }

    fn shrink(&self, sample: &Sample, _: Scope) -> Vec<Sample> {
        shrink::variants(sample)
    }
}

/// A program of either language: it means what its code means.
pub(super) struct Machine<'a> {
    pub code: Code,
    pub syntax_tree: Box<dyn Fn(&Code) -> String + 'a>,
}

impl Program for Machine<'_> {
    fn warnings(&self) -> Diagnostics {
        warnings::warnings(&self.code)
    }

    fn syntax_tree(&self) -> String {
        (self.syntax_tree)(&self.code)
    }

    fn stack_code(&self) -> Option<String> {
        Some(print::source(&self.code.steps, &self.code.names))
    }

    fn lower(&self) -> ir::Program {
        lower::lower(&self.code)
    }

    fn interpret(&self, console: Console, arguments: &[OsString]) -> ! {
        interpret::on_console(&self.code, console, arguments)
    }

    fn simulate(&self, _input: &[u8], arguments: &[OsString], fuel: u64) -> Option<Outcome> {
        interpret::in_memory(&self.code, arguments, fuel)
    }
}
