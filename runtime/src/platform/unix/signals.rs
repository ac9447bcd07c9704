//! Signals, and the end of the process.

use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::SeqCst;

use libc::{SIG_DFL, SIG_IGN, sighandler_t};

use super::raw;
use crate::platform::{Ender, GRACE_SECONDS, Signal};

pub(crate) const BROKEN_PIPE: Signal = libc::SIGPIPE;

/// The signals that ask a process to end: a user's, a timer's, and that of a soft limit on time.
const ENDING: [Signal; 10] = {
    use libc::*;
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU]
};

/// Catches those signals, but for any that the process was told to ignore.
pub(crate) fn catch_signals<E: Ender>() {
    for &signal in ENDING.iter().filter(|&&signal| !raw::is_ignored(signal)) {
        raw::set_handler(signal, on_signal::<E> as extern "C" fn(Signal) as sighandler_t);
    }
    // Then a write past the limit on file sizes fails, like one to a full disk.
    raw::set_handler(libc::SIGXFSZ, SIG_IGN);
    // A parent that blocks a signal means to shield itself, and its children inherit that by chance.
    raw::unblock(&ENDING);
}

extern "C" fn on_signal<E: Ender>(signal: Signal) {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // A repeat must not cut the flush short: `timeout` signals its child and then the whole group.
    if !IS_ENDING.swap(true, SeqCst) {
        // Ctrl-C also ends the reader of a pipe, and the cause of death should still be Ctrl-C.
        survive_broken_pipes();
        raw::set_handler(libc::SIGALRM, on_alarm::<E> as extern "C" fn(Signal) as sighandler_t);
        raw::set_alarm(GRACE_SECONDS);
        E::on_signal(signal);
    }
}

extern "C" fn on_alarm<E: Ender>(_alarm: Signal) {
    raw::set_alarm(GRACE_SECONDS);
    E::on_overdue();
}

/// From now on, a write to a pipe with no reader only fails.
pub(crate) fn survive_broken_pipes() {
    raw::set_handler(libc::SIGPIPE, SIG_IGN);
}

pub fn die_by(signal: Signal) -> ! {
    raw::set_handler(signal, SIG_DFL);
    raw::unblock(&[signal]);
    raw::raise(signal);
    // This is process 1. Exit as a shell would report it.
    exit(128 + signal as u8)
}

pub(crate) fn exit(status: u8) -> ! {
    super::variant::prepare_to_exit();
    raw::exit(status)
}
