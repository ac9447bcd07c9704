//! `tlc compare`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::ValueHint;

use super::judging::Judging;
use super::source_file::{Invocation, open_or_stdin};
use super::{Result, Stop, terminal};
use crate::judge::compare::{Comparison, compare};
use crate::judge::report::comparison;
use crate::judge::{self, Job};

/// Run a program both interpreted and compiled, and compare the outputs and the times
#[derive(clap::Args)]
pub(super) struct Compare {
    #[command(flatten)]
    invocation: Invocation,
    /// The program's input [default: standard input, unless that is a terminal]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    /// Report in JSON
    #[arg(long)]
    json: bool,
    /// Show the start of both outputs, side by side
    #[arg(long, conflicts_with = "json")]
    show: bool,
    #[command(flatten)]
    judging: Judging,
}

impl Compare {
    pub fn execute(self) -> Result {
        let result = self.compare();
        match &result {
            Ok(it) if self.json => terminal::print(&comparison::json(Ok(it)))?,
            Ok(it) if self.show => {
                terminal::print(&(comparison::outputs(it) + &comparison::text(it)))?
            }
            Ok(it) => terminal::print(&comparison::text(it))?,
            Err(Stop::Trouble(it)) if self.json => terminal::print(&comparison::json(Err(it)))?,
            Err(_) => {}
        }
        if result?.fault.is_some() { Err(Stop::FAILED) } else { Ok(()) }
    }

    fn compare(&self) -> Result<Comparison> {
        let (against, file) = (self.judging.against()?, self.invocation.open()?);
        let job = Job {
            language: file.language,
            dialect: file.dialect,
            text: file.text,
            path: file.is_on_disk.then_some(file.path),
            input: self.input()?,
            arguments: self.invocation.arguments.clone(),
            is_recorded: false,
        };
        Ok(compare(&self.judging.runner_for_one()?, against.as_ref(), &job)?)
    }

    fn input(&self) -> Result<Vec<u8>> {
        match &self.input {
            Some(path) => (open_or_stdin(path).and_then(judge::read_input))
                .map_err(|cause| Stop::cannot("read", path, &cause)),
            None if io::stdin().is_terminal() => Ok(Vec::new()),
            None => judge::read_input(io::stdin()).map_err(|cause| {
                Stop::Trouble(format!("cannot read standard input: {}", terminal::describe(&cause)))
            }),
        }
    }
}
