//! `tlc check`

use std::path::PathBuf;

use clap::ValueHint;

use super::diagnostics::DiagnosticOptions;
use super::source_file::{LanguageOptions, SourceFile};
use super::{Result, Stop};

/// Report the errors and warnings of programs, and build nothing
#[derive(clap::Args)]
pub(super) struct Check {
    /// The programs
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    diagnostics: DiagnosticOptions,
}

impl Check {
    /// Every file is checked, and the worst decides the status.
    pub fn execute(self) -> Result {
        let mut worst = 0;
        for path in &self.files {
            let file = SourceFile::open(path, &self.language);
            let result = file.and_then(|file| file.check(&self.diagnostics).map(drop));
            match self.diagnostics.format.report_trouble(result) {
                Err(Stop::Status(status)) => worst = worst.max(status),
                other => other?,
            }
        }
        Err(Stop::Status(worst))
    }
}
