//! While and its stack machine, through the interpreter, the compiler and every command.

mod commands;
mod diagnostics;
mod direct;
mod limits;
mod meaning;
#[cfg(target_os = "linux")]
mod memory;
#[path = "../support/mod.rs"]
mod support;

use support::Folder;
use support::case::Case;

/// A folder with `text` in `file`.
fn folder(file: &str, text: &str) -> Folder {
    let folder = Folder::empty();
    folder.write(file, text);
    folder
}

/// Checks what `source` prints through `tli`, `-O0` and the default.
#[track_caller]
fn check(suffix: &str, source: &str, arguments: &str, stdout: &str) {
    Case {
        name: source.chars().take(200).collect(),
        source: source.into(),
        suffix: suffix.into(),
        args: arguments.split_whitespace().map(Into::into).collect(),
        stdout: format!("{stdout}\n"),
        status: (stdout == "Run-time error").into(),
        ..Case::default()
    }
    .check();
}
