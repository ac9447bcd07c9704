//! Cuts text into tokens, on demand: whether `--` starts a comment depends on where it stands.

use crate::ir::Line;
use crate::source::Span;

pub(super) const STATEMENT_KEYWORDS: [&str; 6] =
    ["whileski", "ifski", "printski", "driveski", "turnski", "ledski"];
const OTHER_KEYWORDS: [&str; 5] = ["doski", "thenski", "elski", "leftski", "rightski"];

/// The last five are no part of the language, but get a hint.
const PAIRS: [&str; 9] = [":=", "==", "&&", "||", "<=", ">=", "!=", "//", "/*"];

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// Empty at the end of the text.
    pub text: &'a str,
    pub span: Span,
    pub line: Line,
}

impl<'a> Token<'a> {
    /// The first token at or after the offset `from`, which is on `line`.
    pub fn first(text: &'a str, from: usize, line: Line) -> Self {
        let rest = text[from..].trim_start();
        let start = text.len() - rest.len();
        let run = |skip: usize, belongs: fn(char) -> bool| {
            rest[skip..].find(|character| !belongs(character)).map_or(rest.len(), |at| skip + at)
        };
        let length = match rest.chars().next() {
            None => 0,
            Some('#') => run(1, is_in_word),
            Some('0'..='9' | '.') => run(0, |it| is_in_word(it) || it == '.'),
            Some(first) if is_in_word(first) => run(0, is_in_word),
            Some(_) if PAIRS.iter().any(|pair| rest.starts_with(pair)) => 2,
            Some(other) => other.len_utf8(),
        };
        let line = line + newlines(&text[from..start]);
        Self { text: &rest[..length], span: Span::new(start, start + length), line }
    }

    pub fn is_keyword(self) -> bool {
        STATEMENT_KEYWORDS.contains(&self.text) || OTHER_KEYWORDS.contains(&self.text)
    }

    pub fn is_name(self) -> bool {
        self.text.starts_with(char::is_alphabetic) && !self.is_keyword()
    }

    pub fn is_number(self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit() || first == '.')
    }
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(super) fn newlines(text: &str) -> Line {
    text.bytes().filter(|&byte| byte == b'\n').count() as Line
}
