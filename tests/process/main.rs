//! How executables and `tli` behave as processes: pipes, disks, terminals, signals and linking.

#![cfg(target_os = "linux")]

mod inherited;
mod input;
mod linking;
mod output;
mod signals;
mod subject;
#[path = "../support/mod.rs"]
mod support;
mod threads;
