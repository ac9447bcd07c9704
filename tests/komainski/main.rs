//! Komainski and its robot, through the interpreter and the compiler.

mod bad_link;
mod device;
mod diagnostics;
mod examples;
mod firmware;
mod language;
mod picture;
mod port;
mod run;
mod simulator;
#[allow(dead_code, reason = "only the watching of a child is needed here")]
#[path = "../process/subject.rs"]
mod subject;
#[path = "../support/mod.rs"]
mod support;
mod worlds;
