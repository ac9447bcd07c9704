//! Finds where two outputs first differ, and shows that place as a diff.

use std::borrow::Cow;

use similar::{Algorithm, ChangeTag};

use super::show;
use crate::source::style::{BAD, GOOD};

const CONTEXT: usize = 2;
/// Only this many lines from the first difference on are diffed, however long the outputs are.
const WINDOW: usize = 8;
/// Long lines are shown from about this many bytes before the place where they part.
const LEAD: usize = 40;

/// What `diff -b` takes for a blank, and the end of a line.
fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// The line as `diff -b` sees it: no blanks at its end, and a space for every other run of them.
fn squeezed(line: &[u8]) -> Cow<'_, [u8]> {
    let line = &line[..line.iter().rposition(|byte| !is_blank(byte)).map_or(0, |last| last + 1)];
    if !line.iter().any(is_blank) {
        return line.into();
    }
    let mut bytes: Vec<_> = line.iter().map(|it| if is_blank(it) { b' ' } else { *it }).collect();
    bytes.dedup_by(|one, other| *one == b' ' && *other == b' ');
    bytes.into()
}

/// The lines that count, as they count, each with its number.
fn lines(text: &[u8], is_exact: bool) -> impl Iterator<Item = (usize, Cow<'_, [u8]>)> {
    let numbered = (1..).zip(text.split_inclusive(|&byte| byte == b'\n'));
    numbered.filter_map(move |(number, line)| {
        let line = if is_exact { line.into() } else { squeezed(line) };
        (!line.is_empty()).then_some((number, line))
    })
}

/// The number of the first line that differs, and the diff from there.
pub(super) fn first_difference(
    names: [&str; 2],
    texts: [&[u8]; 2],
    is_exact: bool,
) -> Option<(usize, String)> {
    if texts[0] == texts[1] {
        return None;
    }
    let pairs = lines(texts[0], is_exact).zip(lines(texts[1], is_exact));
    let equal = pairs.take_while(|(one, other)| one.1 == other.1).count();
    let context = equal.min(CONTEXT);
    let [(old_numbers, old), (new_numbers, new)]: [(Vec<_>, Vec<_>); 2] = texts
        .map(|text| lines(text, is_exact).skip(equal - context).take(context + WINDOW).unzip());
    let number = *old_numbers.get(context).or(new_numbers.get(context))?;

    let parting = old.get(context).zip(new.get(context)).map(|(one, other)| parting(one, other));
    let (common, characters) = parting.unwrap_or_default();
    let hidden = if common > 2 * LEAD { common - LEAD } else { 0 };

    let mut diff = format!("{BAD}--- {}{BAD:#}\n{GOOD}+++ {}{GOOD:#}\n", names[0], names[1]);
    let operations = similar::capture_diff_slices(Algorithm::Myers, &old, &new);
    let groups = similar::group_diff_ops(operations, CONTEXT);
    for change in groups.iter().take(1).flatten().flat_map(|step| step.iter_changes(&old, &new)) {
        let line = shown(&change.value(), hidden, is_exact);
        diff += &match change.tag() {
            ChangeTag::Equal => format!(" {line}\n"),
            ChangeTag::Delete => format!("{BAD}-{line}{BAD:#}\n"),
            ChangeTag::Insert => format!("{GOOD}+{line}{GOOD:#}\n"),
        };
    }
    // Many characters look alike, and so do a tab and some spaces.
    if characters.iter().flatten().any(|it| !it.is_ascii_graphic() && *it != '\n' && *it != ' ')
        || (common == 0 && characters.contains(&Some(' ')))
    {
        let [wanted, found] = characters.map(|it| it.map_or("the end".into(), show::code_point));
        diff +=
            &format!("where they part, {} has {wanted} and {} has {found}\n", names[0], names[1]);
    }
    Some((number, diff))
}

/// How many bytes of whole characters two lines start with alike, and the character next in each.
fn parting(one: &[u8], other: &[u8]) -> (usize, [Option<char>; 2]) {
    let mut common = one.iter().zip(other).take_while(|(one, other)| one == other).count();
    while common > 0 && is_inside_character(one, common) {
        common -= 1;
    }
    let next = |line: &[u8]| {
        String::from_utf8_lossy(&line[common..line.len().min(common + 4)]).chars().next()
    };
    (common, [one, other].map(next))
}

fn is_inside_character(line: &[u8], place: usize) -> bool {
    line.get(place).is_some_and(|byte| byte & 0xC0 == 0x80)
}

fn shown(line: &[u8], hidden: usize, is_exact: bool) -> String {
    let (line, end) = match line.strip_suffix(b"\n") {
        Some(line) => (line, ""),
        None => (line, if is_exact { " (no newline)" } else { "" }),
    };
    match (hidden..line.len()).find(|&place| !is_inside_character(line, place)) {
        Some(start) if hidden > 0 => format!("…{}{end}", show::line(&line[start..])),
        _ => show::line(line) + end,
    }
}
