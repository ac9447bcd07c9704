//! `tlc run`

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use super::diagnostics::DiagnosticOptions;
use super::pipeline::{self, Pipeline};
use super::source_file::Invocation;
use super::stages::Stages;
use super::{Result, Stop};
use crate::system::{self, Mode, Scratch};
use crate::target::Cpu;

/// Build a program for this processor and run it
#[derive(clap::Args)]
pub(super) struct Run {
    #[command(flatten)]
    invocation: Invocation,
    /// Say what became of each loop
    #[arg(long)]
    remarks: bool,
    #[command(flatten)]
    pipeline: Pipeline,
    #[command(flatten)]
    diagnostics: DiagnosticOptions,
    #[command(flatten)]
    stages: Stages,
}

impl Run {
    pub fn execute(self) -> Result {
        self.diagnostics.format.report_trouble(self.build_and_run())
    }

    fn build_and_run(&self) -> Result {
        let file = self.stages.time("read", || self.invocation.open())?;
        let program = self.stages.time("parse", || file.check(&self.diagnostics))?;
        let options = self.pipeline.options(Cpu::Native);
        let compiled = pipeline::compile_in_view(program, &options, self.stages)?;
        if self.remarks {
            pipeline::report_remarks(&file, &compiled, &options);
        }
        let executable =
            self.stages.time("link", || self.pipeline.link(&compiled.object, false))?;
        let arguments = &self.invocation.arguments;
        if let Some((path, _memory)) = system::runnable_memory(&executable) {
            system::become_program(Command::new(path).args(arguments), &file.path);
        }
        run_as_child(&executable, &file.path, arguments)
    }
}

fn run_as_child(executable: &[u8], name: &Path, arguments: &[OsString]) -> Result {
    let scratch = Scratch::new()?;
    let path = scratch.write("program", executable, Mode::Executable)?;
    let status = system::run_as_child(Command::new(&path).args(arguments), name, scratch);
    system::exit_like(status.map_err(|cause| Stop::cannot("run", &path, &cause))?)
}
