//! `tlc check`

use std::path::PathBuf;

use clap::ValueHint;

use super::Result;
use super::source_file::{LanguageOptions, SourceFile};

/// Report a program's errors and warnings, and build nothing
#[derive(clap::Args)]
pub(super) struct Check {
    /// The program
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    language: LanguageOptions,
}

impl Check {
    pub fn execute(self) -> Result {
        SourceFile::open(&self.file, &self.language)?.check().map(drop)
    }
}
