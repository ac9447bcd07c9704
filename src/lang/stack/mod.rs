//! The stack machine: a language of its own, and what While compiles to.
//!
//! Its code is flat, so nothing here recurses on a program.

mod checklist;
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

use super::{Checklist, Dialect, Language, Outcome, Program, Rejection, Sample, Scope, Trace};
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

    fn checklist(&self) -> &'static Checklist {
        &checklist::CHECKLIST
    }

    fn is_settled(&self, sample: &Sample, _: Dialect) -> bool {
        has_modest_numbers(self, sample)
    }

    fn generate(&self, random: &mut fastrand::Rng, scope: Scope) -> Sample {
        generate::generate(random, scope)
    }

    fn shrink(&self, sample: &Sample) -> Vec<Sample> {
        shrink::variants(sample)
    }
}

/// Whether a sample runs without arguments, which the course's solutions do not take, and ends with
/// no number so long that Python, for one, would refuse to print it.
pub(super) fn has_modest_numbers(language: &dyn Language, sample: &Sample) -> bool {
    const MOST_DIGITS: usize = 500;
    let program = language.parse(&sample.text, Dialect::default()).ok();
    let program = program.filter(|_| sample.arguments.is_empty());
    program.and_then(|it| it.simulate(&[], &[], u64::MAX)).is_some_and(|outcome| {
        outcome.stdout.split(|it| !it.is_ascii_digit()).all(|digits| digits.len() <= MOST_DIGITS)
    })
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

    fn stack_code(&self) -> Option<ir::Listing> {
        Some(print::source(&self.code.steps, &self.code.names))
    }

    fn lower(&self) -> ir::Program {
        lower::lower(&self.code)
    }

    fn interpret(&self, console: Console, arguments: &[OsString], trace: Option<&Trace>) -> ! {
        interpret::on_console(&self.code, console, arguments, trace)
    }

    fn simulate(&self, _input: &[u8], arguments: &[OsString], fuel: u64) -> Option<Outcome> {
        interpret::in_memory(&self.code, arguments, fuel)
    }
}
