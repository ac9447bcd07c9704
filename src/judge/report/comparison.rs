//! The result of `tlc compare`.

use std::time::Duration;

use serde_json::json;

use super::{json::pretty, plain};
use crate::judge::compare::Comparison;
use crate::judge::{Ending, show};
use crate::source::style::{BAD, GOOD};

pub(crate) fn text(comparison: &Comparison) -> String {
    verdict(comparison) + &times(comparison)
}

pub(crate) fn outputs(Comparison { ours, interpreted, .. }: &Comparison) -> String {
    show::columns([interpreted, ours].map(|run| (&run.name[..], &run.stdout[..]))) + "\n"
}

fn verdict(Comparison { ours, interpreted, fault }: &Comparison) -> String {
    if let Some(fault) = fault {
        return format!("{BAD}{}{BAD:#}\n{}", fault.summary, fault.details);
    }
    let lines = ours.stdout.iter().filter(|&&byte| byte == b'\n').count();
    let plural = if lines == 1 { "" } else { "s" };
    let (one, other) = (&interpreted.name, &ours.name);
    let mut text =
        format!("{GOOD}{one} and {other} agree{GOOD:#} on {lines} line{plural} of output\n");
    // Agreement on an error is seldom what was hoped for.
    if let Some(last) = ours.error() {
        text += &format!("the program stops with an error: {last}\n");
    }
    text
}

fn times(comparison @ Comparison { ours, interpreted, .. }: &Comparison) -> String {
    if ours.ending == Ending::Rejected {
        return String::new();
    }
    let row =
        |what: &str, time: Duration| format!("{what:<12}{:>10.1} ms\n", time.as_secs_f64() * 1e3);
    let mut text = format!(
        "\n{}{}{}",
        row("interpreter", interpreted.time),
        row("executable", ours.time),
        row("build", ours.build_time)
    );
    text.extend(speed_up(comparison).map(|ratio| format!("{:<12}{ratio:>10.1} x\n", "speed-up")));
    text.extend(ours.cores().map(|cores| format!("{:<12}{cores:>10.1}\n", "cores used")));
    text
}

fn speed_up(Comparison { ours, interpreted, .. }: &Comparison) -> Option<f64> {
    let have_ended = interpreted.ending.status().and(ours.ending.status()).is_some();
    (have_ended && !ours.time.is_zero()).then(|| interpreted.time.div_duration_f64(ours.time))
}

/// The error is the trouble that there was instead.
pub(crate) fn json(result: Result<&Comparison, &String>) -> String {
    let comparison = result.ok();
    let fault = comparison.and_then(|it| it.fault.as_ref());
    let seconds = |time: fn(&Comparison) -> Duration| comparison.map(|it| time(it).as_secs_f64());
    let verdict = fault.map_or("pass", |fault| fault.kind.name());
    pretty(&json!({
        "verdict": if result.is_ok() { verdict } else { "error" },
        "message": result.err().or(fault.map(|fault| &fault.summary)),
        "details": fault.map(plain),
        "interpreter_seconds": seconds(|it| it.interpreted.time),
        "executable_seconds": seconds(|it| it.ours.time),
        "build_seconds": seconds(|it| it.ours.build_time),
        "speed_up": comparison.and_then(speed_up),
        "cores": comparison.and_then(|it| it.ours.cores()),
    }))
}
