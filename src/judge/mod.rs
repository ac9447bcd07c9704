//! Runs programs, compiled or through an interpreter that may be anyone's, and judges what they print.
//!
//! `process` keeps a command within limits, `runner` runs a program one way or another, and
//! `verdict` compares two runs. `compare`, `testing`, `checklist`, `fuzz` and `class` each build a
//! command of `tlc` on those, and `report` words the results.

pub(crate) mod checklist;
pub(crate) mod class;
pub(crate) mod compare;
mod data;
mod diff;
mod foreign;
pub(crate) mod fuzz;
mod process;
pub(crate) mod report;
mod runner;
mod show;
pub(crate) mod suite;
pub(crate) mod testing;
mod verdict;
mod workers;

use std::io;
use std::path::Path;

pub(crate) use data::{LIMIT_MIB as DATA_LIMIT_MIB, read_input};
pub(crate) use foreign::Foreign;
pub(crate) use process::{Ending, GUARD_COMMAND, Limits, guard};
pub(crate) use runner::{Job, Runner};
pub(crate) use workers::Workers;

use crate::lang::Program;
use crate::source::cannot;
use crate::system::Signal;

/// What the judge asks of the command that uses it.
pub(crate) trait Host: Sync {
    /// Gives the bytes of an executable for this machine.
    fn build(&self, program: Box<dyn Program + '_>) -> Result<Vec<u8>>;

    fn write(&self, path: &Path, bytes: &[u8]) -> Result;
}

/// Why there is no verdict. Each text is a sentence for the user.
#[derive(Clone, Debug)]
pub(crate) enum Error {
    /// The command under test cannot start its work.
    CannotStart(String),
    /// Something is wrong with a file or with the system.
    Trouble(String),
    Interrupted(Signal),
}

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    fn cannot(verb: &str, path: &Path, cause: &io::Error) -> Error {
        Error::Trouble(cannot(verb, path, cause))
    }
}
