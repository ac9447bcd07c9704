//! `tli`

use tlc_runtime::Console;

use super::Result;
use super::source_file::Invocation;

const EXAMPLES: &str = "\
Examples:
  tli prog.txt                   Run a program
  tli prog.txt < numbers.in      Give it its input from a file
  tli --dialect python prog.txt  Compute and print as the Python edition does
  tli robot.ski --picture a.svg  Run Komainski; `tli robot.ski -- --help` lists its options";

/// Interprets a TL program
#[derive(clap::Parser)]
#[command(name = "tli", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub(super) struct Tli {
    #[command(flatten)]
    invocation: Invocation,
}

impl Tli {
    pub fn execute(self) -> Result {
        let file = self.invocation.open()?;
        let program = file.parse()?;
        // SAFETY: this command starts no thread.
        program.interpret(unsafe { Console::start() }, &self.invocation.arguments)
    }
}
