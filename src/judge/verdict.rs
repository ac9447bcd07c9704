//! Decides whether two runs agree, and says how they do not.

use super::diff::first_difference;
use super::process::signal_name;
use super::runner::Run;
use super::{Ending, show};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strictness {
    /// Standard output and the record as `diff -b -B` sees them, which is the course's grader.
    Lenient,
    /// Every byte of them.
    Bytes,
    /// Those bytes and the exit status.
    Exact,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Difference,
    Timeout,
    Flood,
    Crash,
    /// No verdict on the program, but a file that could not be used, or the like.
    Error,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Difference => "difference",
            Kind::Timeout => "timeout",
            Kind::Flood => "flood",
            Kind::Crash => "crash",
            Kind::Error => "error",
        }
    }
}

pub(crate) struct Fault {
    pub kind: Kind,
    pub summary: String,
    /// Whole lines of styled text.
    pub details: String,
}

impl Fault {
    /// Any lines of `message` after the first become the details.
    pub(super) fn error(message: &str) -> Fault {
        let (summary, details) = message.split_once('\n').unwrap_or((message, ""));
        Fault { kind: Kind::Error, summary: summary.into(), details: show::indented(details, 0) }
    }

    /// Why the run did not end of its own accord, if it did not.
    pub(super) fn of(run: &Run) -> Option<Fault> {
        let (kind, what) = match run.ending {
            Ending::Exited(_) | Ending::Rejected => return None,
            Ending::Crashed { signal } => {
                (Kind::Crash, format!("crashed with {}", signal_name(signal)))
            }
            Ending::TimedOut(limit) => {
                (Kind::Timeout, format!("timed out after {limit:?} (--timeout)"))
            }
            Ending::Flooded { mib } => {
                (Kind::Flood, format!("printed more than the limit of {mib} MiB (--max-output)"))
            }
        };
        let Run { name, stdout, stderr, .. } = run;
        let details = show::end_of_output(name, stdout) + &show::standard_error(name, stderr);
        Some(Fault { kind, summary: format!("{name} {what}"), details })
    }
}

pub(super) fn judge(expected: &Run, actual: &Run, strictness: Strictness) -> Option<Fault> {
    match (Fault::of(expected), Fault::of(actual)) {
        (Some(one), Some(other)) => {
            let summary = format!("{}, and {}", one.summary, other.summary);
            return Some(Fault { summary, ..other });
        }
        (Some(fault), None) | (None, Some(fault)) => return Some(fault),
        (None, None) => {}
    }
    let names @ [first, second] = [&*expected.name, &*actual.name];
    let differ = |what, one, other| {
        let (line, diff) =
            first_difference(names, [one, other], strictness != Strictness::Lenient)?;
        Some((format!("the {what} differ at line {line}"), diff))
    };
    let statuses = || {
        let (one, other) = (expected.ending.status()?, actual.ending.status()?);
        let summary =
            format!("the exit statuses differ: {one} from {first}, {other} from {second}");
        (strictness == Strictness::Exact && one != other).then_some((summary, String::new()))
    };
    let (summary, diff) = differ("outputs", &expected.stdout, &actual.stdout)
        .or_else(statuses)
        .or_else(|| differ("records", &expected.record, &actual.record))?;
    let details = diff + &show::standard_error(second, &actual.stderr);
    Some(Fault { kind: Kind::Difference, summary, details })
}
