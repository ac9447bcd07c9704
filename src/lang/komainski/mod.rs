//! Komainski: dynamically typed, structured, and in command of a robot.
//!
//! The syntax tree is flat, so no part of this front end recurses on a program.

mod checklist;
mod comments;
mod generate;
mod hints;
mod interpret;
mod lower;
mod parse;
mod settled;
mod shrink;
mod syntax;
mod token;
mod types;
mod values;
mod warnings;

use std::ffi::OsString;

use tlc_runtime::Console;

use super::{
    Checklist, Dialect, Language, Outcome, Program, Recording, Rejection, Sample, Scope, Trace,
};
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

    fn checklist(&self) -> &'static Checklist {
        &checklist::CHECKLIST
    }

    fn is_settled(&self, sample: &Sample, _: Dialect) -> bool {
        settled::is_settled(&sample.text)
    }

    fn generate(&self, random: &mut fastrand::Rng, scope: Scope) -> Sample {
        generate::generate(random, scope)
    }

    fn shrink(&self, sample: &Sample) -> Vec<Sample> {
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

    fn interpret(&self, console: Console, arguments: &[OsString], trace: Option<&Trace>) -> ! {
        interpret::on_console(self, console, arguments, trace)
    }

    fn simulate(&self, _input: &[u8], _arguments: &[OsString], fuel: u64) -> Option<Outcome> {
        interpret::in_memory(self, fuel)
    }
}
