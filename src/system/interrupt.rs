//! Puts off dying of a signal until temporary files and child processes are gone.

use std::sync::{Mutex, PoisonError};

use tlc_runtime::die_by;

use super::os::{note_signals, pending_signal};

static DEFERRALS: Mutex<usize> = Mutex::new(0);

/// While any exists, the signals that end a process are only noted, and anything slow should often
/// ask for a [`pending_signal`]. The last to be dropped acts on it.
pub(crate) struct Deferral(());

impl Deferral {
    pub fn new() -> Self {
        let mut count = DEFERRALS.lock().unwrap_or_else(PoisonError::into_inner);
        if *count == 0 {
            note_signals(true);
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
            note_signals(false);
            if let Some(signal) = pending_signal() {
                die_by(signal);
            }
        }
    }
}
