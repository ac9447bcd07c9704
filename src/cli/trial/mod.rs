//! What `compare`, `test` and `fuzz` share: running a program one way or another, under limits,
//! and judging two runs.

mod diff;
mod foreign;
mod process;
mod strays;
mod verdict;

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use clap::ValueHint;
use foreign::Foreign;
pub(super) use process::{Ending, Limits};
pub(super) use verdict::{Fault, Strictness, judge};

use super::command_line::spelling_of;
use super::pipeline::{self, Pipeline};
use super::source_file::{SourceFile, open_or_stdin};
use super::{Result, Stop};
use crate::source::{excerpt, harmless};
use crate::system::{Mode, Scratch};
use crate::target::Cpu;

const DATA_LIMIT_MIB: u64 = 256;

#[derive(clap::Args)]
pub(super) struct Trial {
    /// Another interpreter, such as 'python3 tli.py'; the program's path is added as an argument
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    #[arg(value_parser = Foreign::parse)]
    pub against: Option<Foreign>,
    /// Heed trailing blanks, blank lines and the exit status too
    #[arg(long)]
    pub exact: bool,
    /// The time limit of each run [default: 60 for compare, otherwise 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The output limit of each run
    #[arg(long, value_name = "MIB", default_value_t = DATA_LIMIT_MIB as u32)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    max_output: u32,
    #[command(flatten)]
    pipeline: Pipeline,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a number of seconds above zero")
}

/// A way to run a program.
#[derive(Clone, Copy)]
pub(super) enum Engine<'a> {
    Interpreter,
    Compiler,
    Foreign(&'a Foreign),
}

impl Engine<'_> {
    fn name(self) -> String {
        match self {
            Engine::Interpreter => "tli".into(),
            Engine::Compiler => "the executable".into(),
            Engine::Foreign(foreign) => format!("`{}`", foreign.spelling),
        }
    }
}

pub(super) struct Job<'a> {
    pub file: &'a SourceFile,
    pub input: &'a [u8],
    pub arguments: &'a [OsString],
    pub limits: Limits,
}

#[derive(Default)]
pub(super) struct Run {
    /// Who ran the program, as a report calls them.
    pub name: String,
    pub stdout: Vec<u8>,
    /// Only its end.
    pub stderr: Vec<u8>,
    /// See [`crate::lang::Language::record_option`].
    pub record: Vec<u8>,
    pub ending: Ending,
    pub time: Duration,
    pub build_time: Duration,
}

/// For a run of our own, whose exit status is known to have these meanings.
impl Run {
    /// Fails if the program never had its chance, as with a wrong argument or a missing file.
    pub fn check_for_trouble(&self) -> Result {
        if self.ending != Ending::Exited(Stop::TROUBLE_STATUS.into()) {
            return Ok(());
        }
        let text = String::from_utf8_lossy(&self.stderr);
        let lines: Vec<_> = text.trim_start_matches("error: ").lines().map(harmless).collect();
        Err(Stop::Trouble(lines.join("\n")))
    }

    /// The message with which the program stopped, if it failed.
    pub fn error(&self) -> Option<String> {
        let last = self.stdout.trim_ascii_end().rsplit(|&byte| byte == b'\n').next()?;
        (self.ending.status() == Some(1)).then(|| excerpt(&String::from_utf8_lossy(last), 200))
    }
}

/// The runs of one job by an interpreter and by the executable.
pub(super) struct Comparison {
    pub interpreted: Run,
    pub compiled: Run,
    pub fault: Option<Fault>,
}

impl Trial {
    pub const USUAL_SECONDS: u64 = 10;

    pub fn limits(&self, default_seconds: u64) -> Limits {
        let time = self.timeout.unwrap_or(Duration::from_secs(default_seconds));
        Limits { time, output_mib: self.max_output }
    }

    /// The options that decide a comparison, as a command line has them.
    pub fn as_words(&self) -> Vec<String> {
        let against = self.against.iter().flat_map(|it| ["--against".into(), it.spelling.clone()]);
        against
            .chain(self.exact.then(|| "--exact".into()))
            .chain(self.pipeline.as_words())
            .collect()
    }

    pub fn compare(&self, job: &Job) -> Result<Comparison> {
        let compiled = self.run(Engine::Compiler, job)?;
        let interpreter = self.against.as_ref().map_or(Engine::Interpreter, Engine::Foreign);
        let interpreted = self.run(interpreter, job)?;
        let fault = match interpreter {
            Engine::Foreign(_) => {
                let strictness = if self.exact { Strictness::Exact } else { Strictness::Lenient };
                judge(&compiled, &interpreted, strictness, Some(job.file))
            }
            _ => judge(&interpreted, &compiled, Strictness::Exact, None),
        };
        Ok(Comparison { interpreted, compiled, fault })
    }

    pub fn run(&self, engine: Engine, job: &Job) -> Result<Run> {
        match engine {
            Engine::Compiler => self.build_and_run(job),
            Engine::Interpreter => self.start(job, engine, |scratch| {
                let tlc = std::env::current_exe()
                    .map_err(|cause| Stop::cannot("find", "tlc".as_ref(), &cause))?;
                let dialect = spelling_of(&job.file.dialect);
                let mut command = Command::new(tlc);
                command.args(["interpret", "--lang", job.file.language.name()]);
                command.args(["--dialect", &dialect]).arg(copy_into(scratch, job.file)?);
                Ok(command)
            }),
            Engine::Foreign(foreign) => self.start(job, engine, |scratch| {
                let mut command = foreign.command();
                command.arg(path_for_others(scratch, job.file)?);
                Ok(command)
            }),
        }
    }

    fn build_and_run(&self, job: &Job) -> Result<Run> {
        let (file, started) = (job.file, Instant::now());
        let program = match file.language.parse(&file.text, file.dialect) {
            Ok(program) => program,
            Err(rejection) => {
                let (stdout, ending) = (rejection.message.into(), Ending::Rejected);
                return Ok(Run { name: "tlc".into(), stdout, ending, ..Run::default() });
            }
        };
        let compiled = pipeline::compile(program, &self.pipeline.options(Cpu::Native))?;
        let executable = self.pipeline.link(&compiled.object, false)?;
        let build_time = started.elapsed();
        let run = self.start(job, Engine::Compiler, |scratch| {
            Ok(Command::new(scratch.write("program", &executable, Mode::Executable)?))
        })?;
        Ok(Run { build_time, ..run })
    }

    /// Runs the command that `prepare` makes.
    fn start(
        &self,
        job: &Job,
        engine: Engine,
        prepare: impl FnOnce(&Scratch) -> Result<Command>,
    ) -> Result<Run> {
        let scratch = Scratch::new()?;
        let mut command = prepare(&scratch)?;
        let input = scratch.write("input", job.input, Mode::Plain)?;
        command.stdin(File::open(&input).map_err(|cause| Stop::cannot("read", &input, &cause))?);
        command.args(job.arguments);
        let mut record = scratch.path("record");
        if let Some(option) = job.file.language.record_option().filter(|_| self.against.is_none()) {
            // The user's own file gets the executable's record. A stream cannot be read back.
            match (last_value(job.arguments, option), engine) {
                (Some(own), _) if is_stream(own) => {}
                (Some(own), Engine::Compiler) => record = own.into(),
                _ => _ = command.arg(option).arg(&record),
            }
        }
        let run = process::supervise(&mut command, &record, job.limits)?;
        let is_recorded = record.is_file() && run.ending.status().is_some();
        let record = if is_recorded { read_file(&record)? } else { Vec::new() };
        Ok(Run { name: engine.name(), record, ..run })
    }
}

/// The value that a program would take for `option`.
fn last_value<'a>(arguments: &'a [OsString], option: &str) -> Option<&'a Path> {
    arguments.iter().enumerate().rev().find_map(|(place, word)| {
        match word.as_bytes().strip_prefix(option.as_bytes())? {
            [] => arguments.get(place + 1).map(Path::new),
            [b'=', value @ ..] => Some(Path::new(OsStr::from_bytes(value))),
            _ => None,
        }
    })
}

fn is_stream(path: &Path) -> bool {
    path == "-" || path.starts_with("/dev") || (path.exists() && !path.is_file())
}

fn copy_into(scratch: &Scratch, file: &SourceFile) -> Result<PathBuf> {
    let name = format!("program.{}", file.language.suffixes()[0]);
    Ok(scratch.write(&name, file.text.as_bytes(), Mode::Plain)?)
}

/// A path to the program that no command takes for an option or a response file.
fn path_for_others(scratch: &Scratch, file: &SourceFile) -> Result<PathBuf> {
    if !file.is_on_disk || file.path.starts_with("/dev") {
        return copy_into(scratch, file);
    }
    Ok(Path::new(".").join(&file.path))
}

/// Reads a program's input or output, which has to fit in memory.
pub(super) fn read_data(data: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if data.take((DATA_LIMIT_MIB << 20) + 1).read_to_end(&mut bytes)? as u64 > DATA_LIMIT_MIB << 20
    {
        return Err(io::Error::other(format!(
            "it is larger than the limit of {DATA_LIMIT_MIB} MiB"
        )));
    }
    Ok(bytes)
}

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>> {
    open_or_stdin(path).and_then(read_data).map_err(|cause| Stop::cannot("read", path, &cause))
}
