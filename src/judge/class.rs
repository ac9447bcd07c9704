//! Grades many submissions on one suite.

use std::collections::BTreeSet;
use std::path::{self, Path, PathBuf};

use unicode_width::UnicodeWidthStr;

use super::suite::Test;
use super::testing::Case;
use super::{Error, Foreign, Result, Runner, Workers};
use crate::lang::Dialect;
use crate::source::style::{BAD, GOOD};
use crate::source::{describe, excerpt, harmless};

pub(crate) struct Marks {
    /// Each test's name and points.
    tests: Vec<(String, f64)>,
    rows: Vec<Row>,
}

struct Row {
    submission: String,
    /// For each test.
    passes: Vec<bool>,
    /// Why it could not be tried.
    trouble: Option<String>,
}

/// One test of one submission.
struct Attempt {
    passes: bool,
    shows_life: bool,
}

pub(crate) fn grade(
    runner: &Runner,
    command: &Foreign,
    (tests, dialect): (&[Test], Dialect),
    folders: &[PathBuf],
    workers: Workers,
) -> Result<Marks> {
    let cases = tests.iter().map(|test| Case::read(test, dialect, runner.is_exact));
    let cases = cases.collect::<Result<Vec<_>>>()?;
    let submissions: Vec<_> = folders.iter().map(|folder| submission(command, folder)).collect();

    // Test by test, so that two runs seldom share a folder.
    let pairs: Vec<_> =
        cases.iter().flat_map(|case| submissions.iter().map(move |it| (case, it))).collect();
    let attempts = workers.map(&pairs, |&(case, submission)| {
        let foreign = match submission {
            Ok(foreign) => foreign,
            Err(cause) => return Ok(Err(cause.clone())),
        };
        match case.try_on(runner, Some(foreign)) {
            Ok((run, fault)) => {
                Ok(Ok(Attempt { passes: fault.is_none(), shows_life: !run.may_not_have_started() }))
            }
            // A program that is missing from `PATH` is no student's fault.
            Err(Error::CannotStart(cause)) if !foreign.is_from_path() => Ok(Err(cause)),
            Err(other) => Err(other),
        }
    })?;

    let mut rows = Vec::new();
    for (place, (name, submission)) in names(folders).into_iter().zip(&submissions).enumerate() {
        let own: Vec<_> = attempts[place..].iter().step_by(folders.len()).collect();
        let mut trouble = own.iter().find_map(|attempt| attempt.as_ref().err().cloned());
        let attempts = || own.iter().filter_map(|attempt| attempt.as_ref().ok());
        let shows_life = attempts().any(|it| it.shows_life);
        if let Ok(foreign) = submission
            && trouble.is_none()
            && !(shows_life && attempts().any(|it| it.passes))
        {
            match runner.check_start(foreign, &cases[0].job, shows_life) {
                Err(Error::CannotStart(cause)) => trouble = Some(cause),
                other => other?,
            }
        }
        let passes =
            own.iter().map(|it| trouble.is_none() && it.as_ref().is_ok_and(|it| it.passes));
        rows.push(Row { submission: name, passes: passes.collect(), trouble });
    }
    let tests = tests.iter().map(|test| (crate::system::spelling_of(&test.name), test.points));
    Ok(Marks { tests: tests.collect(), rows })
}

/// The command as it runs in `folder`, or why it cannot.
fn submission(command: &Foreign, folder: &Path) -> std::result::Result<Foreign, String> {
    let entered = folder.read_dir().and_then(|_| path::absolute(folder));
    let entered =
        entered.map_err(|cause| format!("cannot enter the folder: {}", describe(&cause)))?;
    Ok(command.in_folder(entered))
}

/// The folders' own names if those all differ, and else their paths.
fn names(folders: &[PathBuf]) -> Vec<String> {
    let own: Option<BTreeSet<_>> = folders.iter().map(|folder| folder.file_name()).collect();
    let are_distinct = own.is_some_and(|names| names.len() == folders.len());
    let name = |folder: &PathBuf| match folder.file_name().filter(|_| are_distinct) {
        Some(name) => name.to_string_lossy().into(),
        None => crate::system::spelling_of(folder.components().as_path()),
    };
    folders.iter().map(name).collect()
}

impl Marks {
    fn points<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = f64> + Clone {
        self.tests.iter().zip(&row.passes).map(|(test, &passes)| if passes { test.1 } else { 0.0 })
    }

    fn most(&self) -> String {
        total(self.tests.iter().map(|test| test.1))
    }

    /// A row for each submission, and then the tests that most of them fail.
    pub fn table(&self) -> String {
        let names: Vec<_> = self.rows.iter().map(|row| harmless(&row.submission)).collect();
        let width = names.iter().map(|name| name.width()).fold("submission".len(), usize::max);
        let mut text = format!("{:width$}  {:>6} of {}\n", "submission", "score", self.most());
        for (name, row) in names.iter().zip(&self.rows) {
            let style = if row.passes.contains(&false) { BAD } else { GOOD };
            let (padding, score) = (" ".repeat(width - name.width()), total(self.points(row)));
            let line = format!("{name}{padding}  {style}{score:>6}{style:#}  {}", self.remark(row));
            text.extend([line.trim_end(), "\n"]);
        }

        let tried: Vec<_> = self.rows.iter().filter(|row| row.trouble.is_none()).collect();
        let failures = |place: usize| tried.iter().filter(|row| !row.passes[place]).count();
        let mut hardest: Vec<_> = (0..self.tests.len()).filter(|&it| failures(it) > 0).collect();
        hardest.sort_by_cached_key(|&place| std::cmp::Reverse(failures(place)));
        if !hardest.is_empty() {
            text +=
                &format!("\nthe tests that most fail, of {} submissions that ran:\n", tried.len());
        }
        for place in hardest.into_iter().take(10) {
            text += &format!("{:>5}  {}\n", failures(place), harmless(&self.tests[place].0));
        }
        text
    }

    fn remark(&self, row: &Row) -> String {
        const MOST_NAMES: usize = 3;
        if let Some(trouble) = &row.trouble {
            // The last line of standard error says more than the bare fact of a failure.
            let (first, last) = (trouble.lines().next(), trouble.lines().skip(1).last());
            let last = last.map(|line| format!(": {}", excerpt(line.trim(), 200)));
            return first.unwrap_or_default().to_owned() + &last.unwrap_or_default();
        }
        let failed = self.tests.iter().zip(&row.passes).filter(|(_, passes)| !**passes);
        let failed: Vec<_> = failed.map(|(test, _)| harmless(&test.0)).collect();
        match failed.len() {
            0 => String::new(),
            1..=MOST_NAMES => format!("fails {}", failed.join(", ")),
            count => {
                format!("fails {} and {} more", failed[..MOST_NAMES].join(", "), count - MOST_NAMES)
            }
        }
    }

    pub fn csv(&self) -> Vec<u8> {
        let mut writer =
            csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
        let heading = ["submission", "score", "max_score"].map(String::from).into_iter();
        let mut records =
            vec![heading.chain(self.tests.iter().map(|test| as_text(&test.0))).collect()];
        records.extend(self.rows.iter().map(|row| -> Vec<_> {
            let start = [as_text(&row.submission), total(self.points(row)), self.most()];
            start.into_iter().chain(self.points(row).map(|points| points.to_string())).collect()
        }));
        records
            .iter()
            .try_for_each(|it| writer.write_record(it))
            .expect("memory takes every write");
        let bytes = writer.into_inner().expect("memory takes every write");
        // Without a byte-order mark, Excel takes UTF-8 for a local encoding.
        if bytes.is_ascii() { bytes } else { ["\u{feff}".as_bytes(), &bytes].concat() }
    }
}

/// Rounded, so that 0.1 and 0.2 make 0.3.
fn total(points: impl Iterator<Item = f64>) -> String {
    ((points.fold(0.0, |sum, one| sum + one) * 1e6).round() / 1e6).to_string()
}

/// A spreadsheet would run a cell that starts like a formula.
fn as_text(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with('\t');
    format!("{}{}", if is_formula { "'" } else { "" }, harmless(name))
}
