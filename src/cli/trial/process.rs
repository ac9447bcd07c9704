//! Runs a command that may hang, flood or crash, and leaves nothing of it running.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::Run;
use super::strays::Watch;
use crate::cli::{Result, Stop, check_signals, terminal};

/// How much of the end of standard error is kept.
const STDERR_TAIL: usize = 2000;

#[derive(Clone, Copy)]
pub(in crate::cli) struct Limits {
    pub time: Duration,
    /// For standard output and standard error together.
    pub output_mib: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::cli) enum Ending {
    Exited(i32),
    /// There was nothing to run, because of a syntax error.
    #[default]
    Rejected,
    Crashed {
        signal: i32,
    },
    TimedOut(Duration),
    Flooded {
        mib: u32,
    },
}

impl Ending {
    /// The exit status of a run that ended of its own accord.
    pub fn status(self) -> Option<i32> {
        match self {
            Ending::Exited(status) => Some(status),
            Ending::Rejected => Some(1),
            _ => None,
        }
    }
}

/// The file `record`, if the command writes it, counts as output.
pub(super) fn supervise(command: &mut Command, record: &Path, limits: Limits) -> Result<Run> {
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
    let _watch = Watch::new();
    let run = spawn(command).and_then(|(mut child, started)| {
        let mut run = Run::default();
        let broken_limit = collect(&mut child, record, limits, started, &mut run);
        run.time = started.elapsed();
        // The leader is not reaped yet, so its number cannot have passed to another group.
        kill_group(&child);
        let _ = child.kill();
        let status = child.wait()?;
        run.ending = broken_limit?.unwrap_or(match status.signal() {
            Some(signal) => Ending::Crashed { signal },
            None => Ending::Exited(status.code().unwrap_or_default()),
        });
        Ok(run)
    });
    check_signals()?;
    run.map_err(|cause| cannot_run(Path::new(command.get_program()), &cause))
}

fn cannot_run(program: &Path, cause: &io::Error) -> Stop {
    match Stop::cannot("run", program, cause) {
        Stop::Trouble(message) if program.is_relative() && program.is_file() => {
            let name = terminal::name_of(program);
            let advice =
                format!("write 'python3 {name}' or the like, or the path of an executable");
            Stop::Trouble(format!("{message}; {advice}"))
        }
        other => other,
    }
}

/// A file that was just written stays busy while another thread's child has yet to close it.
fn spawn(command: &mut Command) -> io::Result<(Child, Instant)> {
    let mut tries_left = 200;
    loop {
        let started = Instant::now();
        match command.spawn() {
            Err(cause) if cause.kind() == io::ErrorKind::ExecutableFileBusy && tries_left > 0 => {
                tries_left -= 1;
                std::thread::sleep(Duration::from_millis(5));
            }
            spawned => return Ok((spawned?, started)),
        }
    }
}

fn kill_group(leader: &Child) {
    let _ = kill_process_group(Pid::from_child(leader), Signal::KILL);
}

/// Gathers output until the child has exited and its pipes are empty, or it breaks a limit.
fn collect(
    child: &mut Child,
    record: &Path,
    limits: Limits,
    started: Instant,
    run: &mut Run,
) -> io::Result<Option<Ending>> {
    let ends = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
    let mut pipes = ends.map(|end| end.map(File::from));
    let mut buffer = vec![0; 1 << 16];
    let mut total = 0;
    while check_signals().is_ok() {
        let flags = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let has_exited = waitid(WaitId::Pid(Pid::from_child(child)), flags)?.is_some();
        let patience = if has_exited {
            // Whatever it left running may hold the pipes open, or go on writing.
            kill_group(child);
            Duration::ZERO
        } else if pipes.iter().all(Option::is_none) {
            (started.elapsed() / 50).min(Duration::from_millis(20))
        } else {
            Duration::from_millis(20)
        };
        let ready = ready_pipes(&pipes, patience)?;
        if has_exited && ready.is_empty() {
            break;
        }
        for index in ready {
            let length = pipes[index].as_mut().map_or(Ok(0), |pipe| pipe.read(&mut buffer))?;
            if length == 0 {
                pipes[index] = None;
            }
            [&mut run.stdout, &mut run.stderr][index].extend_from_slice(&buffer[..length]);
            total += length as u64;
        }
        run.stderr.drain(..run.stderr.len().saturating_sub(STDERR_TAIL));
        let recorded = record.metadata().map_or(0, |file| file.len());
        if total + recorded > u64::from(limits.output_mib) << 20 {
            return Ok(Some(Ending::Flooded { mib: limits.output_mib }));
        } else if started.elapsed() > limits.time && !has_exited {
            return Ok(Some(Ending::TimedOut(limits.time)));
        }
    }
    Ok(None)
}

/// The indices of the open pipes that can be read without waiting.
fn ready_pipes(pipes: &[Option<File>], patience: Duration) -> io::Result<Vec<usize>> {
    let open = pipes.iter().enumerate().filter_map(|(index, pipe)| Some((index, pipe.as_ref()?)));
    let (indices, mut polled): (Vec<_>, Vec<_>) =
        open.map(|(index, pipe)| (index, PollFd::new(pipe, PollFlags::IN))).unzip();
    let patience = Timespec::try_from(patience).ok();
    rustix::io::retry_on_intr(|| poll(&mut polled, patience.as_ref()))?;
    let ready = indices.into_iter().zip(polled).filter(|(_, polled)| !polled.revents().is_empty());
    Ok(ready.map(|(index, _)| index).collect())
}
