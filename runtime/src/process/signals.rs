//! Dying by a signal without losing output.
//!
//! The handler flushes and ends the process itself, since an endless loop never looks at a flag.
//! Only a flush that is under way makes it wait, because nobody else knows how far that has got.

use core::ffi::c_int;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicI32, compiler_fence};

use super::{Ending, end, last_act};
use crate::platform::{self, Disposition};

/// How long a reader of standard output that has stopped reading can keep a signalled process alive.
const GRACE_SECONDS: u32 = 2;

/// The first signal that came, or zero.
static PENDING: AtomicI32 = AtomicI32::new(0);
static DEFERRING: AtomicBool = AtomicBool::new(false);

/// The signals that ask a process to end: a user's, a timer's, and that of a soft limit on time.
const ENDING: [c_int; 10] = {
    use libc::*;
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU]
};

/// Catches those signals, but for any that the process was told to ignore.
pub(crate) fn install() {
    for signal in ENDING.into_iter().filter(|&signal| !platform::is_ignored(signal)) {
        platform::set_disposition(signal, Disposition::Call(on_signal));
    }
    // Then a write past the limit on file sizes fails, like one to a full disk.
    platform::set_disposition(libc::SIGXFSZ, Disposition::Ignore);
    // A parent that blocks a signal means to shield itself, and its children inherit that by chance.
    platform::unblock(&ENDING);
}

extern "C" fn on_signal(signal: c_int) {
    // A repeat must not cut the flush short: `timeout` signals its child and then the whole group.
    if PENDING.compare_exchange(0, signal, SeqCst, SeqCst).is_err() {
        return;
    }
    // Ctrl-C also ends the reader of a pipe, and the cause of death should still be Ctrl-C.
    platform::set_disposition(libc::SIGPIPE, Disposition::Ignore);
    platform::set_disposition(libc::SIGALRM, Disposition::Call(on_grace_over));
    platform::set_alarm(GRACE_SECONDS);
    if !DEFERRING.load(Relaxed) {
        end(Ending::Signal(signal));
    }
}

extern "C" fn on_grace_over(_alarm: c_int) {
    // A blocked flush has kept `end` from running. If this blocks too, the next alarm skips it.
    platform::set_alarm(GRACE_SECONDS);
    last_act::perform();
    die_by(PENDING.load(Relaxed));
}

/// Runs `work`, and only then acts on a signal that came meanwhile.
pub(crate) fn deferred<T>(work: impl FnOnce() -> T) -> T {
    let nested = DEFERRING.load(Relaxed);
    defer();
    let result = work();
    if !nested {
        set_deferring(false);
        if let Some(signal) = pending() {
            end(Ending::Signal(signal));
        }
    }
    result
}

/// From now on a signal is only noted.
pub(super) fn defer() {
    set_deferring(true);
}

fn set_deferring(deferring: bool) {
    compiler_fence(SeqCst);
    DEFERRING.store(deferring, Relaxed);
    compiler_fence(SeqCst);
}

pub(crate) fn pending() -> Option<c_int> {
    Some(PENDING.load(Relaxed)).filter(|&signal| signal != 0)
}

pub fn die_by(signal: c_int) -> ! {
    platform::set_disposition(signal, Disposition::Default);
    platform::unblock(&[signal]);
    platform::raise(signal);
    // This is process 1. Exit as a shell would report it.
    platform::exit(128 + signal as u8)
}
