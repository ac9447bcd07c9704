//! Diagnostics as a terminal shows them, and as editors read them.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::json;

use super::{Diagnostic, Diagnostics};

/// How many bytes of a long line are kept before, in and after its marked part.
const CONTEXT: usize = 120;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// With the line of source and a mark under it
    #[default]
    Human,
    /// One line each, which editors read: p.txt:2:9: error: …
    Short,
    /// One object a line
    Json,
}

/// The report on the file `name`. It may be in colour; the stream that it goes to may strip that.
pub(crate) fn render(name: &str, text: &str, diagnostics: &Diagnostics, format: Format) -> String {
    let render_one = match format {
        Format::Human => with_snippet,
        Format::Short => on_one_line,
        Format::Json => as_json,
    };
    let mut report: String =
        diagnostics.shown.iter().map(|one| render_one(name, text, one)).collect();
    if diagnostics.omitted > 0 {
        let title = format!("{} more not shown", diagnostics.omitted);
        report += &match format {
            Format::Human => paragraph(Group::with_title(Level::NOTE.primary_title(title))),
            Format::Short => format!("{name}: note: {title}\n"),
            Format::Json => render_unplaced("note", &title),
        };
    }
    report
}

/// A line of [`Format::Json`] that is about no place in a file.
pub(crate) fn render_unplaced(severity: &str, message: &str) -> String {
    format!("{}\n", json!({ "severity": severity, "message": message }))
}

/// The line and the column, in characters, both from 1.
fn place_of(offset: usize, text: &str) -> (usize, usize) {
    let lines = text[..offset].rsplit('\n');
    (lines.clone().count(), lines.take(1).flat_map(str::chars).count() + 1)
}

fn severity(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.is_error { "error" } else { "warning" }
}

fn on_one_line(name: &str, text: &str, diagnostic: &Diagnostic) -> String {
    let (line, column) = place_of(diagnostic.span.range().start, text);
    let hint = diagnostic.hint.as_ref().map_or(String::new(), |hint| format!("; help: {hint}"));
    format!("{name}:{line}:{column}: {}: {}{hint}\n", severity(diagnostic), diagnostic.title)
}

fn as_json(name: &str, text: &str, diagnostic: &Diagnostic) -> String {
    let span = diagnostic.span.range();
    let [start, end] = [span.start, span.end].map(|offset| place_of(offset, text));
    let object = json!({
        "file": name,
        "line": start.0,
        "column": start.1,
        "end_line": end.0,
        "end_column": end.1,
        "severity": severity(diagnostic),
        "message": diagnostic.title,
        "help": diagnostic.hint,
    });
    format!("{object}\n")
}

fn paragraph(group: Group) -> String {
    Renderer::styled().render(&[group]) + "\n\n"
}

fn with_snippet(name: &str, text: &str, diagnostic: &Diagnostic) -> String {
    let span = diagnostic.span.range();
    let line_start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[span.start..].find('\n').map_or(text.len(), |length| span.start + length);
    let (line, column) = place_of(span.start, text);

    let marked_end = span.end.min(line_end);
    let shown_start = text.ceil_char_boundary(line_start.max(span.start.saturating_sub(CONTEXT)));
    let is_cut = shown_start > line_start;
    let before =
        if is_cut { "…" } else { "" }.to_owned() + &harmless(&text[shown_start..span.start]);
    let marked = excerpt(&text[span.start..marked_end], CONTEXT);
    let after = excerpt(&text[marked_end..line_end], CONTEXT);
    let mark = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
    let shown_column = before.chars().count() + 1;
    let snippet = Snippet::source(before + &marked + &after).path(name).line_start(line);

    let level = if diagnostic.is_error { Level::ERROR } else { Level::WARNING };
    let hints = diagnostic.hint.iter().map(|hint| Level::HELP.message(hint));
    let group = level.primary_title(&diagnostic.title).element(snippet.annotation(mark));
    // The renderer counts columns in what it is given, from which the line's start may be cut.
    let place = |column| format!("{name}:{line}:{column}\n");
    paragraph(group.elements(hints)).replacen(&place(shown_column), &place(column), 1)
}

/// `text` with a visible stand-in for each character that could steer a terminal.
pub(crate) fn harmless(text: &str) -> String {
    let stand_in = |character| match character {
        '\t' => character,
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(character)).unwrap_or('�'),
        '\x7f'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '�',
        _ => character,
    };
    text.chars().map(stand_in).collect()
}

/// At most `bytes` of `text`, made [`harmless`].
pub(crate) fn excerpt(text: &str, bytes: usize) -> String {
    let end = text.floor_char_boundary(bytes);
    harmless(&text[..end]) + if end < text.len() { "…" } else { "" }
}

/// A piece of the source, fit for the middle of a sentence.
pub(crate) fn quote(text: &str) -> String {
    format!("`{}`", excerpt(text, 60))
}
