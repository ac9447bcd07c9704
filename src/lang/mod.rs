//! The languages, and the one interface through which every command reaches them.
//!
//! A language joins with a folder here and a row in [`LANGUAGES`].

mod checklist;
mod komainski;
mod sample;
mod stack;
pub(crate) mod tl;
mod trace;
mod while_;

use std::ffi::OsString;
use std::path::Path;

pub(crate) use checklist::{Checklist, Rule};
pub(crate) use sample::{Sample, Scope};
use tlc_runtime::{Console, Message};
pub(crate) use trace::Trace;

use crate::ir;
use crate::source::{Diagnostic, Diagnostics, Span};

/// The first is the default.
pub(crate) const LANGUAGES: &[&dyn Language] =
    &[&tl::Tl, &while_::While, &stack::Stack, &komainski::Komainski];

pub(crate) fn by_name(name: &str) -> Option<&'static dyn Language> {
    LANGUAGES.iter().copied().find(|language| language.name() == name)
}

/// The language that claims the suffix of `path`, in either case.
pub(crate) fn by_suffix(path: &Path) -> Option<&'static dyn Language> {
    let suffix = path.extension()?;
    let is_it = |own: &&str| suffix.eq_ignore_ascii_case(own);
    LANGUAGES.iter().copied().find(|language| language.suffixes().iter().any(is_it))
}

/// An edition of TL. The other languages have only one, and ignore it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Dialect {
    /// 32-bit numbers, printed as GHC does: 1.0e-2
    #[default]
    Haskell,
    /// 64-bit numbers, printed as Python does: 0.01
    Python,
}

impl Dialect {
    /// What `--dialect` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Dialect::Haskell => "haskell",
            Dialect::Python => "python",
        }
    }

    pub fn other(self) -> Dialect {
        match self {
            Dialect::Haskell => Dialect::Python,
            Dialect::Python => Dialect::Haskell,
        }
    }
}

/// The interpreter's and the executable's records must be the same bytes.
pub(crate) struct Recording {
    /// It names the file, as `--log` does.
    pub option: &'static str,
    /// A program that leaves something there.
    pub example: &'static str,
}

pub(crate) trait Language: Sync {
    /// What `--lang` calls it.
    fn name(&self) -> &'static str;

    /// Without their dots. The first is given to generated programs.
    fn suffixes(&self) -> &'static [&'static str];

    /// `text` is decoded, so its lines end in LF.
    fn parse<'a>(
        &self,
        text: &'a str,
        dialect: Dialect,
    ) -> Result<Box<dyn Program + 'a>, Rejection>;

    /// Whether a [`Dialect`] changes what its programs print.
    fn has_dialects(&self) -> bool {
        false
    }

    /// What its programs print for `--help`, if they have a command line.
    fn usage(&self) -> Option<&'static str> {
        None
    }

    /// How a program records what it does besides printing, if it does anything.
    fn recording(&self) -> Option<Recording> {
        None
    }

    /// Whether a program's argument after `option` is a file that it reads.
    fn reads_file_at(&self, _option: &str) -> bool {
        false
    }

    /// Whether the start of a file is more like a program, right or wrong, than like notes or data.
    fn resembles(&self, text: &str) -> bool;

    /// The least that any interpreter must manage. It prints something.
    fn trivial_program(&self) -> &'static str;

    fn checklist(&self) -> &'static Checklist;

    /// Whether every right interpreter agrees on a sample. It is one of this language's making,
    /// and it ends.
    fn is_settled(&self, sample: &Sample, dialect: Dialect) -> bool;

    /// A random program. It need not end, and only mostly keeps to `scope`: callers try it with
    /// [`Program::simulate`] and [`Language::is_settled`].
    fn generate(&self, random: &mut fastrand::Rng, scope: Scope) -> Sample;

    /// Smaller variants of a generated sample, boldest first. Callers try them in the same way, and
    /// pass over those in which a cut has made an error.
    fn shrink(&self, sample: &Sample) -> Vec<Sample>;
}

/// A program without syntax errors.
pub(crate) trait Program {
    fn warnings(&self) -> Diagnostics;

    /// The text of `--emit ast`.
    fn syntax_tree(&self) -> String;

    /// The text of `--emit stack`, for a language that has a stack machine.
    fn stack_code(&self) -> Option<ir::Listing> {
        None
    }

    fn lower(&self) -> ir::Program;

    /// Runs on the process's own standard streams, and ends the process as an executable would.
    fn interpret(&self, console: Console, arguments: &[OsString], trace: Option<&Trace>) -> !;

    /// Runs in memory, or gives `None` if the program has not ended after `fuel` steps.
    fn simulate(&self, input: &[u8], arguments: &[OsString], fuel: u64) -> Option<Outcome>;
}

/// What a program printed, and how it ended.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    pub stdout: Vec<u8>,
    pub status: u8,
}

/// A program's syntax errors.
#[derive(Debug, Default)]
pub(crate) struct Rejection {
    /// The course's message, for standard output.
    pub message: String,
    pub errors: Diagnostics,
}

impl Rejection {
    /// For a parser that stops at its first error.
    fn of(text: &str, error: Diagnostic) -> Self {
        let line = text[..error.span.range().start].matches('\n').count() + 1;
        let mut rejection = Self::default();
        rejection.add(line as ir::Line, || error);
        rejection
    }

    /// Adds an error that both the course's message and the explanation tell of.
    pub fn add(&mut self, line: ir::Line, explain: impl FnOnce() -> Diagnostic) {
        self.message += &format!("{}\n", Message::SyntaxError { line: line.into() });
        self.errors.add(explain);
    }
}

/// Whether a word that shows a 32-bit float has the digits that any shortest form would. GHC's differ
/// from others' on a few values in a thousand, and no course asks anyone to copy that.
fn has_usual_digits(word: &str) -> bool {
    word.parse::<f32>().ok().is_none_or(|it| it.to_string().parse::<f64>() == word.parse())
}

/// Refuses the block that opens at `span` if too many, `depth` of them, are open already.
fn check_nesting(depth: usize, span: Span) -> Result<(), Diagnostic> {
    const DEEPEST_BLOCK: usize = 2000;
    if depth < DEEPEST_BLOCK {
        return Ok(());
    }
    Err(Diagnostic::error(
        span,
        format!("blocks are nested deeper than the limit of {DEEPEST_BLOCK}"),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ends(language: &dyn Language, sample: &Sample) -> bool {
        language.parse(&sample.text, Dialect::Python).ok().is_none_or(|program| {
            program.simulate(sample.input.as_bytes(), &sample.arguments, 100_000).is_some()
        })
    }

    #[test]
    fn every_rule_is_settled_and_has_a_name_of_its_own() {
        for &language in LANGUAGES {
            let mut names = std::collections::BTreeSet::new();
            for (_, rule) in language.checklist().rules() {
                let is_settled = |dialect| language.is_settled(&rule.sample(), dialect);
                assert!(ends(language, &rule.sample()), "{}", rule.name);
                assert!(
                    is_settled(Dialect::Haskell) && is_settled(Dialect::Python),
                    "{}",
                    rule.name
                );
                assert!(names.insert(rule.name), "{}", rule.name);
            }
            assert!(
                names.len() <= 150,
                "half of the 300 programs of `tlc fuzz` must hold them all"
            );
        }
    }

    #[test]
    fn most_programs_that_aim_at_what_is_settled_keep_to_it() {
        for &language in LANGUAGES {
            let mut random = fastrand::Rng::with_seed(1);
            let samples = (0..200).map(|_| language.generate(&mut random, Scope::Settled));
            let is_usable =
                |it: &Sample| ends(language, it) && language.is_settled(it, Dialect::Python);
            let usable = samples.filter(is_usable).count();
            assert!(usable > 120, "{}: {usable}", language.name());
        }
    }
}
