//! Linux and macOS. `raw` makes the system calls, and `variant` holds what the two do differently.

#[cfg(target_os = "linux")]
mod cgroup;
pub(super) mod clock;
pub(super) mod error;
pub(super) mod files;
#[cfg(feature = "freestanding")]
mod memory;
pub(crate) mod pages;
pub(super) mod ports;
#[cfg_attr(feature = "freestanding", path = "freestanding.rs")]
#[cfg_attr(not(feature = "freestanding"), path = "hosted.rs")]
mod raw;
pub(super) mod signals;
#[cfg(feature = "executable")]
mod start;
pub(super) mod streams;
pub(super) mod threads;
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "macos.rs")]
mod variant;
