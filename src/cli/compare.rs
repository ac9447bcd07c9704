//! `tlc compare`

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;

use super::source_file::Invocation;
use super::terminal::{self, BAD, GOOD};
use super::trial::{self, Comparison, Ending, Job, Trial};
use super::{Result, Stop};

/// Run a program both interpreted and compiled, and compare the outputs and the times
#[derive(clap::Args)]
pub(super) struct Compare {
    #[command(flatten)]
    invocation: Invocation,
    /// The program's input [default: standard input, unless that is a terminal]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    input: Option<PathBuf>,
    #[command(flatten)]
    trial: Trial,
}

impl Compare {
    pub fn execute(self) -> Result {
        let file = self.invocation.open()?;
        let input = match &self.input {
            Some(path) => trial::read_file(path)?,
            None if io::stdin().is_terminal() => Vec::new(),
            None => trial::read_data(io::stdin()).map_err(|cause| {
                Stop::Trouble(format!("cannot read standard input: {}", terminal::describe(&cause)))
            })?,
        };
        let (arguments, limits) = (&self.invocation.arguments, self.trial.limits(60));
        let comparison =
            self.trial.compare(&Job { file: &file, input: &input, arguments, limits })?;
        comparison.compiled.check_for_trouble()?;
        terminal::print(&(verdict(&comparison) + &times(&comparison)))?;
        if comparison.fault.is_some() { Err(Stop::FAILED) } else { Ok(()) }
    }
}

fn verdict(Comparison { interpreted, compiled, fault }: &Comparison) -> String {
    if let Some(fault) = fault {
        return format!("{BAD}{}{BAD:#}\n{}", fault.summary, fault.details);
    }
    let lines = compiled.stdout.iter().filter(|&&byte| byte == b'\n').count();
    let plural = if lines == 1 { "" } else { "s" };
    let (one, other) = (&interpreted.name, &compiled.name);
    let mut text =
        format!("{GOOD}{one} and {other} agree{GOOD:#} on {lines} line{plural} of output\n");
    // Agreement on an error is seldom what was hoped for.
    if let Some(last) = compiled.error() {
        text += &format!("the program stops with an error: {last}\n");
    }
    text
}

fn times(Comparison { interpreted, compiled, .. }: &Comparison) -> String {
    if compiled.ending == Ending::Rejected {
        return String::new();
    }
    let row =
        |what: &str, time: Duration| format!("{what:<12}{:>10.1} ms\n", time.as_secs_f64() * 1e3);
    let mut text = format!(
        "\n{}{}{}",
        row("interpreter", interpreted.time),
        row("executable", compiled.time),
        row("build", compiled.build_time)
    );
    if interpreted.ending.status().and(compiled.ending.status()).is_some() {
        let ratio = interpreted.time.div_duration_f64(compiled.time);
        text += &format!("{:<12}{ratio:>10.1} x\n", "speed-up");
    }
    text
}
