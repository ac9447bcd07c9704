//! The results of `tlc test` and `tlc compare`, for people and for machines.

pub(crate) mod comparison;
mod json;
mod junit;
mod text;

use std::time::Duration;

use super::verdict::{Fault, Kind};

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    #[default]
    Text,
    /// The same as --json
    Json,
    /// JUnit's XML, which most CI services read
    Junit,
    /// The results.json of a Gradescope autograder
    Gradescope,
}

/// The result of one test or rule.
pub(super) struct Entry {
    pub name: String,
    pub time: Duration,
    pub points: f64,
    pub fault: Option<Fault>,
    /// Goes after the name of one that passes.
    pub note: Option<String>,
    /// What it shares with other failures.
    pub cause: Option<String>,
}

impl Entry {
    pub fn named(name: String) -> Self {
        Self { name, time: Duration::ZERO, points: 1.0, fault: None, note: None, cause: None }
    }

    fn kind(&self) -> Option<Kind> {
        self.fault.as_ref().map(|fault| fault.kind)
    }
}

#[derive(Default)]
pub(crate) struct Report {
    pub(super) entries: Vec<Entry>,
    /// See [`super::suite::Suite::skipped`].
    pub skipped: Vec<String>,
    /// What kept every test from running.
    pub trouble: Option<String>,
    pub(super) hint: Option<String>,
    pub(super) is_blessing: bool,
    pub(super) is_checklist: bool,
}

impl Report {
    pub fn without_tests(trouble: String) -> Self {
        Self { trouble: Some(trouble), ..Self::default() }
    }

    pub(super) fn of_trouble(entries: impl Iterator<Item = Entry>, trouble: String) -> Self {
        let spoil = |entry| Entry { fault: Some(Fault::error(&trouble)), ..entry };
        Self { entries: entries.map(spoil).collect(), ..Self::without_tests(trouble) }
    }

    fn count(&self, kind: Option<Kind>) -> usize {
        self.entries.iter().filter(|entry| entry.kind() == kind).count()
    }

    fn passed(&self) -> usize {
        self.count(None)
    }

    pub fn has_failure(&self) -> bool {
        self.passed() < self.entries.len()
    }

    pub fn has_error(&self) -> bool {
        self.trouble.is_some() || self.count(Some(Kind::Error)) > 0
    }

    /// The text has styles, and leaves the trouble and the skipped files to standard error.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Text if self.trouble.is_some() => String::new(),
            Format::Text if self.is_checklist => text::checklist(self),
            Format::Text => text::tests(self),
            Format::Json => json::own(self),
            Format::Junit => junit::render(self),
            Format::Gradescope => json::gradescope(self),
        }
    }
}

/// The details without their styles.
fn plain(fault: &Fault) -> String {
    anstream::adapter::strip_str(&fault.details).to_string()
}
