//! While: assignments, `if` and `while`, compiled to the [stack machine](super::stack).
//!
//! The syntax tree is flat, so no part of this front end recurses on a user's program.

mod checklist;
mod compile;
mod generate;
mod hints;
mod outline;
mod parse;
mod settled;
mod shrink;
mod syntax;

use super::stack::{Machine, has_modest_numbers};
use super::{Checklist, Dialect, Language, Program, Rejection, Sample, Scope};

pub(crate) struct While;

impl Language for While {
    fn name(&self) -> &'static str {
        "while"
    }

    fn suffixes(&self) -> &'static [&'static str] {
        &["while"]
    }

    fn parse<'a>(&self, text: &'a str, _: Dialect) -> Result<Box<dyn Program + 'a>, Rejection> {
        let tree = parse::parse(text).map_err(|error| Rejection::of(text, error))?;
        let code = compile::compile(&tree);
        Ok(Box::new(Machine { code, syntax_tree: Box::new(move |_| tree.to_string()) }))
    }

    fn usage(&self) -> Option<&'static str> {
        Some(tlc_runtime::machine::HELP)
    }

    fn resembles(&self, text: &str) -> bool {
        text.contains(":=")
    }

    fn trivial_program(&self) -> &'static str {
        "x := 1;\n"
    }

    fn checklist(&self) -> &'static Checklist {
        &checklist::CHECKLIST
    }

    fn is_settled(&self, sample: &Sample, _: Dialect) -> bool {
        settled::is_settled(&sample.text) && has_modest_numbers(self, sample)
    }

    fn generate(&self, random: &mut fastrand::Rng, scope: Scope) -> Sample {
        generate::generate(random, scope)
    }

    fn shrink(&self, sample: &Sample) -> Vec<Sample> {
        shrink::variants(sample)
    }
}
