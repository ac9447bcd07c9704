//! Dying by a signal without losing output.
//!
//! The handler flushes and ends the process itself, since an endless loop never looks at a flag.
//! Only a flush that is under way makes it wait, because nobody else knows how far that has got.

use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicI32, compiler_fence};

use super::{Ending, end, last_act};
use crate::platform::{self, Ender, Signal};

/// The first signal that came, or zero.
static PENDING: AtomicI32 = AtomicI32::new(0);
static DEFERRING: AtomicBool = AtomicBool::new(false);

pub(crate) fn install() {
    platform::catch_signals::<Flush>();
}

struct Flush;

impl Ender for Flush {
    fn on_signal(signal: Signal) {
        PENDING.store(signal, SeqCst);
        if !DEFERRING.load(Relaxed) {
            end(Ending::Signal(signal));
        }
    }

    fn on_overdue() {
        // A blocked flush has kept `end` from running. If this blocks too, the next call skips it.
        last_act::perform();
        platform::die_by(PENDING.load(Relaxed));
    }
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

pub(crate) fn pending() -> Option<Signal> {
    Some(PENDING.load(Relaxed)).filter(|&signal| signal != 0)
}
