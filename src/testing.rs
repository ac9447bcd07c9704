//! The pipeline for unit tests: TL text in, and a panic if anything goes wrong.

use crate::ir;
use crate::lang::tl::Tl;
use crate::lang::{Dialect, Language, Outcome, Program};

fn parse(text: &str, dialect: Dialect) -> Box<dyn Program + '_> {
    Tl.parse(text, dialect).unwrap_or_else(|rejection| panic!("{}{text}", rejection.message))
}

pub(crate) fn lower(text: &str, dialect: Dialect) -> ir::Program {
    parse(text, dialect).lower()
}

/// What the interpreter makes of the program, unless it needs more than `fuel` statements.
pub(crate) fn interpret(text: &str, dialect: Dialect, input: &str, fuel: u64) -> Option<Outcome> {
    parse(text, dialect).simulate(input.as_bytes(), &[], fuel)
}
