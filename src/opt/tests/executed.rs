//! Links an object and runs it.

use super::evaluated::{Notes, Seen};
use super::workers::REPLAY_MARK;
use crate::link::{Linker, link};
use crate::system::{self, Mode};
use std::io::{ErrorKind, Read, Seek, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Only a wrong executable takes this long.
const PATIENCE: Duration = Duration::from_secs(30);

/// Runs until the end or, if `expected` has none, until as much has been printed.
pub(super) fn execute(object: &[u8], input: &str, expected: &Seen, notes: &mut Notes) -> Seen {
    let folder = tempfile::tempdir().unwrap();
    let path = system::executable_named(&folder.path().join("program"));
    let bytes = link(object, &Linker::default(), false).unwrap();
    system::replace(&path, &bytes, Mode::Executable).unwrap();
    let mut wait = if expected.status.is_some() { PATIENCE } else { Duration::from_millis(4) };
    loop {
        let mut seen = run_for(&path, input, wait);
        notes.extend(seen.stdout.contains(REPLAY_MARK).then_some("stretch from a thread"));
        seen.stdout.retain(|it| it != REPLAY_MARK);
        if seen.status.is_some() || seen.stdout.len() >= expected.stdout.len() || wait >= PATIENCE {
            return seen;
        }
        wait *= 4;
    }
}

fn run_for(path: &std::path::Path, input: &str, wait: Duration) -> Seen {
    let [mut stdin, mut stdout] = [(); 2].map(|()| tempfile::tempfile().unwrap());
    stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind()).unwrap();
    let mut command = Command::new(path);
    command.stdin(stdin).stdout(stdout.try_clone().unwrap()).stderr(Stdio::null());
    interruption::allow(&mut command);
    let mut child = loop {
        match command.spawn() {
            // Another test's child may still hold the file open, between its fork and its exec.
            Err(error) if error.kind() == ErrorKind::ExecutableFileBusy => std::thread::yield_now(),
            spawned => break spawned.unwrap(),
        }
    };
    let deadline = Instant::now() + wait;
    let status = loop {
        if let Some(status) = child.try_wait().unwrap() {
            break Some(status.code().unwrap_or(u8::MAX.into()) as u8);
        } else if Instant::now() > deadline {
            break interruption::end(&mut child).map(|code| code as u8);
        }
        std::thread::sleep(Duration::from_micros(200));
    };
    let mut printed = String::new();
    stdout.rewind().and_then(|()| stdout.read_to_string(&mut printed)).unwrap();
    Seen { stdout: printed, status }
}

/// Asks a program to flush its output and end. It has no status if it ends for that reason.
#[cfg(unix)]
mod interruption {
    use rustix::process::{Pid, Signal, kill_process};
    use std::process::{Child, Command};

    pub fn allow(_command: &mut Command) {}

    pub fn end(child: &mut Child) -> Option<i32> {
        kill_process(Pid::from_child(child), Signal::TERM).unwrap();
        child.wait().unwrap().code()
    }
}

#[cfg(windows)]
mod interruption {
    use std::os::windows::process::CommandExt;
    use std::process::{Child, Command};
    use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
    use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, GenerateConsoleCtrlEvent};
    use windows_sys::Win32::System::Threading::CREATE_NEW_PROCESS_GROUP;

    pub fn allow(command: &mut Command) {
        command.creation_flags(CREATE_NEW_PROCESS_GROUP);
    }

    pub fn end(child: &mut Child) -> Option<i32> {
        // A process that is still starting misses it.
        while child.try_wait().unwrap().is_none() {
            // SAFETY: no memory is involved.
            let sent = unsafe { GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, child.id()) };
            assert!(sent != 0 || child.kill().is_err(), "this test needs a console");
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        child.wait().unwrap().code().filter(|&code| code != STATUS_CONTROL_C_EXIT)
    }
}
