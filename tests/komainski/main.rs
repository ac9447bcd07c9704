//! Komainski and its robot, through the interpreter and the compiler.
//!
//! The tests that watch a running program do so through Linux's `/proc`.

#[cfg(target_os = "linux")]
mod bad_link;
#[cfg(target_os = "linux")]
mod device;
mod diagnostics;
mod examples;
#[cfg(target_os = "linux")]
mod firmware;
mod language;
mod picture;
#[cfg(target_os = "linux")]
mod port;
mod run;
#[cfg(target_os = "linux")]
mod signals;
mod simulator;
#[cfg(target_os = "linux")]
#[allow(dead_code, reason = "only the watching of a child is needed here")]
#[path = "../process/subject.rs"]
mod subject;
#[path = "../support/mod.rs"]
mod support;
mod worlds;
