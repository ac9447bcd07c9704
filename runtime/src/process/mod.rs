//! The life of the process. Every way out, signals included, goes through [`end`].

pub(crate) mod last_act;
pub(crate) mod signals;
#[cfg(feature = "executable")]
pub(crate) mod start;
pub(crate) mod stdout;

use core::fmt::{self, Write};

use crate::platform::{self, Errno, Signal};

/// The exit status for trouble outside the program.
pub(crate) const TROUBLE: u8 = 2;

#[derive(Clone, Copy)]
pub(crate) enum Ending {
    Status(u8),
    Signal(Signal),
    FailedWrite(Errno),
}

/// Flushes standard output and ends the process. A signal that has come meanwhile has the last word.
pub(crate) fn end(ending: Ending) -> ! {
    signals::defer();
    // Before the flush, which may block while the motors run.
    let ending = match (last_act::perform(), ending) {
        (false, Ending::Status(0)) => Ending::Status(TROUBLE),
        _ => ending,
    };
    let ending = stdout::drain().map_or_else(Ending::FailedWrite, |()| ending);
    match signals::pending().map_or(ending, Ending::Signal) {
        Ending::Status(status) => platform::exit(status),
        Ending::Signal(signal) => platform::die_by(signal),
        Ending::FailedWrite(cause) if cause.is_broken_pipe() => {
            platform::die_by(platform::BROKEN_PIPE)
        }
        Ending::FailedWrite(cause) => {
            report(format_args!("cannot write to standard output: {cause}"));
            platform::exit(TROUBLE)
        }
    }
}

/// Writes `error: `, the explanation and a newline to standard error.
pub(crate) fn report(explanation: fmt::Arguments<'_>) {
    struct Stderr;

    impl Write for Stderr {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            platform::write_all(platform::stderr(), text.as_bytes()).map_err(|_| fmt::Error)
        }
    }

    // With standard error gone there is nowhere left to complain, and the status must stand.
    platform::survive_broken_pipes();
    let _ = writeln!(Stderr, "error: {explanation}");
}
