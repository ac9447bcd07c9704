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
    use std::process::Child;

    pub fn end(child: &mut Child) -> Option<i32> {
        kill_process(Pid::from_child(child), Signal::TERM).unwrap();
        child.wait().unwrap().code()
    }
}

#[cfg(windows)]
mod interruption {
    use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
    use std::process::Child;
    use std::{mem, ptr};
    use windows_sys::Win32::Foundation::FARPROC;
    use windows_sys::Win32::System::Console::CTRL_BREAK_EVENT;
    use windows_sys::Win32::System::LibraryLoader::{GetModuleHandleA, GetProcAddress};
    use windows_sys::Win32::System::Threading::{CreateRemoteThread, LPTHREAD_START_ROUTINE};
    use windows_sys::s;

    /// Starts the thread that a console would. There may be no console, and Wine's sends no Ctrl-Break.
    pub fn end(child: &mut Child) -> Option<i32> {
        // SAFETY: the routine takes an event for its pointer, and has one address in every process.
        let thread = unsafe {
            let found = GetProcAddress(GetModuleHandleA(s!("kernelbase")), s!("CtrlRoutine"));
            let routine = mem::transmute::<FARPROC, LPTHREAD_START_ROUTINE>(found);
            assert!(routine.is_some());
            let (process, event) = (child.as_raw_handle(), CTRL_BREAK_EVENT as _);
            let thread = CreateRemoteThread(process, ptr::null(), 0, routine, event, 0, &mut 0);
            (!thread.is_null()).then(|| OwnedHandle::from_raw_handle(thread))
        };
        if thread.is_none() {
            child.kill().unwrap();
        }
        // Its status says nothing: before it has a handler, Wine ends it with 0.
        child.wait().unwrap();
        None
    }
}
