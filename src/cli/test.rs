//! `tlc test`

use std::path::PathBuf;

use clap::ValueHint;

use super::judging::{Judging, Parallelism};
use super::source_file::LanguageOptions;
use super::{Result, Stop, terminal};
use crate::judge::report::{Format, Report};
use crate::judge::suite::{Search, Suite};
use crate::judge::testing::Tester;
use crate::judge::{Workers, checklist};
use crate::lang::LANGUAGES;

/// Run the programs that have an expected output beside them, or hold an interpreter to a checklist
#[derive(clap::Args)]
pub(super) struct Test {
    /// Folders, which are searched with their subfolders, or programs [default, with --against: the
    /// language's checklist]
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath, required_unless_present = "against")]
    paths: Vec<PathBuf>,
    /// Write what each program prints to its .out file, and its robot calls to its .log file
    #[arg(long, requires = "paths")]
    bless: bool,
    /// The form of the report
    #[arg(long, value_enum, default_value_t, overrides_with = "json")]
    format: Format,
    /// Report in JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    parallelism: Parallelism,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    judging: Judging,
}

impl Test {
    pub fn execute(self) -> Result {
        let format = if self.json { Format::Json } else { self.format };
        let mut skipped = Vec::new();
        let result = match self.paths.is_empty() {
            true => self.run_checklist(),
            false => self.run_suite(format, &mut skipped),
        };
        let mut report = match result {
            Err(Stop::Trouble(trouble)) => Report::without_tests(trouble),
            other => other?,
        };
        skipped.iter().for_each(|it| terminal::report_warning(it));
        report.skipped = skipped;
        terminal::print(&report.render(format))?;
        match report.trouble {
            Some(trouble) => Err(Stop::Trouble(trouble)),
            None if report.has_error() => Err(Stop::Status(Stop::TROUBLE_STATUS)),
            None if report.has_failure() => Err(Stop::FAILED),
            None => Ok(()),
        }
    }

    fn run_checklist(&self) -> Result<Report> {
        let command = self.judging.against()?.expect("clap requires it without a path");
        let language = (self.language.lang.unwrap_or(LANGUAGES[0]), self.language.dialect);
        let runner = self.judging.runner_for_many()?;
        let run = |workers: Workers| checklist::run(&runner, &command, language, workers);
        Ok(self.parallelism.with_workers("testing", run)?)
    }

    fn run_suite(&self, format: Format, skipped: &mut Vec<String>) -> Result<Report> {
        let (is_blessing, wants_points) = (self.bless, format == Format::Gradescope);
        let search = Search { language: self.language.lang, is_blessing, wants_points };
        let (against, mut suite) = (self.judging.against()?, Suite::find(&self.paths, search)?);
        skipped.append(&mut suite.skipped);
        suite.check_for_tests(&self.paths, search)?;
        let (runner, dialect) = (&self.judging.runner_for_many()?, self.language.dialect);
        let tester = Tester { runner, against: against.as_ref(), dialect, is_blessing };
        Ok(self.parallelism.with_workers("testing", |workers| tester.run(&suite.tests, workers))?)
    }
}
