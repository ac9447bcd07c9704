//! Standard output and standard error: colour only where it is wanted, and never a panic.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{Result, Stop};
pub(super) use crate::source::style::{BAD, GOOD, NOTICE};
pub(super) use crate::source::{describe, name_of};
use crate::system;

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
        // Without a thread to draw it, there is no bar.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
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
