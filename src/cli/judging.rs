//! The options that `compare`, `test`, `fuzz` and `grade` share, and what the judge asks of them.

use std::num::NonZero;
use std::path::Path;
use std::time::Duration;

use clap::ValueHint;

use super::pipeline::{self, Pipeline};
use super::{Result, Stop, output, terminal};
use crate::judge::{self, Foreign, Host, Limits, Runner, Workers};
use crate::lang::Program;
use crate::system::Mode;
use crate::target::Cpu;

#[derive(clap::Args)]
pub(super) struct Judging {
    /// Another interpreter, such as 'python3 tli.py'; the program's path is added as an argument
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandString)]
    against: Option<String>,
    /// Heed blanks, blank lines, line ends and the exit status too
    #[arg(long)]
    exact: bool,
    /// The time limit of each run [default: 60 for compare, otherwise 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The output limit of each run
    #[arg(long, value_name = "MIB", default_value_t = judge::DATA_LIMIT_MIB)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    max_output: u32,
    #[command(flatten)]
    pipeline: Pipeline,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a number of seconds above zero")
}

impl Judging {
    pub fn against(&self) -> Result<Option<Foreign>> {
        let foreign = self.against.as_deref().map(Foreign::parse).transpose();
        foreign.map_err(|cause| Stop::Trouble(format!("cannot use --against: {cause}")))
    }

    /// For one program, which may take long and use every core.
    pub fn runner_for_one(&self) -> Result<Runner<'_>> {
        self.runner(60, false)
    }

    pub fn runner_for_many(&self) -> Result<Runner<'_>> {
        self.runner(10, true)
    }

    fn runner(&self, default_seconds: u64, has_one_thread: bool) -> Result<Runner<'_>> {
        let time = self.timeout.unwrap_or(Duration::from_secs(default_seconds));
        let limits = Limits { time, output_mib: self.max_output, has_one_thread };
        Ok(Runner::new(self, limits, self.exact)?)
    }

    /// The options that decide a comparison, as a command line has them.
    pub fn as_words(&self) -> Vec<String> {
        let against = self.against.iter().flat_map(|it| ["--against".into(), it.clone()]);
        let timeout =
            self.timeout.iter().flat_map(|it| ["--timeout".into(), it.as_secs_f64().to_string()]);
        let exact = self.exact.then(|| "--exact".into());
        against.chain(timeout).chain(exact).chain(self.pipeline.as_words()).collect()
    }
}

impl Host for Judging {
    fn build(&self, program: Box<dyn Program + '_>) -> judge::Result<Vec<u8>> {
        let compiled = pipeline::compile(program, &self.pipeline.options(Cpu::Native));
        compiled.and_then(|it| self.pipeline.link(&it.object, false)).map_err(as_error)
    }

    fn write(&self, path: &Path, bytes: &[u8]) -> judge::Result {
        output::write(path, bytes, Mode::Plain).map_err(as_error)
    }
}

fn as_error(stop: Stop) -> judge::Error {
    match stop {
        Stop::Trouble(message) => judge::Error::Trouble(message),
        Stop::Status(status) => judge::Error::Trouble(format!("failed with status {status}")),
        Stop::Signal(signal) => judge::Error::Interrupted(signal),
    }
}

#[derive(clap::Args)]
pub(super) struct Parallelism {
    /// How many programs run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
}

impl Parallelism {
    /// Does `work` under a progress bar.
    pub fn with_workers<T>(&self, label: &'static str, work: impl FnOnce(Workers) -> T) -> T {
        let patience = Duration::from_millis(300);
        terminal::with_progress(label, patience, |bar| work(Workers { count: self.jobs, bar }))
    }
}
