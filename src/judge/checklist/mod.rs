//! Holds a command to every rule of a language at once.

mod causes;

use super::compare::{self, Comparison};
use super::fuzz::FUEL;
use super::report::{Entry, Report};
use super::verdict::{Fault, Kind, judge};
use super::{Error, Foreign, Job, Result, Runner, Workers, show};
use crate::lang::{Dialect, Language, Rule};

/// One rule, tried.
struct Trial {
    topic: &'static str,
    name: &'static str,
    job: Job,
    comparison: Comparison,
    /// Whether the command did what the other dialect asks for.
    suits_other_dialect: bool,
}

impl Trial {
    fn fails(&self) -> bool {
        self.comparison.fault.is_some()
    }

    fn entry(&self, cause: Option<String>) -> Entry {
        let Comparison { interpreted, fault, .. } = &self.comparison;
        let explained = |fault: &Fault| {
            let mut details = self.comparison.sections(&self.job).concat();
            // Both outputs are there in full, so a diff adds something only if it tells of the unseen.
            details += &match fault.kind {
                Kind::Difference if fault.details.contains("U+") => fault.details.clone(),
                _ => show::standard_error(&interpreted.name, &interpreted.stderr),
            };
            Fault { kind: fault.kind, summary: fault.summary.clone(), details }
        };
        let fault = fault.as_ref().map(explained);
        Entry { time: interpreted.time, fault, cause, ..Entry::named(self.name.into()) }
    }
}

pub(crate) fn run(
    runner: &Runner,
    foreign: &Foreign,
    (language, dialect): (&'static dyn Language, Dialect),
    workers: Workers,
) -> Result<Report> {
    let rules: Vec<_> = language.checklist().rules().collect();
    let try_rule = |&(topic, rule): &(_, &Rule)| {
        let job = Job::of(&rule.sample(), language, dialect);
        let right = job.simulate(FUEL).expect("every rule ends");
        let comparison = compare::hold_to(runner, foreign, &job, right, runner.limits)?;
        let other = job.in_other_dialect().and_then(|job| job.simulate(FUEL));
        let suits_other_dialect = other.is_some_and(|other| {
            judge(&other, &comparison.interpreted, compare::strictness(runner)).is_none()
        });
        Ok(Trial { topic, name: rule.name, job, comparison, suits_other_dialect })
    };
    let trials = workers.map(&rules, try_rule).and_then(|trials| {
        let shows_life = trials.iter().any(|it| !it.comparison.interpreted.may_not_have_started());
        runner.check_start(foreign, &trials[0].job, shows_life).map(|()| trials)
    });
    let trials = match trials {
        Ok(trials) => trials,
        Err(Error::CannotStart(cause) | Error::Trouble(cause)) => {
            let entries = rules.iter().map(|(_, rule)| Entry::named(rule.name.into()));
            return Ok(Report::of_trouble(entries, cause));
        }
        Err(other) => return Err(other),
    };

    let causes = causes::find(&trials, language.checklist());
    let entries = trials.iter().zip(causes).map(|(trial, cause)| trial.entry(cause)).collect();
    let is_other_dialect =
        trials.iter().any(Trial::fails) && trials.iter().all(|it| it.suits_other_dialect);
    let hint = is_other_dialect.then(|| compare::dialect_hint(dialect));
    Ok(Report { entries, hint, is_checklist: true, ..Report::default() })
}
