//! What messages about files have in common.

use std::io;
use std::path::Path;

use super::harmless;
pub(crate) use crate::system::describe;

pub(crate) mod style {
    use clap::builder::styling::{AnsiColor, Style};

    pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
    pub(crate) const BAD: Style = AnsiColor::Red.on_default();
    pub(crate) const NOTICE: Style = AnsiColor::Yellow.on_default();
}

pub(crate) fn name_of(path: &Path) -> String {
    harmless(&crate::system::spelling_of(path))
}

/// The trouble of being unable to `verb` a file.
pub(crate) fn cannot(verb: &str, path: &Path, cause: &io::Error) -> String {
    format!("cannot {verb} `{}`: {}", name_of(path), describe(cause))
}
