//! Runs a command that may hang, flood or crash, and leaves nothing of it running.
//!
//! Every call to the system lies in the file of that system, which provides `Supervisor` (`new`,
//! `spawn`), `Process` (`read`, `has_exited`, `interrupt`, `end`), `guard`, `private_folder`,
//! `is_shortage` and `signal_name`.

#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(windows), path = "unix.rs")]
mod os;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

pub(crate) use os::guard;
pub(super) use os::{Supervisor, is_shortage, signal_name};

use crate::system::{self, Mode};

/// The hidden command of `tlc` that calls [`guard`].
pub(crate) const GUARD_COMMAND: &str = "internal-guard";

/// How much of the end of standard error is kept.
const STDERR_TAIL: usize = 2000;
/// How long to wait for output before the limits are looked at again.
const TICK: Duration = Duration::from_millis(20);
/// If more than this passes between two looks, tlc was suspended, and the rest does not count.
const LONGEST_TICK: Duration = Duration::from_millis(100);
/// How long a command that has timed out gets to write out what it had buffered.
const LAST_WORDS: Duration = Duration::from_millis(200);

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub time: Duration,
    /// For standard output and standard error together.
    pub output_mib: u32,
    /// Whether an executable is told to leave the other cores to other runs.
    pub has_one_thread: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ending {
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

#[derive(Default)]
pub(super) struct Finished {
    pub stdout: Vec<u8>,
    /// Only its end.
    pub stderr: Vec<u8>,
    pub ending: Ending,
    pub time: Duration,
    /// The sum over all its threads.
    pub cpu_time: Duration,
}

/// The file `record`, if the command writes it, counts as output.
/// The result means nothing if a signal is pending.
pub(super) fn supervise(
    supervisor: &Supervisor,
    command: &mut Command,
    record: Option<&Path>,
    limits: Limits,
) -> io::Result<Finished> {
    if limits.has_one_thread {
        command.env("TLC_THREADS", "1");
    }
    let (mut process, mut last_look) = spawn(supervisor, command)?;
    let (mut run, mut total, mut broken_limit) = (Finished::default(), 0, None);
    let mut is_over = false;
    while !is_over && system::pending_signal().is_none() {
        let before = run.stdout.len() + run.stderr.len();
        is_over = process.read([&mut run.stdout, &mut run.stderr], TICK)?;
        total += (run.stdout.len() + run.stderr.len() - before) as u64;
        run.stderr.drain(..run.stderr.len().saturating_sub(STDERR_TAIL));
        let earlier = std::mem::replace(&mut last_look, Instant::now());
        run.time += (last_look - earlier).min(LONGEST_TICK);

        let recorded = record.and_then(|path| path.metadata().ok()).map_or(0, |file| file.len());
        if total + recorded > u64::from(limits.output_mib) << 20 {
            broken_limit.get_or_insert(Ending::Flooded { mib: limits.output_mib });
            break;
        } else if broken_limit.is_some() {
            is_over |= run.time > limits.time.saturating_add(LAST_WORDS);
        } else if run.time > limits.time && !is_over && !process.has_exited()? {
            broken_limit = Some(Ending::TimedOut(limits.time));
            process.interrupt();
        }
    }
    let (ending, cpu_time) = process.end()?;
    Ok(Finished { ending: broken_limit.unwrap_or(ending), cpu_time, ..run })
}

/// Waits for a while if the system is short of something that other runs hold. A file that was just
/// written is busy, too, while another thread's child has yet to close it.
fn spawn<'a>(
    supervisor: &'a Supervisor,
    command: &mut Command,
) -> io::Result<(os::Process<'a>, Instant)> {
    let mut tries_left = 100;
    loop {
        let started = Instant::now();
        match supervisor.spawn(command) {
            Err(cause) if is_shortage(&cause) && tries_left > 0 => {
                tries_left -= 1;
                std::thread::sleep(TICK);
            }
            spawned => return Ok((spawned?, started)),
        }
    }
}

/// A file of this name shows that a folder is the judge's.
const FOLDER_TAG: &str = "scratch-of-tlc";

/// Where the files of runs go.
pub(super) fn scratch_folder() -> io::Result<tempfile::TempDir> {
    let folder = os::private_folder()?;
    std::fs::write(folder.path().join(FOLDER_TAG), "").map(|()| folder)
}

/// A program that can be run while this lives.
pub(super) struct Executable {
    pub path: PathBuf,
    _memory: Option<File>,
}

impl Executable {
    /// It is kept in memory where the system can run that, since `folder` may be `noexec`.
    pub fn new(bytes: &[u8], folder: &Path) -> io::Result<Self> {
        if let Some((path, memory)) = system::runnable_memory(bytes) {
            return Ok(Self { path, _memory: Some(memory) });
        }
        let path = system::executable_named(&folder.join("program"));
        system::replace(&path, bytes, Mode::Executable).map(|()| Self { path, _memory: None })
    }
}
