//! For a terminal.

use super::{Entry, Report};
use crate::judge::show::indented;
use crate::source::harmless;
use crate::source::style::{BAD, GOOD, NOTICE};

fn entry(Entry { name, fault, note, .. }: &Entry, done: &str) -> String {
    let name = harmless(name);
    match fault {
        None => {
            let note = note.as_ref().map_or(String::new(), |note| format!(", {note}"));
            format!("{GOOD}{done:<5}{GOOD:#} {name}{note}\n")
        }
        Some(fault) => {
            format!("{BAD}FAIL{BAD:#}  {name}: {}\n{}", fault.summary, indented(&fault.details, 6))
        }
    }
}

pub(super) fn tests(report: &Report) -> String {
    let (done, all_done) = if report.is_blessing { ("saved", "saved") } else { ("ok", "passed") };
    let entries: String = report.entries.iter().map(|it| entry(it, done)).collect();
    format!("{entries}\n{} of {} {all_done}\n", report.passed(), report.entries.len())
}

/// The failures in full, those of one cause together, and then a line for each cause.
pub(super) fn checklist(report: &Report) -> String {
    let mut groups: Vec<Vec<&Entry>> = Vec::new();
    for failure in report.entries.iter().filter(|entry| entry.fault.is_some()) {
        match groups.iter_mut().find(|it| failure.cause.is_some() && it[0].cause == failure.cause) {
            Some(group) => group.push(failure),
            None => groups.push(vec![failure]),
        }
    }
    let (mut text, mut summary) = (String::new(), String::new());
    for (number, group) in (1..).zip(&groups) {
        let heading = match &group[0].cause {
            Some(cause) => format!("{cause} ({} rules, probably of one cause)", group.len()),
            None => group[0].name.clone(),
        };
        text += &format!("{NOTICE}{number}. {heading}{NOTICE:#}\n\n");
        text.extend(group.iter().map(|failure| entry(failure, "") + "\n"));
        summary += &format!("  {number}. {heading}\n");
    }
    let (passed, all) = (report.passed(), report.entries.len());
    text += &match passed == all {
        true => format!("{GOOD}{passed} of {all} passed{GOOD:#}\n"),
        false => format!("to mend:\n{summary}\n{passed} of {all} passed\n"),
    };
    text + report.hint.as_deref().unwrap_or_default()
}
