//! Notices a `--` that was meant to end with its line.

use super::token::STATEMENT_KEYWORDS;
use crate::source::{Diagnostic, Span};

pub(super) const CLOSED_HERE: &str =
    "the `--` before this closes a comment from an earlier line; write `-- a note --`";

/// `comment` has its two pairs of hyphens. One that starts with a `--` alone on a line, or that
/// hugs some statements from the first to the last, is taken to be meant.
pub(super) fn misuse(text: &str, comment: Span) -> Option<(&'static str, Span)> {
    let (start, end) = (comment.range().start, comment.range().end);
    let (first, later) = text[start + 2..end - 2].split_once('\n')?;
    let before = text[..start].rsplit('\n').next().unwrap_or_default().trim();
    let after = text[end..].split('\n').next().unwrap_or_default();
    let last = later.rsplit('\n').next().unwrap_or_default();
    let is_block = before.is_empty() && first.trim().is_empty();
    let is_hugging = is_code(first) && is_code(last) && after.trim().is_empty();
    if later.lines().any(is_code) && !is_block && !is_hugging {
        Some(("this comment swallows the code on the lines after it", Span::new(start, start + 2)))
    } else if is_code(after) && (last.trim().is_empty() || is_code(last)) {
        Some(("this `--` closes a comment, so the code after it runs", Span::new(end - 2, end)))
    } else {
        None
    }
}

pub(super) fn warning((title, span): (&str, Span)) -> Diagnostic {
    Diagnostic::warning(span, title)
        .hint("a comment ends at the next `--`, not with its line; write `-- a note --`")
}

fn is_code(line: &str) -> bool {
    let has_statement =
        line.contains(":=") || STATEMENT_KEYWORDS.iter().any(|it| line.contains(it));
    has_statement && line.contains([';', '{'])
}
