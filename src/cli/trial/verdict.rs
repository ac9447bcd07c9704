//! Decides whether two runs agree, and says how they do not.

use super::diff::{first_difference, lines};
use super::{Ending, Run};
use crate::cli::source_file::SourceFile;
use crate::cli::terminal::NOTICE;
use crate::lang::Dialect;
use crate::source::excerpt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::cli) enum Strictness {
    /// Standard output less trailing blanks and blank lines, as the course's grader sees it.
    Lenient,
    /// Every byte of standard output.
    Bytes,
    /// Those bytes, the exit status and the record.
    Exact,
}

pub(in crate::cli) struct Fault {
    /// One word, for machines.
    pub kind: &'static str,
    pub summary: String,
    /// Whole lines of styled text.
    pub details: String,
}

impl Fault {
    /// The kind that is no verdict on the program, such as a file that could not be used.
    pub const TROUBLE: &str = "error";

    /// Why the run did not end of its own accord, if it did not.
    pub fn of(run: &Run) -> Option<Fault> {
        let (kind, what) = match run.ending {
            Ending::Exited(_) | Ending::Rejected => return None,
            Ending::Crashed { signal } => {
                ("crash", format!("crashed with {}", signal_name(signal)))
            }
            Ending::TimedOut(limit) => {
                ("timeout", format!("timed out after {limit:?} (--timeout)"))
            }
            Ending::Flooded { mib } => {
                ("flood", format!("printed more than the limit of {mib} MiB (--max-output)"))
            }
        };
        Some(Fault { kind, summary: format!("{} {what}", run.name), details: last_words(run) })
    }

    /// A program's own errors are printed, so this is a command that never got to run it.
    pub fn of_silent_failure(run: &Run) -> Option<Fault> {
        let status = run.ending.status().filter(|&status| status != 0 && run.stdout.is_empty())?;
        let summary = format!("{} printed nothing and failed with status {status}", run.name);
        Some(Fault { kind: Self::TROUBLE, summary, details: last_words(run) })
    }
}

fn signal_name(signal: i32) -> String {
    let name = match signal {
        libc::SIGSEGV => " (SIGSEGV)",
        libc::SIGABRT => " (SIGABRT)",
        libc::SIGILL => " (SIGILL)",
        libc::SIGFPE => " (SIGFPE)",
        libc::SIGKILL => " (SIGKILL)",
        _ => "",
    };
    format!("signal {signal}{name}")
}

/// With a `file`, the two runs may have taken it for different dialects.
pub(in crate::cli) fn judge(
    expected: &Run,
    actual: &Run,
    strictness: Strictness,
    file: Option<&SourceFile>,
) -> Option<Fault> {
    match (Fault::of(expected), Fault::of(actual)) {
        (Some(one), Some(other)) => {
            return Some(Fault {
                summary: format!("{}, and {}", one.summary, other.summary),
                ..other
            });
        }
        (Some(fault), None) | (None, Some(fault)) => return Some(fault),
        (None, None) => {}
    }
    let names = [&*expected.name, &*actual.name];
    let differ = |what, one, other| {
        let (line, diff) = first_difference(names, [one, other], strictness)?;
        Some((format!("the {what} differ at line {line}"), diff))
    };
    let (summary, details) = match differ("outputs", &expected.stdout, &actual.stdout) {
        Some((summary, diff)) => (summary, diff + &dialect_hint(expected, actual, file)),
        None if strictness != Strictness::Exact => return None,
        None => match (expected.ending.status()?, actual.ending.status()?) {
            (one, other) if one == other => differ("records", &expected.record, &actual.record)?,
            (one, other) => {
                let [first, second] = names;
                let statuses = format!("{one} from {first}, {other} from {second}");
                (format!("the exit statuses differ: {statuses}"), String::new())
            }
        },
    };
    Some(Fault { kind: "difference", summary, details: details + &last_words(actual) })
}

/// The end of standard error, where a traceback would be.
fn last_words(run: &Run) -> String {
    let text = String::from_utf8_lossy(&run.stderr);
    let lines: Vec<_> = text.trim_end().lines().collect();
    let last = &lines[lines.len().saturating_sub(8)..];
    if last.is_empty() {
        return String::new();
    }
    let quoted: String = last.iter().map(|line| format!("  {}\n", excerpt(line, 200))).collect();
    format!("standard error of {}:\n{quoted}", run.name)
}

fn dialect_hint(expected: &Run, actual: &Run, file: Option<&SourceFile>) -> String {
    let Some(file) = file.filter(|file| file.language.has_dialects()) else { return String::new() };
    if !only_number_formats_differ(&expected.stdout, &actual.stdout) {
        return String::new();
    }
    let other = if file.dialect == Dialect::Haskell { "python" } else { "haskell" };
    format!("{NOTICE}hint{NOTICE:#}: only the format of numbers differs; try `--dialect {other}`\n")
}

fn only_number_formats_differ(one: &[u8], other: &[u8]) -> bool {
    let words =
        |text| lines(text, Strictness::Lenient).flat_map(|(_, line)| line.split(|&b| b == b' '));
    let mut differing = words(one).zip(words(other)).filter(|(one, other)| one != other).peekable();
    words(one).count() == words(other).count()
        && differing.peek().is_some()
        && differing.all(|(one, other)| is_one_number(one, other) == Some(true))
}

/// Whether two words are one number, in two notations or to two precisions.
fn is_one_number(one: &[u8], other: &[u8]) -> Option<bool> {
    let value = |word| str::from_utf8(word).ok()?.parse::<f64>().ok();
    let (a, b) = (value(one)?, value(other)?);
    // A number that is spelt as briefly as its nearest f32 may well be one.
    let is_narrow = |value: f64| (value as f32).to_string() == value.to_string();
    let is_close = (a - b).abs() <= 1e-4 * a.abs();
    Some(a == b || (a.is_nan() && b.is_nan()) || (is_close && is_narrow(a) != is_narrow(b)))
}

#[cfg(test)]
mod tests {
    use super::only_number_formats_differ;

    #[test]
    fn another_format_is_told_from_another_value() {
        let formats =
            |one: &str, other: &str| only_number_formats_differ(one.as_ref(), other.as_ref());
        assert!(formats("x 1.0e-2 Infinity NaN\n", "x 0.01 inf nan \n\n"));
        assert!(formats("0.33333334 0.3", "0.3333333333333333 0.30000000000000004"));
        assert!(!formats("1000001.0", "1000002.0"));
        assert!(!formats("1.0e-2 yes", "0.01 no"));
        assert!(!formats("1.0e-2", "0.01 2.0"));
        assert!(!formats("1.0", "1.0 "));
    }
}
