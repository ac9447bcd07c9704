//! `tlc grade`

use std::path::PathBuf;

use clap::ValueHint;

use super::judging::{Judging, Parallelism};
use super::source_file::LanguageOptions;
use super::{Result, Stop, output, terminal};
use crate::judge::class;
use crate::judge::suite::{Search, Suite};
use crate::system::{self, Mode};

/// Mark a class: run a suite against the interpreter in each submission's folder
#[derive(clap::Args)]
#[command(mut_arg("against", |it| it.required(true)))]
pub(super) struct Grade {
    /// A folder of tests, as for `tlc test`; its points.csv may say what each is worth
    #[arg(value_hint = ValueHint::DirPath)]
    suite: PathBuf,
    /// Folders, in each of which the command is run
    #[arg(required = true, value_name = "SUBMISSION", value_hint = ValueHint::DirPath)]
    submissions: Vec<PathBuf>,
    /// Write the marks to this file too; - is standard output, in place of the table
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    csv: Option<PathBuf>,
    #[command(flatten)]
    parallelism: Parallelism,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    judging: Judging,
}

impl Grade {
    pub fn execute(self) -> Result {
        let command = self.judging.against()?.expect("clap requires it");
        let paths = std::slice::from_ref(&self.suite);
        let search =
            Search { language: self.language.lang, is_blessing: false, wants_points: true };
        let suite = Suite::find(paths, search)?;
        suite.skipped.iter().for_each(|it| terminal::report_warning(it));
        suite.check_for_tests(paths, search)?;
        self.check_destination(&suite)?;

        let marks = self.parallelism.with_workers("grading", |workers| -> Result<_> {
            let (runner, tests) = (self.judging.runner_for_many()?, &suite.tests[..]);
            let tests = (tests, self.language.dialect);
            Ok(class::grade(&runner, &command, tests, &self.submissions, workers)?)
        })?;
        match &self.csv {
            Some(path) if path == "-" => terminal::print_bytes(&marks.csv()),
            // The file comes first, as a reader of the table may leave early.
            Some(path) => {
                let written = output::write(path, &marks.csv(), Mode::Plain);
                terminal::print(&marks.table()).and(written)
            }
            None => terminal::print(&marks.table()),
        }
    }

    /// Tells of a bad `--csv` before the wait, and not after it.
    fn check_destination(&self, suite: &Suite) -> Result {
        let Some(path) = self.csv.as_deref().filter(|path| *path != "-") else { return Ok(()) };
        let folder = path.parent().filter(|folder| *folder != "");
        let cause = if suite.files().any(|file| system::is_same_file(file, path)) {
            "it is a file of the suite"
        } else if path.is_dir() {
            "it is a folder"
        } else if folder.is_some_and(|folder| !folder.is_dir()) {
            "there is no such folder"
        } else {
            return Ok(());
        };
        Err(Stop::Trouble(format!("cannot write `{}`: {cause}", terminal::name_of(path))))
    }
}
