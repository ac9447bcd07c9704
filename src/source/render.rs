//! Diagnostics as a terminal shows them.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Diagnostics};

/// How many bytes of a long line are kept before, in and after its marked part.
const CONTEXT: usize = 120;

/// The report on the file `name`, in colour; the stream that it goes to may strip that.
pub(crate) fn render(name: &str, text: &str, diagnostics: &Diagnostics) -> String {
    let mut groups: Vec<_> = diagnostics.shown.iter().map(|one| group(name, text, one)).collect();
    if diagnostics.omitted > 0 {
        let title = format!("{} more not shown", diagnostics.omitted);
        groups.push(Group::with_title(Level::NOTE.primary_title(title)));
    }
    groups.into_iter().map(|group| Renderer::styled().render(&[group]) + "\n\n").collect()
}

fn group<'a>(name: &'a str, text: &str, diagnostic: &'a Diagnostic) -> Group<'a> {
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
    let snippet = Snippet::source(before + &marked + &after).line_start(line).annotation(mark);

    let level = if diagnostic.is_error { Level::ERROR } else { Level::WARNING };
    let title = level.primary_title(&diagnostic.title);
    // A snippet works out its own column, which is wrong once the line's start is cut off.
    let group = if is_cut {
        title.element(Origin::path(name).line(line).char_column(column)).element(snippet)
    } else {
        title.element(snippet.path(name))
    };
    group.elements(diagnostic.hint.iter().map(|hint| Level::HELP.message(hint)))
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
