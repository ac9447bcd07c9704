//! Diagnostics as a terminal shows them.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Diagnostics};

/// How many bytes of a long line are kept before, in and after its marked part.
const CONTEXT: usize = 120;

/// The report on the file `name`, in colour; the stream that it goes to may strip that.
pub(crate) fn render(name: &str, text: &str, diagnostics: &Diagnostics) -> String {
    let mut report: String =
        diagnostics.shown.iter().map(|one| render_one(name, text, one)).collect();
    if diagnostics.omitted > 0 {
        let title = format!("{} more not shown", diagnostics.omitted);
        report += &paragraph(Group::with_title(Level::NOTE.primary_title(title)));
    }
    report
}

fn paragraph(group: Group) -> String {
    Renderer::styled().render(&[group]) + "\n\n"
}

fn render_one(name: &str, text: &str, diagnostic: &Diagnostic) -> String {
    let span = diagnostic.span.range();
    let line_start = text[..span.start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[span.start..].find('\n').map_or(text.len(), |length| span.start + length);
    let line = text[..line_start].matches('\n').count() + 1;
    let column = text[line_start..span.start].chars().count() + 1;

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
