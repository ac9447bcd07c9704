//! Windows. A template imports only from libraries that every Windows has.

pub(super) mod clock;
mod console;
pub(super) mod error;
pub(super) mod files;
pub(crate) mod pages;
pub(super) mod ports;
pub(super) mod signals;
#[cfg(feature = "executable")]
mod start;
pub(super) mod streams;
pub(super) mod threads;
