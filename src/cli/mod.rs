//! The commands: their options, and what they write to files and the terminal.

mod build;
mod check;
mod command_line;
mod compare;
mod diagnostics;
mod fuzz;
mod grade;
mod interpret;
mod judging;
mod manual;
mod memory;
mod output;
mod pipeline;
mod run;
mod source_file;
mod stages;
mod terminal;
mod test;

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::{judge, source, system};

const EXAMPLES: &str = "\
Examples:
  tlc prog.txt -o prog           Build an executable
  tlc run prog.txt               Build and run
  tlc prog.txt --emit asm        Show the machine code
  tlc compare prog.txt           Race the executable against the interpreter
  tlc test --against 'python3 tli.py' --dialect python
                                 Check your own interpreter, rule by rule
  tlc grade tests/ class/* --against 'python3 tli.py' --csv marks.csv
                                 Mark a class";

/// Compiles TL programs to small, fast, native executables
#[derive(Parser)]
#[command(name = "tlc", version, after_help = EXAMPLES, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(args_override_self = true)]
struct Tlc {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    build: build::Build,
}

#[derive(clap::Subcommand)]
enum Command {
    Run(run::Run),
    Check(check::Check),
    Compare(compare::Compare),
    Test(test::Test),
    Fuzz(fuzz::Fuzz),
    Grade(grade::Grade),
    Completions(manual::Completions),
    Man(manual::Man),
    /// `tli`, so that `compare` need not look for it.
    #[command(hide = true)]
    Interpret(interpret::Tli),
    /// The process that tidies up after a judge that is killed.
    #[command(hide = true, name = judge::GUARD_COMMAND)]
    Guard {
        folder: PathBuf,
    },
}

/// Runs `tlc` on the process's command line.
pub fn tlc_main() -> ExitCode {
    finish(command_line::parse().and_then(|Tlc { command, build }| match command {
        None => build.execute(),
        Some(Command::Run(command)) => command.execute(),
        Some(Command::Check(command)) => command.execute(),
        Some(Command::Compare(command)) => command.execute(),
        Some(Command::Test(command)) => command.execute(),
        Some(Command::Fuzz(command)) => command.execute(),
        Some(Command::Grade(command)) => command.execute(),
        Some(Command::Completions(command)) => command.execute(),
        Some(Command::Man(command)) => command.execute(),
        Some(Command::Interpret(command)) => command.execute(),
        Some(Command::Guard { folder }) => {
            judge::guard(&folder);
            Ok(())
        }
    }))
}

/// Runs `tli` on the process's command line. The process must have no other thread.
pub fn tli_main() -> ExitCode {
    finish(command_line::parse().and_then(interpret::Tli::execute))
}

/// Why a command did not succeed.
#[derive(Debug)]
enum Stop {
    /// A status to exit with. The user has been told why.
    Status(u8),
    /// Something outside the program is wrong, as a sentence for the user.
    Trouble(String),
    /// The process should die of this signal, now that it has tidied up.
    Signal(system::Signal),
}

type Result<T = ()> = std::result::Result<T, Stop>;

impl Stop {
    /// A syntax error, or a difference between two runs.
    const FAILED: Stop = Stop::Status(1);
    const TROUBLE_STATUS: u8 = 2;

    /// The trouble of being unable to `verb` a file.
    fn cannot(verb: &str, path: &Path, cause: &io::Error) -> Stop {
        Stop::Trouble(source::cannot(verb, path, cause))
    }
}

impl From<system::FileError> for Stop {
    fn from(error: system::FileError) -> Self {
        Stop::cannot(error.verb, &error.path, &error.cause)
    }
}

impl From<judge::Error> for Stop {
    fn from(error: judge::Error) -> Self {
        match error {
            judge::Error::CannotStart(text) | judge::Error::Trouble(text) => Stop::Trouble(text),
            judge::Error::Interrupted(signal) => Stop::Signal(signal),
        }
    }
}

fn finish(result: Result) -> ExitCode {
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(Stop::Status(status)) => status.into(),
        Err(Stop::Trouble(message)) => {
            terminal::report_error(&message);
            Stop::TROUBLE_STATUS.into()
        }
        Err(Stop::Signal(signal)) => system::die_by(signal),
    }
}
