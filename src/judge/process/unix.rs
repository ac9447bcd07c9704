//! Trees of processes on Linux and macOS.
//!
//! A command leads a session of its own: it has no terminal, and one signal reaches its whole
//! group. On Linux a process that leaves the group is still known by a mark in its environment, or
//! by becoming our child. A *guardian*, a second `tlc`, ends them all if tlc is killed.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{self, Pid, Signal, WaitId, WaitIdOptions, WaitOptions};
use tempfile::TempDir;

use super::Ending;

/// Its value is the supervisor's folder, which is unique, then a colon and the number of the run.
const MARK: &str = "TLC_RUN";

/// The pipe to the guardian, for the handler of Ctrl-Z.
static GUARDIAN_PIPE: AtomicI32 = AtomicI32::new(-1);

/// A new folder that only this user can enter, in the first place that allows one.
pub(in crate::judge) fn private_folder() -> io::Result<TempDir> {
    let make = |place: &Path| {
        let private = Permissions::from_mode(0o700);
        tempfile::Builder::new()
            .prefix("tlc-")
            .permissions(private)
            .tempdir_in(std::path::absolute(place)?)
    };
    let others = ["/tmp", "/var/tmp", "/dev/shm", "."];
    make(&std::env::temp_dir())
        .or_else(|cause| others.iter().find_map(|place| make(place.as_ref()).ok()).ok_or(cause))
}

/// Whether a command could not be started for want of something, and not by a fault of its own.
pub(in crate::judge) fn is_shortage(cause: &io::Error) -> bool {
    use libc::{EAGAIN, EMFILE, ENFILE, ENOMEM, ETXTBSY};
    matches!(cause.raw_os_error(), Some(EAGAIN | EMFILE | ENFILE | ENOMEM | ETXTBSY))
}

pub(in crate::judge) fn signal_name(signal: i32) -> String {
    let name = match signal {
        libc::SIGSEGV => " (SIGSEGV)",
        libc::SIGABRT => " (SIGABRT)",
        libc::SIGILL => " (SIGILL)",
        libc::SIGFPE => " (SIGFPE)",
        libc::SIGKILL => " (SIGKILL)",
        _ => "",
    };
    format!("signal {signal}{name}")
}

/// Starts commands. Once it is dropped, or tlc is dead, nothing that they started is left.
pub(in crate::judge) struct Supervisor {
    mark: String,
    runs: AtomicU64,
    guardian: Option<Child>,
    /// Children from before `tlc` replaced its shell, which are none of its business.
    inherited: Vec<Pid>,
}

impl Supervisor {
    /// The guardian also removes `folder`. Without one, tlc still tidies up unless it is killed.
    pub fn new(folder: &Path) -> Self {
        #[cfg(target_os = "linux")]
        let _ = process::set_child_subreaper(Some(process::getpid()));
        let inherited = children();
        let guardian = std::env::current_exe().and_then(|tlc| {
            let mut command = Command::new(tlc);
            command.arg(super::GUARD_COMMAND).arg(folder).process_group(0);
            command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
        });
        if let Ok(Child { stdin: Some(pipe), .. }) = &guardian {
            GUARDIAN_PIPE.store(pipe.as_raw_fd(), Ordering::SeqCst);
            catch_suspension();
        }
        Self { mark: mark_of(folder), runs: 0.into(), guardian: guardian.ok(), inherited }
    }

    pub fn spawn(&self, command: &mut Command) -> io::Result<Process<'_>> {
        let mark = format!("{}{}:", self.mark, self.runs.fetch_add(1, Ordering::Relaxed));
        command.env(MARK, &mark).stdout(Stdio::piped()).stderr(Stdio::piped());
        // SAFETY: these are plain system calls, which a forked child may make.
        unsafe {
            command.pre_exec(|| {
                // This fails only on a repeated attempt, which has registered the step twice.
                let _ = process::setsid();
                // A shell starts its background jobs with this ignored.
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                #[cfg(target_os = "linux")]
                let _ = process::set_parent_process_death_signal(Some(Signal::KILL));
                Ok(())
            });
        }
        let mut child = command.spawn()?;
        tell_guardian(format!("+{}\n", child.id()).as_bytes());
        let ends = [child.stdout.take().map(OwnedFd::from), child.stderr.take().map(OwnedFd::from)];
        let pipes = ends.map(|end| end.map(File::from));
        Ok(Process { child, pipes, mark, started: Instant::now(), is_reaped: false, _owner: self })
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        GUARDIAN_PIPE.store(-1, Ordering::SeqCst);
        let guardian = self.guardian.as_ref().map(Pid::from_child);
        let is_stray = |pid: &Pid| Some(*pid) != guardian && !self.inherited.contains(pid);
        // Each round hands us the children of those that it killed.
        while children().into_iter().filter(is_stray).filter(|&pid| end_child(pid)).count() > 0 {}
        guardian.map(end_child);
    }
}

fn end_child(pid: Pid) -> bool {
    process::kill_process(pid, Signal::KILL).is_ok()
        && rustix::io::retry_on_intr(|| process::waitpid(Some(pid), WaitOptions::empty())).is_ok()
}

/// A running command, with all that it starts.
pub(in crate::judge) struct Process<'a> {
    child: Child,
    /// Standard output and standard error, until each is closed.
    pipes: [Option<File>; 2],
    mark: String,
    started: Instant,
    is_reaped: bool,
    _owner: &'a Supervisor,
}

impl Process<'_> {
    /// It is not reaped, so that its number cannot pass to another group.
    pub fn has_exited(&self) -> io::Result<bool> {
        let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        Ok(process::waitid(WaitId::Pid(Pid::from_child(&self.child)), peek)?.is_some())
    }

    /// Appends what comes within `patience`. Tells whether it has exited and nothing is left to read.
    pub fn read(&mut self, output: [&mut Vec<u8>; 2], mut patience: Duration) -> io::Result<bool> {
        let has_exited = self.has_exited()?;
        if has_exited {
            // Whatever it left running may hold the pipes open, or go on writing.
            self.signal(Signal::KILL);
            patience = Duration::ZERO;
        } else if self.pipes.iter().all(Option::is_none) {
            patience = patience.min(self.started.elapsed() / 50);
        }
        let open = self.pipes.iter().flatten();
        let mut polled: Vec<_> = open.map(|pipe| PollFd::new(pipe, PollFlags::IN)).collect();
        let patience = Timespec::try_from(patience).ok();
        rustix::io::retry_on_intr(|| poll(&mut polled, patience.as_ref()))?;
        let ready: Vec<_> = polled.iter().map(|pipe| !pipe.revents().is_empty()).collect();
        let open = self.pipes.iter_mut().zip(output).filter(|(pipe, _)| pipe.is_some());
        for ((pipe, bytes), _) in open.zip(&ready).filter(|(_, is_ready)| **is_ready) {
            let mut buffer = [0; 1 << 15];
            match pipe.as_mut().map_or(Ok(0), |pipe| pipe.read(&mut buffer))? {
                0 => *pipe = None,
                length => bytes.extend_from_slice(&buffer[..length]),
            }
        }
        Ok(has_exited && !ready.contains(&true))
    }

    /// Does what Ctrl-C does, at which most interpreters flush their output.
    pub fn interrupt(&self) {
        self.signal(Signal::INT);
    }

    fn signal(&self, signal: Signal) {
        let _ = process::kill_process_group(Pid::from_child(&self.child), signal);
    }

    /// Kills whatever still runs, and tells how the command itself ended, and its CPU time.
    pub fn end(&mut self) -> io::Result<(Ending, Duration)> {
        self.signal(Signal::KILL);
        if self.pipes.iter().any(Option::is_some) {
            kill_marked(&self.mark);
        }
        tell_guardian(format!("-{}\n", self.child.id()).as_bytes());
        self.is_reaped = true;
        let (status, cpu_time) = reap(&self.child)?;
        // The rest of the group has become our children.
        while let Ok(Some(_)) = process::waitpgid(Pid::from_child(&self.child), WaitOptions::NOHANG)
        {
        }
        let ending = match status.signal() {
            Some(signal) => Ending::Crashed { signal },
            None => Ending::Exited(status.code().unwrap_or_default()),
        };
        Ok((ending, cpu_time))
    }
}

fn reap(child: &Child) -> io::Result<(ExitStatus, Duration)> {
    // SAFETY: zeros are valid for what the call fills in.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed::<libc::rusage>() });
    // SAFETY: both places are ours, and of the right types.
    while unsafe { libc::wait4(child.id().cast_signed(), &mut status, 0, &mut usage) } == -1 {
        let cause = io::Error::last_os_error();
        if cause.kind() != io::ErrorKind::Interrupted {
            return Err(cause);
        }
    }
    let time = |it: libc::timeval| Duration::new(it.tv_sec as u64, it.tv_usec as u32 * 1000);
    Ok((ExitStatus::from_raw(status), time(usage.ru_utime) + time(usage.ru_stime)))
}

impl Drop for Process<'_> {
    fn drop(&mut self) {
        if !self.is_reaped {
            let _ = self.end();
        }
    }
}

fn mark_of(folder: &Path) -> String {
    format!("{}:", folder.file_name().unwrap_or_default().to_string_lossy())
}

/// The processes of which Linux's file `/proc/PID/NAME` passes `test`.
fn processes_where(name: &str, test: impl Fn(&[u8]) -> bool) -> Vec<Pid> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    let passing = entries.filter_map(|entry| {
        let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
        test(&fs::read(entry.path().join(name)).ok()?).then_some(pid)
    });
    passing.collect()
}

fn children() -> Vec<Pid> {
    let own = std::process::id().to_string();
    processes_where("stat", |stat| {
        // The form is `pid (name) state parent ...`, and the name may hold anything.
        let after_name = stat.rsplit(|&byte| byte == b')').next().unwrap_or_default();
        after_name.split(|&byte| byte == b' ').nth(2) == Some(own.as_bytes())
    })
}

/// Kills those whose mark starts with `mark`, and those that they start meanwhile.
fn kill_marked(mark: &str) {
    let (entry, mut killed) = (format!("{MARK}={mark}"), Vec::new());
    let is_marked =
        |all: &[u8]| all.split(|&byte| byte == 0).any(|it| it.starts_with(entry.as_ref()));
    loop {
        let mut marked = processes_where("environ", is_marked);
        marked.retain(|pid| !killed.contains(pid));
        if marked.is_empty() {
            return;
        }
        marked.iter().for_each(|&pid| _ = process::kill_process(pid, Signal::KILL));
        killed.extend(marked);
    }
}

/// One short write, which a signal handler may make and which no other thread's can split.
fn tell_guardian(line: &[u8]) {
    // SAFETY: the descriptor is the guardian's pipe while any command runs, and else -1.
    unsafe { libc::write(GUARDIAN_PIPE.load(Ordering::SeqCst), line.as_ptr().cast(), line.len()) };
}

/// Ctrl-Z does not reach other sessions, so the guardian passes it on.
fn catch_suspension() {
    extern "C" fn suspend(signal: libc::c_int) {
        tell_guardian(b"stop\n");
        // SAFETY: a handler may raise a signal. This one has its default action again by now.
        unsafe { libc::raise(signal) };
        catch_suspension();
        tell_guardian(b"continue\n");
    }
    // SAFETY: zeros are a valid `sigaction`, and the handler makes only calls that a handler may.
    unsafe {
        let [mut action, mut old]: [libc::sigaction; 2] = std::mem::zeroed();
        action.sa_sigaction = suspend as extern "C" fn(libc::c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_RESETHAND | libc::SA_NODEFER | libc::SA_RESTART;
        libc::sigaction(libc::SIGTSTP, &action, &mut old);
        if old.sa_sigaction == libc::SIG_IGN {
            libc::signal(libc::SIGTSTP, libc::SIG_IGN);
        }
    }
}

/// The life of the guardian. Its standard input tells it of each group, and ends when tlc dies.
pub(crate) fn guard(folder: &Path) {
    let mut groups = BTreeSet::new();
    let signal_all = |groups: &BTreeSet<i32>, signal| {
        let groups = groups.iter().filter_map(|&group| Pid::from_raw(group));
        groups.for_each(|group| _ = process::kill_process_group(group, signal));
    };
    for line in io::stdin().lines().map_while(Result::ok) {
        match line.parse::<i32>() {
            Ok(group @ 2..) => _ = groups.insert(group),
            Ok(gone) => _ = groups.remove(&gone.saturating_neg()),
            Err(_) if line == "stop" => signal_all(&groups, Signal::STOP),
            Err(_) => signal_all(&groups, Signal::CONT),
        }
    }
    signal_all(&groups, Signal::KILL);
    kill_marked(&mark_of(folder));
    // Anyone can type this command, so only a folder that the judge made is removed.
    if folder.join(super::FOLDER_TAG).exists() {
        let _ = fs::remove_dir_all(folder);
    }
}
