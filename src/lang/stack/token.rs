//! The tokens of both While and the stack machine.

use dashu_int::IBig;
use tlc_runtime::machine::continues_name;

use crate::ir::Line;
use crate::source::{Diagnostic, Span, quote};

/// Tokens that end here whatever follows. Those after `<=` are in neither language, but get a hint.
const FIXED: [&str; 12] =
    ["True", "False", ":=", "==", "<=", ">=", "!=", "/=", "&&", "||", "//", "/*"];

#[derive(Clone, Copy)]
pub(in crate::lang) struct Token<'a> {
    /// Empty at the end of the text.
    pub text: &'a str,
    pub span: Span,
    pub line: Line,
}

impl Token<'_> {
    pub fn is_number(self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit())
    }
}

/// A place in the text, between two tokens.
pub(in crate::lang) struct Cursor<'a> {
    text: &'a str,
    pub previous: Token<'a>,
    pub next: Token<'a>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let start = Token { text: "", span: Span::new(0, 0), line: 1 };
        let mut cursor = Self { text, previous: start, next: start };
        cursor.advance();
        cursor
    }

    /// Gives the token that it passes.
    pub fn advance(&mut self) -> Token<'a> {
        self.previous = self.next;
        let from = self.previous.span.range().end;
        let rest = self.text[from..].trim_start();
        // The end stands just after the last token, so that an error there has a line to show.
        let start = if rest.is_empty() { from } else { self.text.len() - rest.len() };
        let newlines = self.text[from..start].bytes().filter(|&byte| byte == b'\n').count();
        let text = &rest[..token_length(rest)];
        let line = self.previous.line + newlines as Line;
        self.next = Token { text, span: Span::new(start, start + text.len()), line };
        self.previous
    }

    /// Passes the next token if it is `text`.
    pub fn take(&mut self, text: &str) -> bool {
        let is_next = self.next.text == text;
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Passes the next token if it is a number, which has no sign.
    pub fn take_number(&mut self) -> Option<IBig> {
        self.next.is_number().then(|| self.advance().text.parse().expect("digits are a number"))
    }

    /// The text from the next token on.
    pub fn rest(&self) -> &'a str {
        &self.text[self.next.span.range().start..]
    }

    /// The error that the next token is not what is `wanted`.
    pub fn expected(&self, wanted: &str, hint: Option<String>) -> Diagnostic {
        let found = match self.next.text {
            "" => "the end of the file".into(),
            text => quote(text),
        };
        let title = format!("expected {wanted}, but found {found}");
        let is_comment = ["--", "//", "/*", "#", "{-"].iter().any(|it| self.rest().starts_with(it));
        let hint = if is_comment { Some("this language has no comments".into()) } else { hint };
        Diagnostic { hint, ..Diagnostic::error(self.next.span, title) }
    }
}

fn token_length(rest: &str) -> usize {
    let run = |belongs: fn(char) -> bool| rest.find(|it| !belongs(it)).unwrap_or(rest.len());
    match rest.chars().next() {
        None => 0,
        Some(_) if let Some(fixed) = FIXED.iter().find(|it| rest.starts_with(*it)) => fixed.len(),
        Some('0'..='9') => run(|it| it.is_ascii_digit()),
        Some('"') => string_length(rest),
        Some(first) if continues_name(first) => run(continues_name),
        Some(other) => other.len_utf8(),
    }
}

/// Up to its closing quote, or else to the end of its line.
fn string_length(rest: &str) -> usize {
    let mut is_escaped = false;
    for (at, byte) in rest.bytes().enumerate().skip(1) {
        match byte {
            b'\n' => return at,
            b'"' if !is_escaped => return at + 1,
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    rest.len()
}
