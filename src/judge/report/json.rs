//! Our own JSON, and Gradescope's.

use serde_json::{Value, json};

use super::{Entry, Kind, Report, plain};

/// Keys may be added, but readers rely on those that are here.
pub(super) fn own(report: &Report) -> String {
    let test = |entry: &Entry| {
        json!({
            "program": entry.name,
            "verdict": entry.kind().map_or("pass", Kind::name),
            "seconds": entry.time.as_secs_f64(),
            "message": entry.fault.as_ref().map(|fault| &fault.summary),
            "details": entry.fault.as_ref().map(plain),
            "cause": entry.cause,
        })
    };
    let verdict = if report.has_failure() { "fail" } else { "pass" };
    pretty(&json!({
        "verdict": if report.has_error() { "error" } else { verdict },
        "message": report.trouble,
        "passed": report.passed(),
        "failed": report.entries.len() - report.passed(),
        "tests": report.entries.iter().map(test).collect::<Vec<_>>(),
        "hint": report.hint.as_ref().map(|it| anstream::adapter::strip_str(it.trim()).to_string()),
        "skipped": report.skipped,
    }))
}

/// A test's `output` is plain text to Gradescope, unless it is told otherwise.
pub(super) fn gradescope(report: &Report) -> String {
    let score = |entry: &Entry| if entry.fault.is_none() { entry.points } else { 0.0 };
    let test = |entry: &Entry| {
        let output = entry.fault.as_ref().map(|it| format!("{}\n{}", it.summary, plain(it)));
        json!({
            "name": entry.name,
            "score": score(entry),
            "max_score": entry.points,
            "status": if entry.fault.is_none() { "passed" } else { "failed" },
            "output": output.unwrap_or_default(),
        })
    };
    let summary = format!("{} of {} passed", report.passed(), report.entries.len());
    let seconds: f64 = report.entries.iter().map(|entry| entry.time.as_secs_f64()).sum();
    pretty(&json!({
        "score": report.entries.iter().map(score).fold(0.0, |sum, one| sum + one),
        "execution_time": seconds.ceil() as u64,
        "output": report.trouble.as_ref().unwrap_or(&summary),
        "output_format": "text",
        "tests": report.entries.iter().map(test).collect::<Vec<_>>(),
    }))
}

pub(super) fn pretty(value: &Value) -> String {
    format!("{value:#}\n")
}
