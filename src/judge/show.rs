//! Other people's text, fit for a report: short, unable to steer a terminal, with nothing unseen.

use std::ffi::OsStr;

use unicode_width::UnicodeWidthStr;

use crate::source::excerpt;

const WIDTH: usize = 160;

/// Whether a reader would overlook the character, or take it for a space.
fn is_invisible(character: char) -> bool {
    let is_formatting = matches!(character,
        '\u{ad}' | '\u{34f}' | '\u{61c}' | '\u{180e}' | '\u{200b}'..='\u{200f}'
        | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}'
        | '\u{fff9}'..='\u{ffff}' | '\u{e0000}'..='\u{e0fff}');
    let is_plain = matches!(character, ' ' | '\t');
    !is_plain && (character.is_control() || character.is_whitespace() || is_formatting)
}

pub(super) fn code_point(character: char) -> String {
    format!("U+{:04X}", u32::from(character))
}

/// The start of a line. What cannot be seen is spelt out, and a blank at the end is a dot.
pub(super) fn line(bytes: &[u8]) -> String {
    let is_continuation = |place: &usize| bytes.get(*place).is_some_and(|byte| byte & 0xC0 == 0x80);
    let end = (WIDTH..WIDTH + 3).find(|place| !is_continuation(place)).unwrap_or(WIDTH + 3);
    let mut text = String::new();
    for chunk in bytes[..bytes.len().min(end)].utf8_chunks() {
        for character in chunk.valid().chars() {
            match is_invisible(character) {
                true => text += &format!("<{}>", code_point(character)),
                false => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(|byte| format!("<byte {byte:02X}>")));
    }
    if end < bytes.len() {
        return text + "…";
    }
    let trimmed = text.trim_end_matches([' ', '\t']);
    trimmed.to_owned() + &"·".repeat(text.len() - trimmed.len())
}

fn lines(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    lines.map(|line| line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line))
}

fn first_lines(text: &[u8]) -> Vec<String> {
    const MOST_LINES: usize = 40;
    let mut shown: Vec<_> = lines(text).take(MOST_LINES + 1).map(line).collect();
    if let Some(last) = shown.get_mut(MOST_LINES) {
        *last = "…".into();
    }
    shown
}

/// A title, with the first lines of `text` under it.
pub(super) fn section(title: &str, text: &[u8]) -> String {
    if text.is_empty() {
        return format!("{title}: none\n");
    }
    format!("{title}:\n  {}\n", first_lines(text).join("\n  "))
}

/// The same for two texts, side by side.
pub(super) fn columns(sides: [(&str, &[u8]); 2]) -> String {
    let [left, right] = sides.map(|(title, text)| {
        let lines = first_lines(text).into_iter().map(|line| line.replace('\t', "    "));
        Vec::from_iter([title.to_owned(), String::new()].into_iter().chain(lines))
    });
    let width = left.iter().map(|line| line.width()).max().unwrap_or(0);
    let row = |number: usize| {
        let [left, right] = [&left, &right].map(|side| side.get(number).map_or("", String::as_str));
        let padding = " ".repeat(width - left.width());
        format!("{left}{padding} │ {right}").trim_end().to_owned() + "\n"
    };
    (0..left.len().max(right.len())).map(row).collect()
}

/// How far a run got.
pub(super) fn end_of_output(name: &str, stdout: &[u8]) -> String {
    const MOST_LINES: usize = 8;
    let last: Vec<_> = lines(stdout).rev().take(MOST_LINES).map(line).collect();
    let quoted: String = last.iter().rev().map(|line| format!("  {line}\n")).collect();
    match lines(stdout).count() {
        0 => format!("{name} had printed nothing\n"),
        1..=MOST_LINES => format!("{name} had printed:\n{quoted}"),
        count => format!("{name} had printed {count} lines, ending in:\n{quoted}"),
    }
}

/// Its end, where a traceback would be.
pub(super) fn standard_error(name: &str, stderr: &[u8]) -> String {
    let text = String::from_utf8_lossy(stderr);
    let lines: Vec<_> = text.trim_end().lines().collect();
    let last = &lines[lines.len().saturating_sub(8)..];
    if last.is_empty() {
        return String::new();
    }
    let quoted: String = last.iter().map(|line| format!("  {}\n", excerpt(line, 200))).collect();
    format!("standard error of {name}:\n{quoted}")
}

pub(super) fn indented(text: &str, by: usize) -> String {
    let indent = |line: &str| format!("{:1$}{line}\n", "", if line.is_empty() { 0 } else { by });
    text.lines().map(indent).collect()
}

/// The words as a shell would need them.
pub(super) fn words(words: &[impl AsRef<OsStr>]) -> String {
    let words: Vec<_> = words.iter().map(|word| word.as_ref().to_string_lossy()).collect();
    words.iter().map(|word| crate::system::quote_word(word)).collect::<Vec<_>>().join(" ")
}
