//! Trees of processes on Windows.
//!
//! A command runs in a job, which holds all that it starts. Windows itself ends the job if tlc is
//! killed, so there is no guardian.

use std::io::{self, Read};
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::Duration;

use tempfile::TempDir;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, GenerateConsoleCtrlEvent};
use windows_sys::Win32::System::Threading::{CREATE_NEW_PROCESS_GROUP, WaitForSingleObject};

use super::Ending;
use crate::system::Job;

/// The pipes close with the job, unless it has handed one to a process outside.
const LONGEST_LINGERING: Duration = Duration::from_secs(5);

/// The user's temporary folder is private already.
pub(in crate::judge) fn private_folder() -> io::Result<TempDir> {
    let make = |place: &Path| TempDir::with_prefix_in("tlc-", std::path::absolute(place)?);
    make(&std::env::temp_dir()).or_else(|cause| make(".".as_ref()).or(Err(cause)))
}

/// Whether a command could not be started for want of something, and not by a fault of its own.
/// A virus scanner holds a new executable for a moment.
pub(in crate::judge) fn is_shortage(cause: &io::Error) -> bool {
    let shortages = [
        ERROR_COMMITMENT_LIMIT,
        ERROR_NOT_ENOUGH_MEMORY,
        ERROR_NO_SYSTEM_RESOURCES,
        ERROR_OUTOFMEMORY,
        ERROR_SHARING_VIOLATION,
    ];
    cause.raw_os_error().is_some_and(|code| shortages.contains(&code.cast_unsigned()))
}

/// A crash leaves its exception as the exit status, which stands for the signal.
pub(in crate::judge) fn signal_name(exception: i32) -> String {
    let name = match exception {
        STATUS_ACCESS_VIOLATION => " (access violation)",
        STATUS_DLL_NOT_FOUND => " (a DLL is missing)",
        STATUS_ILLEGAL_INSTRUCTION => " (illegal instruction)",
        STATUS_INTEGER_DIVIDE_BY_ZERO => " (division by zero)",
        STATUS_STACK_BUFFER_OVERRUN => " (abort)",
        STATUS_STACK_OVERFLOW => " (stack overflow)",
        _ => "",
    };
    format!("exception 0x{exception:08X}{name}")
}

/// Nothing starts a guardian here.
pub(crate) fn guard(_folder: &Path) {}

/// Starts commands.
pub(in crate::judge) struct Supervisor;

impl Supervisor {
    pub fn new(_folder: &Path) -> Self {
        Self
    }

    /// In a group of its own, a command gets our interruption and not the user's.
    pub fn spawn(&self, command: &mut Command) -> io::Result<Process<'_>> {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let (mut child, job) = Job::start(command, CREATE_NEW_PROCESS_GROUP)?;
        let (sender, chunks) = mpsc::sync_channel(4);
        relay(child.stdout.take().expect("it is piped"), 0, sender.clone())?;
        relay(child.stderr.take().expect("it is piped"), 1, sender)?;
        Ok(Process { child, job, chunks, _owner: self })
    }
}

/// Bytes of standard output (0) or standard error (1).
type Chunk = (usize, Vec<u8>);

/// No call waits for a pipe with a time limit, so each gets a thread.
fn relay(
    mut pipe: impl Read + Send + 'static,
    stream: usize,
    to: SyncSender<Chunk>,
) -> io::Result<()> {
    let work = move || {
        let mut buffer = [0; 1 << 15];
        while let Ok(length @ 1..) = pipe.read(&mut buffer)
            && to.send((stream, buffer[..length].into())).is_ok()
        {}
    };
    thread::Builder::new().spawn(work).map(drop)
}

/// A running command, with all that it starts.
pub(in crate::judge) struct Process<'a> {
    child: Child,
    job: Job,
    chunks: Receiver<Chunk>,
    _owner: &'a Supervisor,
}

impl Process<'_> {
    pub fn has_exited(&self) -> io::Result<bool> {
        self.exits_within(Duration::ZERO)
    }

    fn exits_within(&self, patience: Duration) -> io::Result<bool> {
        // SAFETY: the handle is open.
        match unsafe {
            WaitForSingleObject(self.child.as_raw_handle(), patience.as_millis() as u32)
        } {
            WAIT_FAILED => Err(io::Error::last_os_error()),
            event => Ok(event == WAIT_OBJECT_0),
        }
    }

    /// Appends what comes within `patience`. Tells whether it has exited and nothing is left to read.
    pub fn read(&mut self, output: [&mut Vec<u8>; 2], patience: Duration) -> io::Result<bool> {
        let has_exited = self.has_exited()?;
        if has_exited {
            // Whatever it left running may hold the pipes open, or go on writing.
            self.job.kill();
        }
        match self.chunks.recv_timeout(if has_exited { LONGEST_LINGERING } else { patience }) {
            Ok((stream, bytes)) => {
                output[stream].extend(bytes);
                Ok(false)
            }
            Err(RecvTimeoutError::Timeout) => Ok(has_exited),
            Err(RecvTimeoutError::Disconnected) => self.exits_within(patience),
        }
    }

    /// Sends Ctrl-Break, since Ctrl-C cannot be aimed at one group. Our own programs then flush.
    pub fn interrupt(&self) {
        // SAFETY: no memory is involved.
        unsafe { GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, self.child.id()) };
    }

    /// Kills whatever still runs, and tells how the command itself ended, and its CPU time.
    pub fn end(&mut self) -> io::Result<(Ending, Duration)> {
        self.job.kill();
        let status = self.child.wait()?.code().unwrap_or_default();
        // Windows' own warnings and errors. `exit(-1)` is none of them.
        let ending = match status.cast_unsigned() >> 16 {
            0x8000 | 0xC000 => Ending::Crashed { signal: status },
            _ => Ending::Exited(status),
        };
        Ok((ending, self.job.cpu_time()))
    }
}
