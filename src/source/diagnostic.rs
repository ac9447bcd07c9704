//! Errors and warnings, as data.

use super::Span;

/// More than this many are counted but neither worked out nor shown.
const MOST_SHOWN: usize = 20;

#[derive(Debug)]
pub(crate) struct Diagnostic {
    pub is_error: bool,
    pub title: String,
    /// Only the part on its first line is marked.
    pub span: Span,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn error(span: Span, title: impl Into<String>) -> Self {
        Self { is_error: true, title: title.into(), span, hint: None }
    }

    pub fn warning(span: Span, title: impl Into<String>) -> Self {
        Self { is_error: false, ..Self::error(span, title) }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

/// The first few errors or warnings about a file, and the number of the others.
#[derive(Debug, Default)]
pub(crate) struct Diagnostics {
    pub shown: Vec<Diagnostic>,
    pub omitted: usize,
}

impl Diagnostics {
    /// `describe` is called a bounded number of times, so it may search the whole program.
    pub fn add(&mut self, describe: impl FnOnce() -> Diagnostic) {
        if self.shown.len() < MOST_SHOWN {
            self.shown.push(describe());
        } else {
            self.omitted += 1;
        }
    }
}
