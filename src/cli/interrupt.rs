//! Puts off dying of a signal until temporary files and child processes are gone.

use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Mutex, PoisonError};

use libc::{SIG_DFL, SIG_IGN, c_int, sighandler_t};

use super::{Result, Stop};

const SIGNALS: [c_int; 5] =
    [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU];

static DEFERRALS: Mutex<usize> = Mutex::new(0);
static CAUGHT: AtomicI32 = AtomicI32::new(0);

/// While any exists, those signals are only noted. The last to be dropped acts on them.
pub(super) struct Deferral(());

impl Deferral {
    pub fn new() -> Self {
        let mut count = DEFERRALS.lock().unwrap_or_else(PoisonError::into_inner);
        if *count == 0 {
            handle_with(note as extern "C" fn(c_int) as sighandler_t);
        }
        *count += 1;
        Self(())
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        let mut count = DEFERRALS.lock().unwrap_or_else(PoisonError::into_inner);
        *count -= 1;
        if *count == 0 {
            handle_with(SIG_DFL);
            if let Err(Stop::Signal(signal)) = check() {
                die_of(signal);
            }
        }
    }
}

/// Fails if a signal is waiting. Anything slow under a deferral calls this often.
pub(super) fn check() -> Result {
    match CAUGHT.load(Ordering::Relaxed) {
        0 => Ok(()),
        signal => Err(Stop::Signal(signal)),
    }
}

pub(super) fn die_of(signal: c_int) -> ! {
    tlc_runtime::die_by(signal)
}

extern "C" fn note(signal: c_int) {
    CAUGHT.store(signal, Ordering::Relaxed);
}

/// A signal that the process was started to ignore, as by `nohup`, stays ignored.
fn handle_with(handler: sighandler_t) {
    for signal in SIGNALS {
        // SAFETY: `note` only stores to an atomic.
        unsafe {
            if libc::signal(signal, handler) == SIG_IGN {
                libc::signal(signal, SIG_IGN);
            }
        }
    }
}
