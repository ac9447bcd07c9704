//! `-v`: the stages of a build and their times.

use std::time::{Duration, Instant};

use super::terminal;

#[derive(clap::Args, Clone, Copy, Default)]
pub(super) struct Stages {
    /// Show the stages of the build and their times
    #[arg(short, long)]
    verbose: bool,
}

impl Stages {
    pub fn time<T>(self, stage: &str, work: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = work();
        self.report(stage, started.elapsed());
        result
    }

    pub fn report(self, stage: &str, time: Duration) {
        if self.verbose {
            terminal::report(&format!("{stage:<10}{:>9.2} ms\n", time.as_secs_f64() * 1e3));
        }
    }
}
