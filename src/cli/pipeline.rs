//! From a parsed program to an executable, as every command that compiles does it.

use std::ffi::OsString;
use std::time::{Duration, Instant};

use clap::ValueHint;

use super::command_line::spelling_of;
use super::source_file::SourceFile;
use super::stages::Stages;
use super::{Result, Stop, terminal};
use crate::compile::{self, Compiled};
use crate::ir;
use crate::lang::Program;
use crate::link::{self, Linker};
use crate::system;
use crate::target::Cpu;

#[derive(clap::Args)]
pub(super) struct Pipeline {
    /// -O0 and -Og give the plain lowering; -O, -O1 to -O3 and -Os optimise, as the default does
    #[arg(short = 'O', hide_possible_values = true)]
    #[arg(value_parser = ["0", "1", "2", "3", "s", "z", "g", "fast"])]
    level: Option<String>,
    /// The oldest processor to run on; also -march=CPU [default: any for a file, which picks its
    /// code at the start; native for a run]
    #[arg(long, value_enum)]
    cpu: Option<Cpu>,
    /// The most threads that the program may use; 1 means no extra one [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    threads: Option<u32>,
    /// Link through this C compiler, such as `cc`, against libc; `builtin` needs none
    #[arg(long, value_name = "CC", value_hint = ValueHint::CommandName)]
    linker: Option<OsString>,
}

impl Pipeline {
    pub fn options(&self, default_cpu: Cpu) -> compile::Options {
        let optimise = !matches!(self.level.as_deref(), Some("0" | "g"));
        let cpu = self.cpu.unwrap_or(default_cpu);
        compile::Options {
            optimise,
            cpu,
            most_threads: self.threads,
            ..compile::Options::default()
        }
    }

    /// The options that decide the code, as a command line has them.
    pub fn as_words(&self) -> Vec<String> {
        let cpu = self.cpu.iter().flat_map(|cpu| ["--cpu".into(), spelling_of(cpu)]);
        let threads = self.threads.iter().map(|count| format!("--threads={count}"));
        cpu.chain(threads).chain(self.level.iter().map(|level| format!("-O{level}"))).collect()
    }

    fn linker(&self) -> Linker {
        let driver = self.linker.clone().or_else(system::default_linker);
        driver.filter(|name| name != "builtin").map_or(Linker::Builtin, Linker::Driver)
    }

    pub fn link(&self, object: &[u8], keep_debug_info: bool) -> Result<Vec<u8>> {
        link_with(&self.linker(), object, keep_debug_info)
    }
}

pub(super) fn link_with(linker: &Linker, object: &[u8], keep_debug_info: bool) -> Result<Vec<u8>> {
    link::link(object, linker, keep_debug_info).map_err(|error| Stop::Trouble(error.to_string()))
}

/// Compiles without a word.
pub(super) fn compile(
    program: Box<dyn Program + '_>,
    options: &compile::Options,
) -> Result<Compiled> {
    compile::compile(lower(program), options, &|_, _| ()).map_err(|error| Stop::Trouble(error.0))
}

/// Takes the syntax tree, so that its memory is free for the back end.
fn lower(program: Box<dyn Program + '_>) -> ir::Program {
    program.lower()
}

/// Compiles while a user watches: a slow build shows its progress.
pub(super) fn compile_in_view(
    program: Box<dyn Program + '_>,
    options: &compile::Options,
    stages: Stages,
) -> Result<Compiled> {
    let lowered = stages.time("lower", || lower(program));
    let started = Instant::now();
    let compiled = terminal::with_progress("compiling", Duration::from_secs(1), |bar| {
        bar.set_length(1);
        compile::compile(lowered, options, &|done, total| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        })
    });
    let compiled = compiled.map_err(|error| Stop::Trouble(error.0))?;
    let (whole, share) = (started.elapsed(), compiled.optimiser_share);
    if options.optimise {
        stages.report("optimise", whole.mul_f64(share));
    }
    stages.report("codegen", whole.mul_f64(1.0 - share));
    Ok(compiled)
}

pub(super) fn report_remarks(file: &SourceFile, compiled: &Compiled, options: &compile::Options) {
    let name = file.name();
    let mut report = String::new();
    for remark in &compiled.remarks {
        let (style, verdict) = if remark.applied {
            (terminal::GOOD, "optimised")
        } else {
            (terminal::NOTICE, "missed")
        };
        report +=
            &format!("{name}:{}: {style}{verdict}{style:#}: {}\n", remark.line, remark.message);
    }
    if report.is_empty() {
        let reason = if options.optimise { "no loops to remark on" } else { "-O0 changes no loop" };
        report = format!("{name}: {reason}\n");
    }
    terminal::report(&report);
}
