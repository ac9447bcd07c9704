//! Links an object and runs it.

use super::evaluated::Seen;
use crate::link::{Linker, link};
use std::io::{ErrorKind, Read, Seek, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Only a wrong executable takes this long.
const PATIENCE: Duration = Duration::from_secs(30);

/// Runs until the end or, if `expected` has none, until as much has been printed.
pub(super) fn execute(object: &[u8], input: &str, expected: &Seen) -> Seen {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("program");
    let bytes = link(object, &Linker::default(), false).unwrap();
    let mut options = std::fs::File::options();
    options
        .write(true)
        .create_new(true)
        .mode(0o700)
        .open(&path)
        .unwrap()
        .write_all(&bytes)
        .unwrap();
    let mut wait = if expected.status.is_some() { PATIENCE } else { Duration::from_millis(4) };
    loop {
        let seen = run_for(&path, input, wait);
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
            // This signal makes it flush its output.
            rustix::process::kill_process(
                rustix::process::Pid::from_child(&child),
                rustix::process::Signal::TERM,
            )
            .unwrap();
            break child.wait().unwrap().code().map(|code| code as u8);
        }
        std::thread::sleep(Duration::from_micros(200));
    };
    let mut printed = String::new();
    stdout.rewind().and_then(|()| stdout.read_to_string(&mut printed)).unwrap();
    Seen { stdout: printed, status }
}
