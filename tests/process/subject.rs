//! Running one program every way there is, and watching it without guessing at times.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{io, thread};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::OFlags;

use crate::support::{Folder, TLI};

/// Only a broken program makes a test wait this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// Prints 1.0, 2.0 and so on, a line each, for ever. Python's numbers keep each line distinct.
pub const COUNT_FOR_EVER: &str = "let n = 0\nmore: let n = n + 1\nprint n\nif 1 goto more\n";

/// The first `count` lines of [`COUNT_FOR_EVER`].
pub fn counted(count: usize) -> String {
    (1..=count).map(|n| format!("{n}.0\n")).collect()
}

/// Calls `test` with `tli` on `source`, then with an executable from each linker, all in the
/// `python` dialect. Wherever Rust can link this test, there is a `cc`.
pub fn each_way(source: &str, test: impl Fn(&Subject)) {
    let folder = Folder::with_program(source);
    let path = |name: &str| folder.path(name).into_os_string();
    folder.tlc(&["--dialect=python", "prog.txt", "-o", "default"]).expect(0);
    folder.tlc(&["--dialect=python", "prog.txt", "-o", "driver", "--linker=cc"]).expect(0);
    let tli = vec![TLI.into(), "--dialect=python".into(), path("prog.txt")];
    for words in [tli, vec![path("default")], vec![path("driver")]] {
        println!("running {words:?}");
        test(&Subject(words));
    }
}

/// A command line that runs the program.
pub struct Subject(Vec<OsString>);

impl Subject {
    /// All three streams are pipes, and no signal is ignored.
    pub fn command(&self) -> Command {
        self.command_ignoring(None)
    }

    pub fn command_ignoring(&self, ignored: Option<i32>) -> Command {
        let mut command = Command::new(&self.0[0]);
        reset_signals(piped(command.args(&self.0[1..])), ignored);
        command
    }

    /// Runs a line of `sh` in which `"$@"` is the program.
    pub fn in_shell(&self, line: &str) -> Command {
        let mut command = Command::new("sh");
        reset_signals(piped(command.args(["-c", line, "sh"]).args(&self.0)), None);
        command
    }
}

pub fn piped(command: &mut Command) -> &mut Command {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped())
}

/// Whatever the tests inherited, the child ignores no ending signal but `ignored`.
pub fn reset_signals(command: &mut Command, ignored: Option<i32>) {
    let set_dispositions = move || {
        for signal in 1..32 {
            let action = if ignored == Some(signal) { libc::SIG_IGN } else { libc::SIG_DFL };
            // SAFETY: neither action runs any code.
            unsafe { libc::signal(signal, action) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe { command.pre_exec(set_dispositions) };
}

/// A child that is killed if its test fails.
pub struct Running(pub Child);

pub struct Finished {
    pub status: ExitStatus,
    /// What had not been read yet.
    pub stdout: String,
    pub stderr: String,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap())
    }

    pub fn send(&mut self, text: &str) {
        io::Write::write_all(self.0.stdin.as_mut().unwrap(), text.as_bytes()).unwrap();
    }

    pub fn expect(&mut self, text: &str) {
        expect(self.0.stdout.as_mut().unwrap(), text);
    }

    pub fn signal(&self, signal: i32) {
        // SAFETY: the child has not been reaped, so the number is still its own.
        assert_eq!(unsafe { libc::kill(self.0.id() as i32, signal) }, 0);
    }

    /// Interrupts the system call that the child is in, as Ctrl-Z and `fg` do.
    pub fn stop_and_continue(&self) {
        self.signal(libc::SIGSTOP);
        wait_until("the program to stop", || self.statistics()[0] == "T");
        self.signal(libc::SIGCONT);
    }

    /// Waits until the child is blocked in a system call.
    pub fn wait_until_asleep(&self) {
        wait_until("the program to block", || self.statistics()[0] == "S");
    }

    /// The same, of each of its threads.
    pub fn wait_until_all_asleep(&self) {
        wait_until("every thread to block", || self.thread_states().iter().all(|&it| it == 'S'));
    }

    pub fn thread_states(&self) -> Vec<char> {
        let threads = fs::read_dir(format!("/proc/{}/task", self.0.id())).unwrap();
        let texts = threads.map(|it| fs::read_to_string(it.unwrap().path().join("stat")).unwrap());
        texts.map(|text| text.rsplit_once(") ").unwrap().1.chars().next().unwrap()).collect()
    }

    /// Waits until the child has used more time than anything but an endless loop could.
    pub fn wait_until_spinning(&self) {
        let user_ticks = || self.statistics()[11].parse::<u64>().unwrap();
        let before = user_ticks();
        wait_until("the program to spin", || user_ticks() >= before + 3);
    }

    /// The fields of `/proc/PID/stat` that follow the command's name.
    fn statistics(&self) -> Vec<String> {
        let text = fs::read_to_string(format!("/proc/{}/stat", self.0.id())).unwrap();
        text.rsplit_once(") ").unwrap().1.split(' ').map(String::from).collect()
    }

    /// Waits for the end without reading anything.
    pub fn wait(&mut self) -> ExitStatus {
        wait_until("the program to end", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap()
    }

    pub fn finish(mut self) -> Finished {
        let stdout = self.0.stdout.take().map(read_to_end).unwrap_or_default();
        let stderr = self.0.stderr.take().map(read_to_end).unwrap_or_default();
        Finished { status: self.wait(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn wait_until(what: &str, mut done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !done() {
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(2));
    }
}

fn read_some(stream: &mut (impl Read + AsFd), buffer: &mut [u8]) -> usize {
    let patience = Timespec::try_from(PATIENCE).unwrap();
    let ready = poll(&mut [PollFd::new(stream, PollFlags::IN)], Some(&patience)).unwrap();
    assert!(ready > 0, "gave up waiting for output");
    stream.read(buffer).unwrap()
}

/// Reads exactly `text`.
pub fn expect(stream: &mut (impl Read + AsFd), text: &str) {
    let mut bytes = vec![0; text.len()];
    let mut filled = 0;
    while filled < bytes.len() {
        let count = read_some(stream, &mut bytes[filled..]);
        assert!(count > 0, "the output ended after {filled} bytes");
        filled += count;
    }
    assert_eq!(String::from_utf8_lossy(&bytes), text);
}

pub fn read_to_end(mut stream: impl Read + AsFd) -> String {
    let (mut bytes, mut buffer) = (Vec::new(), [0; 4096]);
    while let count @ 1.. = read_some(&mut stream, &mut buffer) {
        bytes.extend(&buffer[..count]);
        assert!(bytes.len() < 1 << 26, "the output does not end");
    }
    String::from_utf8(bytes).unwrap()
}

pub fn non_blocking(end: impl Into<OwnedFd>) -> File {
    let end = end.into();
    rustix::fs::fcntl_setfl(&end, OFlags::NONBLOCK).unwrap();
    end.into()
}

/// A pipe of one page, into which every flush of a full buffer goes in pieces.
pub fn small_pipe() -> (io::PipeReader, io::PipeWriter) {
    let (reader, writer) = io::pipe().unwrap();
    rustix::pipe::fcntl_setpipe_size(&writer, 1).unwrap();
    (reader, writer)
}
