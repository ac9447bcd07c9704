//! TL: numbers, labels and four statements, one to a line.

mod checklist;
mod generate;
mod hints;
mod interpret;
mod layout;
mod lower;
mod parse;
mod resemblance;
mod settled;
mod shrink;
mod syntax;
mod token;
mod warnings;

use std::ffi::OsString;

use tlc_runtime::Console;

use super::{Checklist, Dialect, Language, Outcome, Program, Rejection, Sample, Scope, Trace};
use crate::ir;
use crate::source::Diagnostics;

pub(crate) struct Tl;

impl Language for Tl {
    fn name(&self) -> &'static str {
        "tl"
    }

    fn suffixes(&self) -> &'static [&'static str] {
        &["txt", "tl"]
    }

    fn parse<'a>(
        &self,
        text: &'a str,
        dialect: Dialect,
    ) -> Result<Box<dyn Program + 'a>, Rejection> {
        Ok(Box::new(parse::parse(text, dialect)?))
    }

    fn has_dialects(&self) -> bool {
        true
    }

    fn resembles(&self, text: &str) -> bool {
        resemblance::resembles(text)
    }

    fn trivial_program(&self) -> &'static str {
        "print 1\n"
    }

    fn checklist(&self) -> &'static Checklist {
        &checklist::CHECKLIST
    }

    fn is_settled(&self, sample: &Sample, dialect: Dialect) -> bool {
        settled::is_settled(sample, dialect)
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

    fn interpret(&self, console: Console, _arguments: &[OsString], trace: Option<&Trace>) -> ! {
        interpret::on_console(self, console, trace)
    }

    fn simulate(&self, input: &[u8], _arguments: &[OsString], fuel: u64) -> Option<Outcome> {
        interpret::in_memory(self, input, fuel)
    }
}
