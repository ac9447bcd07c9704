//! Source text: how bytes become it, places in it, and what is said about those places.

mod decode;
mod diagnostic;
mod render;
mod suggest;
mod wording;

pub(crate) use decode::{decode, read_text};
pub(crate) use diagnostic::{Diagnostic, Diagnostics};
pub(crate) use render::{Format, excerpt, harmless, quote, render, render_unplaced};
pub(crate) use suggest::nearest;
pub(crate) use wording::{cannot, describe, name_of, style};

/// A range of bytes in decoded text, which is always shorter than 4 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    /// The empty span just before this one.
    pub fn before(self) -> Span {
        Span { start: self.start, end: self.start }
    }

    /// The empty span just after this one.
    pub fn after(self) -> Span {
        Span { start: self.end, end: self.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}
