//! Runs the tests of a suite, or writes their expected outputs.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::File;
use std::path::{self, Path};

use super::report::{Entry, Report};
use super::runner::{Engine, Run};
use super::suite::Test;
use super::verdict::{Fault, Kind, Strictness, judge};
use super::{Ending, Error, Foreign, Job, Result, Runner, Workers, compare, data, show};
use crate::lang::Dialect;
use crate::source::{self, name_of};

/// A test, read from its files.
pub(super) struct Case {
    pub job: Job,
    /// Its record is the expected one if the job is recorded.
    expected: Run,
    /// The expected output before decoding, which would lose a U+FEFF that a program printed.
    saved: Vec<u8>,
}

impl Case {
    pub fn read(test: &Test, dialect: Dialect, is_exact: bool) -> Result<Case> {
        let is_recorded = test.language.recording().is_some() && test.log.is_file();
        let saved = data::read_file(&test.expected)?;
        let expected = Run {
            name: name_of(&test.expected),
            stdout: data::as_text(saved.clone(), is_exact),
            record: if is_recorded {
                data::read_text_file(&test.log, is_exact)?
            } else {
                Vec::new()
            },
            ending: Ending::Exited(0),
            ..Run::default()
        };
        Ok(Case { job: Job { is_recorded, ..read_job(test, dialect)? }, expected, saved })
    }

    /// Gives the run and what is wrong with it.
    pub fn try_on(
        &self,
        runner: &Runner,
        against: Option<&Foreign>,
    ) -> Result<(Run, Option<Fault>)> {
        let strictness = if runner.is_exact { Strictness::Bytes } else { Strictness::Lenient };
        let judge = |run: &Run| match run.stdout == self.saved {
            true => {
                judge(&Run { stdout: self.saved.clone(), ..self.expected.clone() }, run, strictness)
            }
            false => judge(&self.expected, run, strictness),
        };
        let Some(foreign) = against else {
            let run = runner.run(Engine::Compiler, &self.job, runner.limits)?;
            let trouble = run.check_for_trouble().err().map(spoilt).transpose()?;
            let fault = trouble.or_else(|| judge(&run));
            return Ok((run, fault));
        };
        if !self.job.is_recorded || runner.keeps_record(foreign, &self.job)? {
            let run = runner.run(Engine::Foreign(foreign), &self.job, runner.limits)?;
            let fault = judge(&run);
            return Ok((run, fault));
        }
        // No course asks for the log, so a command without one is held to what it prints.
        let job = Job { is_recorded: false, ..self.job.clone() };
        let run = runner.run(Engine::Foreign(foreign), &job, runner.limits)?;
        let run = Run { record: self.expected.record.clone(), ..run };
        let fault = judge(&run).or_else(|| {
            let summary =
                format!("only robot calls are expected, and {} writes no --log", run.name);
            let fault = Fault { kind: Kind::Difference, summary, details: String::new() };
            self.expected.stdout.trim_ascii().is_empty().then_some(fault)
        });
        Ok((run, fault))
    }
}

fn read_text(path: &Path) -> Result<String> {
    File::open(path)
        .and_then(source::read_text)
        .map_err(|cause| Error::cannot("read", path, &cause))
}

fn read_job(test: &Test, dialect: Dialect) -> Result<Job> {
    let input = test.input.as_ref().map(|path| data::read_text_file(path, false));
    let arguments = test.arguments.as_ref().map(|path| read_arguments(path, test));
    Ok(Job {
        language: test.language,
        dialect,
        text: read_text(&test.program)?,
        path: Some(test.program.clone()),
        input: input.transpose()?.unwrap_or_default(),
        arguments: arguments.transpose()?.unwrap_or_default(),
        is_recorded: false,
    })
}

/// The words of a `.args` file, split as a shell would split them.
fn read_arguments(path: &Path, test: &Test) -> Result<Vec<OsString>> {
    let refusal = |cause| Error::Trouble(format!("`{}` {cause}", name_of(path)));
    let words = crate::system::split_words(&read_text(path)?)
        .ok_or(refusal("has a quote that is not closed"))?;
    if !words.is_empty() && test.language.usage().is_none() {
        return Err(refusal("gives arguments to a program that takes none"));
    }
    // A file to read is looked for beside the test, and then here. The command may run elsewhere.
    let locate = |option: &str, value: &str| {
        let places = [test.program.with_file_name(value), value.into()];
        let found = places.into_iter().find(|place| place.is_file() && !value.is_empty());
        let found = found.filter(|_| test.language.reads_file_at(option));
        found.and_then(|place| path::absolute(place).ok()).map_or(value.into(), OsString::from)
    };
    let previous = [""].into_iter().chain(words.iter().map(String::as_str));
    let located = previous.zip(&words).map(|(previous, word)| match word.split_once('=') {
        Some((option, value)) if option.starts_with("--") => {
            [format!("{option}=").into(), locate(option, value)].into_iter().collect()
        }
        _ => locate(previous, word),
    });
    Ok(located.collect())
}

/// Trouble with one test's files spoils that test alone.
fn spoilt(error: Error) -> Result<Fault> {
    match error {
        Error::Trouble(message) => Ok(Fault::error(&message)),
        other => Err(other),
    }
}

pub(crate) struct Tester<'a> {
    pub runner: &'a Runner<'a>,
    /// Without a command, the programs are compiled.
    pub against: Option<&'a Foreign>,
    pub dialect: Dialect,
    pub is_blessing: bool,
}

impl Tester<'_> {
    pub fn run(&self, tests: &[Test], workers: Workers) -> Result<Report> {
        match self.run_all(tests, workers) {
            Ok(entries) => {
                Ok(Report { entries, is_blessing: self.is_blessing, ..Report::default() })
            }
            Err(Error::CannotStart(cause) | Error::Trouble(cause)) => {
                Ok(Report::of_trouble(tests.iter().map(entry), cause))
            }
            Err(other) => Err(other),
        }
    }

    fn run_all(&self, tests: &[Test], workers: Workers) -> Result<Vec<Entry>> {
        let check_start = |shows_life| {
            let job = || tests.iter().find_map(|test| read_job(test, self.dialect).ok());
            let tried = self.against.and_then(|foreign| Some((foreign, job()?)));
            tried
                .map_or(Ok(()), |(foreign, job)| self.runner.check_start(foreign, &job, shows_life))
        };
        // A complaint must not take the place of the right outputs.
        if self.is_blessing {
            check_start(false)?;
        }
        // Of programs that share an expected output, the first writes it and the others must agree.
        let mut outputs = BTreeSet::new();
        let writes =
            |(_, test): &(_, &Test)| self.is_blessing && outputs.insert(test.expected.clone());
        let (writers, others): (Vec<_>, Vec<_>) = tests.iter().enumerate().partition(writes);
        let mut results = workers.map(&writers, |&(place, test)| Ok((place, self.bless(test)?)))?;
        results.extend(workers.map(&others, |&(place, test)| Ok((place, self.check(test)?)))?);
        results.sort_by_key(|(place, _)| *place);
        // A command that never started passes a test that prints nothing.
        let shows_life = results.iter().any(|(_, (_, shows_life))| *shows_life);
        if !shows_life || results.iter().all(|(_, (entry, _))| entry.fault.is_some()) {
            check_start(shows_life)?;
        }
        Ok(results.into_iter().map(|(_, (entry, _))| entry).collect())
    }

    /// Also tells whether the command has surely started.
    fn check(&self, test: &Test) -> Result<(Entry, bool)> {
        let case = match Case::read(test, self.dialect, self.runner.is_exact) {
            Ok(case) => case,
            Err(error) => return Ok((Entry { fault: Some(spoilt(error)?), ..entry(test) }, false)),
        };
        let (run, mut fault) = case.try_on(self.runner, self.against)?;
        // With a command, `--dialect` changes neither side.
        if let Some(fault) = &mut fault
            && fault.kind == Kind::Difference
            && self.against.is_none()
            && compare::other_dialect_prints(self.runner, &case.job, &case.expected, run.time)?
        {
            fault.details += &compare::dialect_hint(self.dialect);
        }
        let is_unlogged = self.against.is_some_and(|it| it.keeps_record.get() == Some(&false));
        let note = (is_unlogged && case.job.is_recorded)
            .then(|| "but its robot calls are not compared, as the command writes no --log".into());
        Ok((Entry { time: run.time, fault, note, ..entry(test) }, !run.may_not_have_started()))
    }

    fn bless(&self, test: &Test) -> Result<(Entry, bool)> {
        let mut job = match read_job(test, self.dialect) {
            Ok(job) => job,
            Err(error) => return Ok((Entry { fault: Some(spoilt(error)?), ..entry(test) }, false)),
        };
        job.is_recorded = test.language.recording().is_some()
            && self.against.map_or(Ok(true), |foreign| self.runner.keeps_record(foreign, &job))?;
        let engine = self.against.map_or(Engine::Compiler, Engine::Foreign);
        let run = self.runner.run(engine, &job, self.runner.limits)?;
        let fault = match Fault::of(&run) {
            None => self.save(test, &job, &run).err().map(spoilt).transpose()?,
            fault => fault,
        };
        let error = run.error().filter(|_| self.against.is_none());
        let note = error.map(|error| format!("which ends in: {error}"));
        Ok((Entry { time: run.time, fault, note, ..entry(test) }, !run.may_not_have_started()))
    }

    fn save(&self, test: &Test, job: &Job, run: &Run) -> Result {
        if self.against.is_none() {
            run.check_for_trouble()?;
        }
        if let Some(status) = run.ending.status().filter(|&it| it != 0 && run.stdout.is_empty()) {
            let last_words = show::standard_error(&run.name, &run.stderr);
            let name = &run.name;
            return Err(Error::Trouble(format!(
                "{name} printed nothing and failed with status {status}\n{last_words}"
            )));
        }
        let has_log = job.is_recorded && (!run.record.is_empty() || test.log.exists());
        let files = [(&test.expected, &run.stdout), (&test.log, &run.record)];
        for (path, bytes) in files.into_iter().take(1 + usize::from(has_log)) {
            if crate::system::is_same_file(path, &test.program) {
                return Err(Error::Trouble(format!("`{}` is the program itself", name_of(path))));
            }
            self.runner.host.write(path, bytes)?;
        }
        Ok(())
    }
}

fn entry(test: &Test) -> Entry {
    Entry { points: test.points, ..Entry::named(crate::system::spelling_of(&test.program)) }
}
