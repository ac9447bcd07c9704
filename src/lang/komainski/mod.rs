//! Komainski: dynamically typed, structured, and in command of a robot.
//!
//! The syntax tree is flat, so no part of this front end recurses on a program.

mod generate;
mod hints;
mod interpret;
mod lower;
mod parse;
mod shrink;
mod syntax;
mod token;
mod types;
mod values;
mod warnings;

use std::ffi::OsString;

use tlc_runtime::Console;

use super::{Dialect, Language, Outcome, Program, Recording, Rejection, Sample, Scope};
use crate::ir;
use crate::source::Diagnostics;

pub(crate) struct Komainski;

impl Language for Komainski {
    fn name(&self) -> &'static str {
        "komainski"
    }

    fn suffixes(&self) -> &'static [&'static str] {
        &["ski"]
    }

    fn parse<'a>(&self, text: &'a str, _: Dialect) -> Result<Box<dyn Program + 'a>, Rejection> {
        let tree = parse::parse(text).map_err(|error| Rejection::of(text, error))?;
        Ok(Box::new(tree))
    }

    fn usage(&self) -> Option<&'static str> {
        Some(tlc_runtime::robot::HELP)
    }

    fn recording(&self) -> Option<Recording> {
        Some(Recording { option: "--log", example: "driveski 0;\n" })
    }

    fn reads_file_at(&self, option: &str) -> bool {
        option == "--world"
    }

    fn resembles(&self, text: &str) -> bool {
        text.contains(":=") || token::STATEMENT_KEYWORDS.iter().any(|word| text.contains(word))
    }

    fn trivial_program(&self) -> &'static str {
        "printski(1);\n"
    }

    fn generate(&self, random: &mut fastrand::Rng, scope: Scope) -> Sample {
        generate::generate(random, scope)
    }

    fn shrink(&self, sample: &Sample, _: Scope) -> Vec<Sample> {
        shrink::variants(sample)
    }
}

impl Program for syntax::Tree<'_> {
    fn warnings(&self) -> Diagnostics {
        warnings::warnings(self)
    }

    fn syntax_tree(&self) -> String {
        self.to_string()
    }

    fn lower(&self) -> ir::Program {
        lower::lower(self)
    }

    fn interpret(&self, console: Console, arguments: &[OsString]) -> ! {
        interpret::on_console(self, console, arguments)
    }

    fn simulate(&self, _input: &[u8], _arguments: &[OsString], fuel: u64) -> Option<Outcome> {
        interpret::in_memory(self, fuel)
    }
}
