//! `tli`

use tlc_runtime::Console;

use super::Result;
use super::diagnostics::ErrorFormat;
use super::source_file::Invocation;
use crate::lang::Trace;

const EXAMPLES: &str = "\
Examples:
  tli prog.txt                   Run a program
  tli prog.txt < numbers.in      Give it its input from a file
  tli --dialect python prog.txt  Compute and print as the Python edition does
  tli --trace prog.txt           Show each line as it runs, and what it sets
  tli robot.ski --picture a.svg  Run Komainski; `tli robot.ski --help` lists its options";

/// Interprets a TL program
#[derive(clap::Parser)]
#[command(name = "tli", version, after_help = EXAMPLES, arg_required_else_help = true)]
#[command(args_override_self = true)]
pub(super) struct Tli {
    #[command(flatten)]
    invocation: Invocation,
    /// Write each line that runs, and the value that it sets, to standard error
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    format: ErrorFormat,
}

impl Tli {
    pub fn execute(self) -> Result {
        self.format.report_trouble(self.interpret())
    }

    fn interpret(&self) -> Result {
        let file = self.invocation.open()?;
        let program = file.parse(self.format)?;
        let trace = self.trace.then(|| Trace::of(&file.text));
        // SAFETY: this command starts no thread.
        program.interpret(unsafe { Console::start() }, &self.invocation.arguments, trace.as_ref())
    }
}
