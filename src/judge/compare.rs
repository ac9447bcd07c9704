//! One program through the compiler and through an interpreter.

use std::time::Duration;

use super::runner::{Engine, Run};
use super::verdict::{Fault, Kind, Strictness, judge};
use super::{Error, Foreign, Job, Limits, Result, Runner, show};
use crate::lang::Dialect;
use crate::source::style::NOTICE;

pub(crate) struct Comparison {
    /// The executable's run, or one that is known to be right.
    pub ours: Run,
    pub interpreted: Run,
    pub fault: Option<Fault>,
}

impl Comparison {
    /// The program, its input and both outputs, each under a title.
    pub(super) fn sections(&self, job: &Job) -> Vec<String> {
        let is_cut = !job.text.is_empty() && !job.text.ends_with('\n');
        let title = if is_cut { "program, with no newline at its end" } else { "program" };
        let mut sections = vec![show::section(title, job.text.as_bytes())];
        if !job.input.is_empty() {
            sections.push(show::section("input", &job.input));
        }
        if !job.arguments.is_empty() {
            sections.push(show::section("arguments", show::words(&job.arguments).as_bytes()));
        }
        let output = |run: &Run| show::section(&format!("output of {}", run.name), &run.stdout);
        sections.extend([&self.ours, &self.interpreted].map(output));
        sections
    }
}

/// What `tlc compare` does. Without a command, the interpreter is `tli`.
pub(crate) fn compare(runner: &Runner, against: Option<&Foreign>, job: &Job) -> Result<Comparison> {
    let mut comparison = run_both(runner, against, job, runner.limits)?;
    comparison.ours.check_for_trouble()?;
    if let Some(foreign) = against {
        // A command that never started agrees with a program that prints nothing.
        let shows_life = !comparison.interpreted.may_not_have_started();
        if comparison.fault.is_some() || !shows_life {
            runner.check_start(foreign, job, shows_life)?;
        }
        if let Some(fault) = &mut comparison.fault
            && fault.kind == Kind::Difference
            && other_dialect_prints(runner, job, &comparison.interpreted, comparison.ours.time)?
        {
            fault.details += &dialect_hint(job.dialect);
        }
    }
    Ok(comparison)
}

pub(super) fn run_both(
    runner: &Runner,
    against: Option<&Foreign>,
    job: &Job,
    limits: Limits,
) -> Result<Comparison> {
    let is_recorded = against.map_or(Ok(true), |foreign| runner.keeps_record(foreign, job))?;
    let job = Job { is_recorded, ..job.clone() };
    let ours = runner.run(Engine::Compiler, &job, limits)?;
    let interpreted =
        runner.run(against.map_or(Engine::Interpreter, Engine::Foreign), &job, limits)?;
    let fault = match against {
        Some(_) => judge(&ours, &interpreted, strictness(runner)),
        None => judge(&interpreted, &ours, Strictness::Exact),
    };
    Ok(Comparison { ours, interpreted, fault })
}

/// Holds a command to a run that is known to be right.
pub(super) fn hold_to(
    runner: &Runner,
    foreign: &Foreign,
    job: &Job,
    ours: Run,
    limits: Limits,
) -> Result<Comparison> {
    // A simulation leaves no record to compare.
    if runner.keeps_record(foreign, job)? {
        return run_both(runner, Some(foreign), job, limits);
    }
    let interpreted = runner.run(Engine::Foreign(foreign), job, limits)?;
    Ok(Comparison { fault: judge(&ours, &interpreted, strictness(runner)), ours, interpreted })
}

/// For another's interpreter against ours.
pub(super) fn strictness(runner: &Runner) -> Strictness {
    if runner.is_exact { Strictness::Exact } else { Strictness::Lenient }
}

/// Whether the job, built in the other dialect, prints what `run` did. There it may never end, so it
/// gets only a few times as long as is `usual`.
pub(super) fn other_dialect_prints(
    runner: &Runner,
    job: &Job,
    run: &Run,
    usual: Duration,
) -> Result<bool> {
    let Some(job) = job.in_other_dialect() else { return Ok(false) };
    let time = runner.limits.time.min(usual * 4 + Duration::from_secs(1));
    let strictness = if runner.is_exact { Strictness::Bytes } else { Strictness::Lenient };
    match runner.run(Engine::Compiler, &job, Limits { time, ..runner.limits }) {
        Ok(other) => Ok(judge(&other, run, strictness).is_none()),
        Err(error @ Error::Interrupted(_)) => Err(error),
        Err(_) => Ok(false),
    }
}

pub(super) fn dialect_hint(chosen: Dialect) -> String {
    let other = chosen.other().name();
    format!(
        "{NOTICE}hint{NOTICE:#}: they agree in the other edition of TL; try `--dialect {other}`\n"
    )
}
