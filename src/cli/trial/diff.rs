//! Finds where two outputs first differ, and shows that place as a diff.

use similar::{Algorithm, ChangeTag};

use super::Strictness;
use crate::cli::terminal::{BAD, GOOD};
use crate::source::excerpt;

const CONTEXT: usize = 2;
/// Only this many lines from the first difference on are diffed, however long the outputs are.
const WINDOW: usize = 8;
const WIDTH: usize = 160;

/// The lines that count, each with its number.
pub(super) fn lines(text: &[u8], strictness: Strictness) -> impl Iterator<Item = (usize, &[u8])> {
    let numbered = (1..).zip(text.split_inclusive(|&byte| byte == b'\n'));
    numbered.filter_map(move |(number, line)| {
        let line = if strictness == Strictness::Lenient { line.trim_ascii_end() } else { line };
        (!line.is_empty()).then_some((number, line))
    })
}

/// The number of the first line that differs, and the diff from there.
pub(super) fn first_difference(
    names: [&str; 2],
    texts: [&[u8]; 2],
    strictness: Strictness,
) -> Option<(usize, String)> {
    if texts[0] == texts[1] {
        return None;
    }
    let pairs = lines(texts[0], strictness).zip(lines(texts[1], strictness));
    let equal = pairs.take_while(|(one, other)| one.1 == other.1).count();
    let context = equal.min(CONTEXT);
    let [(old_numbers, old), (new_numbers, new)]: [(Vec<_>, Vec<_>); 2] = texts
        .map(|text| lines(text, strictness).skip(equal - context).take(context + WINDOW).unzip());
    let number = *old_numbers.get(context).or(new_numbers.get(context))?;

    // Long lines are shown from just before the place where they part.
    let common = old.get(context).zip(new.get(context)).map_or(0, |(one, other)| {
        one.iter().zip(*other).take_while(|(one, other)| one == other).count()
    });
    let hidden = if common > WIDTH / 2 { common - WIDTH / 4 } else { 0 };

    let mut diff = format!("{BAD}--- {}{BAD:#}\n{GOOD}+++ {}{GOOD:#}\n", names[0], names[1]);
    let operations = similar::capture_diff_slices(Algorithm::Myers, &old, &new);
    let groups = similar::group_diff_ops(operations, CONTEXT);
    for change in groups.iter().take(1).flatten().flat_map(|step| step.iter_changes(&old, &new)) {
        let line = show(change.value(), hidden, strictness);
        diff += &match change.tag() {
            ChangeTag::Equal => format!(" {line}\n"),
            ChangeTag::Delete => format!("{BAD}-{line}{BAD:#}\n"),
            ChangeTag::Insert => format!("{GOOD}+{line}{GOOD:#}\n"),
        };
    }
    Some((number, diff))
}

/// The line, with what would be invisible at its end spelt out.
fn show(line: &[u8], hidden: usize, strictness: Strictness) -> String {
    let (start, line) = match line.get(hidden..) {
        Some(rest) if hidden > 0 => ("…", rest),
        _ => ("", line),
    };
    let (line, end) = match line.strip_suffix(b"\n") {
        Some(line) => (line, ""),
        None if strictness == Strictness::Lenient => (line, ""),
        None => (line, " (no newline)"),
    };
    let text = excerpt(&String::from_utf8_lossy(&line[..line.len().min(2 * WIDTH)]), WIDTH);
    let trimmed = text.trim_end_matches([' ', '\t']);
    format!("{start}{trimmed}{}{end}", "·".repeat(text.len() - trimmed.len()))
}
