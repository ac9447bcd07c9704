//! Standard output and standard error: colour only where it is wanted, and never a panic.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use clap::builder::styling::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{Result, Stop};
use crate::source::harmless;
use crate::system;

pub(super) const GOOD: Style = AnsiColor::Green.on_default();
pub(super) const BAD: Style = AnsiColor::Red.on_default();
pub(super) const NOTICE: Style = AnsiColor::Yellow.on_default();

/// Writes styled text to standard output.
pub(super) fn print(text: &str) -> Result {
    let mut stdout = anstream::stdout().lock();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).map_err(failed_print)
}

pub(super) fn print_bytes(bytes: &[u8]) -> Result {
    system::print(bytes).map_err(failed_print)
}

fn failed_print(cause: io::Error) -> Stop {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => Stop::Signal(system::BROKEN_PIPE),
        _ => Stop::Trouble(format!("cannot write to standard output: {}", describe(&cause))),
    }
}

/// Writes styled text to standard error, whose own failure there is nowhere to tell of.
pub(super) fn report(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

pub(super) fn report_error(message: &str) {
    let style = BAD.bold();
    report(&format!("{style}error{style:#}: {message}\n"));
}

pub(super) fn report_warning(message: &str) {
    let style = NOTICE.bold();
    report(&format!("{style}warning{style:#}: {message}\n"));
}

pub(super) fn name_of(path: &Path) -> String {
    harmless(&path.to_string_lossy())
}

/// The cause in words, without the system's number for it.
pub(super) fn describe(cause: &io::Error) -> String {
    let text = cause.to_string();
    match text.split_once(" (os error") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}

/// Does `work`. If that outlasts `patience`, a terminal shows the bar that it moves.
pub(super) fn with_progress<T>(
    label: &'static str,
    patience: Duration,
    work: impl FnOnce(&ProgressBar) -> T,
) -> T {
    let bar = ProgressBar::hidden();
    if !io::stderr().is_terminal() {
        return work(&bar);
    }
    let bar = &bar;
    thread::scope(|scope| {
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let outlasts = |time| finished.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if outlasts(patience) {
                let template = format!("{label} {{bar:30}} {{pos}}/{{len}} {{elapsed}}");
                bar.set_style(ProgressStyle::with_template(&template).expect("a valid template"));
                bar.set_draw_target(ProgressDrawTarget::stderr());
                bar.tick();
                while outlasts(Duration::from_millis(200)) {
                    bar.tick();
                }
                bar.finish_and_clear();
            }
        });
        work(bar)
    })
}
