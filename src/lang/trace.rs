//! `tli --trace`: a row on standard error for each step of a program.

use std::fmt::Display;
use std::io::{self, Write};

use tlc_runtime::Console;

use crate::ir::Line;
use crate::source::excerpt;

pub(crate) struct Trace<'a> {
    lines: Vec<&'a str>,
}

impl<'a> Trace<'a> {
    pub fn of(text: &'a str) -> Self {
        Self { lines: text.lines().map(str::trim).collect() }
    }

    /// Shows a line of the source, and what it did.
    pub(super) fn line(&self, console: &mut Console, line: Line, effect: impl Display) {
        let text = self.lines.get(line as usize - 1).unwrap_or(&"");
        self.step(console, line, text, effect);
    }

    /// The same for a part of a line.
    pub(super) fn step(&self, console: &mut Console, line: Line, text: &str, effect: impl Display) {
        let text = excerpt(text, 100).replace('\t', " ");
        let row = match crate::source::harmless(&effect.to_string()) {
            effect if effect.is_empty() => format!("{line:>4}  {text}\n"),
            effect => format!("{line:>4}  {text:<32}  | {effect}\n"),
        };
        console.flush();
        // An endless program must not outlive the reader of its trace.
        if io::stderr().write_all(row.as_bytes()).is_err() {
            console.exit(2)
        }
    }
}
