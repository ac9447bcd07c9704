//! The operating system. The rest of the runtime uses only what is named here, and each system's
//! folder provides all of it.

cfg_select! {
    windows => {
        mod windows;
        use windows as system;
    }
    _ => {
        mod unix;
        use unix as system;
    }
}

pub mod threads;

pub use system::error::Errno;
pub use system::signals::die_by;
pub use system::streams::reserve_standard_streams;

pub(crate) use system::clock::{now, sleep_until};
pub(crate) use system::files::{create, is_same_file, open};
#[cfg(feature = "executable")]
pub(crate) use system::pages;
pub(crate) use system::ports::{HAS_DONGLE, advice_on_port, open_port, receive, send};
pub(crate) use system::signals::{BROKEN_PIPE, catch_signals, exit, survive_broken_pipes};
pub(crate) use system::streams::{
    File, give_back, is_terminal, read_some, stderr, stdin, stdout, write_all,
};

/// By Unix's numbers.
pub type Signal = core::ffi::c_int;

/// What to do when the process is asked to end. Both functions run while the program stands still
/// between any two of its instructions, and it goes on if they return.
pub(crate) trait Ender {
    /// Only the first signal is told of.
    fn on_signal(signal: Signal);

    /// Follows every [`GRACE_SECONDS`] from then on, even while either function is under way.
    fn on_overdue();
}

/// How long a reader of standard output that has stopped reading can keep a signalled process alive.
const GRACE_SECONDS: u32 = 2;

/// What a port's name has turned out to lead to.
pub(crate) enum Device {
    /// Now at 115200 baud, 8N1, with no flow control and every byte passed as it is.
    Serial,
    /// With this USB vendor and product.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "only Linux finds any"))]
    Hid([u16; 2]),
    Other,
}
