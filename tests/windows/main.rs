//! What only Windows has: consoles, Ctrl-C as a thread, jobs and `.exe`.

#![cfg(windows)]

mod console;
mod files;
mod judge;
#[path = "../support/mod.rs"]
mod support;

/// The test's own executable, set to run just the test `name`.
fn this_test(name: &str) -> std::process::Command {
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", name, "--nocapture"]);
    command
}
