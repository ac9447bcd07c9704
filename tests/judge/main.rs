//! The judge of other people's interpreters, as students and teachers meet it.

mod checklist;
mod class;
#[cfg(unix)]
mod commands;
mod fairness;
mod folders;
mod formats;
#[cfg(unix)]
mod haskell;
mod slips;
#[expect(dead_code, reason = "it is built as a program, and named here to be linted")]
#[path = "students/main.rs"]
mod students;
#[path = "../support/mod.rs"]
mod support;
mod trace;

use std::process::Command;
use std::sync::LazyLock;

use support::{Ran, in_project};

const PYTHON: [&str; 2] = ["--dialect", "python"];

static STUDENT: LazyLock<String> = LazyLock::new(|| {
    // Under an emulator there is no compiler.
    if let Ok(path) = std::env::var("TLC_TEST_STUDENT") {
        return path;
    }
    let path = format!("{}/student{}", env!("CARGO_TARGET_TMPDIR"), std::env::consts::EXE_SUFFIX);
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--edition", "2024", "-C", "opt-level=1", "-o", &path]);
    Ran::of(rustc.arg(in_project("tests/judge/students/main.rs"))).expect(0);
    path
});

/// The command of an interpreter with these quirks.
fn student(quirks: &str) -> String {
    format!("\"{}\" {quirks}", *STUDENT)
}

fn json(ran: Ran) -> serde_json::Value {
    serde_json::from_str(&ran.stdout).unwrap()
}
