//! The buffer in front of standard output.
//!
//! A signal handler may flush it between any two instructions, and then never returns. So bytes are
//! written first and counted in `USED` afterwards, which on x86-64 takes only plain moves.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicUsize};
use core::{ptr, slice};

use super::{Ending, end, signals};
use crate::platform::{self, Errno};

/// The size of a pipe on Linux, so that a flush into an empty one never waits.
const CAPACITY: usize = 1 << 16;

/// How many bytes [`Stdout::print_in_place`] offers.
const ROOM: usize = 64;

static mut BUFFER: [u8; CAPACITY] = [0; CAPACITY];
static USED: AtomicUsize = AtomicUsize::new(0);

/// While `USED` is below this there is [`ROOM`]. It stays zero on a terminal, so that one test
/// sends both a full buffer and a terminal the slow way.
static FAST_LIMIT: AtomicUsize = AtomicUsize::new(0);
static IS_TERMINAL: AtomicBool = AtomicBool::new(false);

/// The right to print.
pub(crate) struct Stdout(());

impl Stdout {
    /// # Safety
    /// No other thread may print or take signals, and no other `Stdout` may be in mid-call.
    pub(crate) const unsafe fn new() -> Self {
        Self(())
    }

    pub(crate) fn choose_buffering(&mut self) {
        if platform::is_terminal(platform::stdout()) {
            IS_TERMINAL.store(true, Relaxed);
        } else {
            FAST_LIMIT.store(CAPACITY - ROOM, Relaxed);
        }
    }

    /// Lets `write` print straight into the buffer, unless the slow way is due. It returns a length.
    #[cfg(feature = "executable")]
    #[inline]
    #[must_use]
    pub(crate) fn print_in_place(&mut self, write: impl FnOnce(&mut [u8; ROOM]) -> usize) -> bool {
        let used = USED.load(Relaxed);
        if used >= FAST_LIMIT.load(Relaxed) {
            return false;
        }
        // SAFETY: the room is inside the buffer, and a flush reads only what comes before it.
        let len = write(unsafe { &mut *start().add(used).cast() });
        debug_assert!(len <= ROOM);
        USED.store(used + len, Release);
        true
    }

    pub(crate) fn print(&mut self, text: &[u8]) {
        let mut rest = text;
        loop {
            let used = USED.load(Relaxed);
            let (now, later) = rest.split_at(rest.len().min(CAPACITY - used));
            // SAFETY: `now` fits after the used part, which is all that a flush reads.
            unsafe { ptr::copy_nonoverlapping(now.as_ptr(), start().add(used), now.len()) };
            USED.store(used + now.len(), Release);
            if later.is_empty() {
                break;
            }
            self.flush();
            rest = later;
        }
        if IS_TERMINAL.load(Relaxed) && text.ends_with(b"\n") {
            self.flush();
        }
    }

    /// Ends the process if the write fails.
    pub(crate) fn flush(&mut self) {
        if let Err(cause) = signals::deferred(drain) {
            end(Ending::FailedWrite(cause));
        }
    }
}

/// Writes the buffer out and leaves it empty, even on failure. Signals must be deferred.
pub(super) fn drain() -> Result<(), Errno> {
    // SAFETY: printing never touches the used part.
    let bytes = unsafe { slice::from_raw_parts(start(), USED.load(Acquire)) };
    let result = platform::write_all(platform::stdout(), bytes);
    USED.store(0, Relaxed);
    result
}

#[inline]
fn start() -> *mut u8 {
    (&raw mut BUFFER).cast()
}
