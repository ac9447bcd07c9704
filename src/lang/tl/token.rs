//! Cuts one line into words, strings and commas.

use tlc_runtime::Number;

use crate::lang::Dialect;
use crate::source::Span;

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// Never empty. A string keeps its quotes, and anything stuck to the closing one.
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Token<'a> {
    /// What is between the quotes, if this is a string and nothing else.
    pub fn string(self) -> Option<&'a str> {
        self.text.strip_prefix('"')?.strip_suffix('"').filter(|inside| !inside.contains('"'))
    }
}

/// The tokens of `line`, which starts `offset` bytes into the source.
pub(super) fn tokens(line: &str, offset: usize) -> impl Iterator<Item = Token<'_>> + Clone {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_blank);
        let word_end = |from: usize| {
            let separator = rest[from..].find(|next| next == ',' || is_blank(next));
            separator.map_or(rest.len(), |length| from + length)
        };
        let length = match rest.as_bytes().first()? {
            b',' => 1,
            b'"' => rest[1..].find('"').map_or(rest.len(), |inside| word_end(inside + 2)),
            _ => word_end(0),
        };
        let start = offset + line.len() - rest.len();
        let text;
        (text, rest) = rest.split_at(length);
        Some(Token { text, span: Span::new(start, start + length) })
    })
}

/// A tab, or any of Unicode's spaces.
pub(super) fn is_blank(character: char) -> bool {
    let ends_a_line = matches!(character, '\n'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}');
    character.is_whitespace() && !ends_a_line
}

pub(super) fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || unicode_ident::is_xid_continue(character)
}

pub(super) fn is_label(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphanumeric() || first == '_')
        && word.chars().all(is_name_part)
}

pub(super) fn is_name(word: &str) -> bool {
    is_label(word) && word.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

/// The value of a `number`, rounded once to the dialect's type.
pub(super) fn number(word: &str, dialect: Dialect) -> Option<f64> {
    match dialect {
        Dialect::Haskell => f32::parse_literal(word).map(f64::from),
        Dialect::Python => f64::parse_literal(word),
    }
}
