//! `tlc fuzz`

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;

use super::judging::Judging;
use super::source_file::LanguageOptions;
use super::terminal::{self, BAD, GOOD};
use super::{Result, Stop};
use crate::judge::fuzz::Fuzzer;
use crate::lang::{LANGUAGES, Scope};

/// Try random programs until an interpreter and the compiler disagree, and shrink that program
#[derive(clap::Args)]
pub(super) struct Fuzz {
    /// Chooses the programs [default: a random one, which is shown]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many programs to try
    #[arg(long, value_name = "N", default_value_t = 300)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    count: u64,
    /// With --against, also try what the course's text leaves open, such as division by zero
    #[arg(long)]
    unsettled: bool,
    /// Where to save a program that shows a difference
    #[arg(long, value_name = "FOLDER", default_value = ".", value_hint = ValueHint::DirPath)]
    save_in: PathBuf,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    judging: Judging,
}

impl Fuzz {
    pub fn execute(self) -> Result {
        let seed = self.seed.unwrap_or_else(|| fastrand::u32(..).into());
        let against = self.judging.against()?;
        let fuzzer = Fuzzer {
            runner: &self.judging.runner_for_many()?,
            against: against.as_ref(),
            language: self.language.lang.unwrap_or(LANGUAGES[0]),
            dialect: self.language.dialect,
            scope: if against.is_some() && !self.unsettled { Scope::Settled } else { Scope::Whole },
        };
        let search = |bar: &_| fuzzer.search(seed, self.count, bar);
        let Some((number, mut find)) = terminal::with_progress("fuzzing", Duration::ZERO, search)?
        else {
            let count = self.count;
            return terminal::print(&format!(
                "{GOOD}no difference{GOOD:#} in {count} programs (--seed {seed})\n"
            ));
        };
        terminal::print(&format!(
            "{BAD}a difference{BAD:#} in program {number} (--seed {seed})\n"
        ))?;
        // Whatever stops the shrinking, as Ctrl-C does, the find is kept.
        let shrunk =
            terminal::with_progress("shrinking", Duration::ZERO, |it| fuzzer.shrink(&mut find, it));
        let saved = fuzzer.save(&find, &self.save_in, seed, self.judging.as_words());
        terminal::print(&fuzzer.describe(&find))?;
        terminal::print(&format!("\nsaved; to see it again:\n  {}\n", saved?))?;
        shrunk?;
        Err(Stop::FAILED)
    }
}
