//! Running and measuring commands.

use std::process::{Command, Stdio};
use std::time::Instant;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub const TLC: &str = env!("CARGO_BIN_EXE_tlc");

pub fn is_installed(program: &str) -> bool {
    Command::new(program).arg("--version").output().is_ok()
}

/// Gives the command's standard output.
pub fn succeed(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.stderr(Stdio::inherit()).output()?;
    if output.status.success() {
        Ok(output.stdout)
    } else {
        Err(format!("{command:?} failed").into())
    }
}

pub fn median(sorted: &[f64]) -> f64 {
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

pub fn seconds(command: &mut Command) -> Result<f64> {
    let start = Instant::now();
    let succeeded = command.status()?.success();
    if succeeded {
        Ok(start.elapsed().as_secs_f64())
    } else {
        Err(format!("{command:?} failed").into())
    }
}
