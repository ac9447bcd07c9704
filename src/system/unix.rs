//! Linux and macOS.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::{AsFd, FromRawFd, IntoRawFd, RawFd};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitStatus};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicI32, Ordering};

use rustix::event::{PollFd, PollFlags, poll};
use tlc_runtime::{Signal, die_by};

pub(crate) const BROKEN_PIPE: Signal = libc::SIGPIPE;

/// Runs before Rust's own start-up, which would make a closed stream swallow all that it is given.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static TIDY_INHERITED_STATE: extern "C" fn() = {
    extern "C" fn tidy() {
        tlc_runtime::reserve_standard_streams();
        // SAFETY: neither action runs any code.
        unsafe {
            // Were this ignored, no child's status could be had.
            libc::signal(libc::SIGCHLD, libc::SIG_DFL);
            // A write past the limit on file sizes then fails, which says more.
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        }
    }
    tidy
};

static NOTED: AtomicI32 = AtomicI32::new(0);

/// A signal that the process was started to ignore, as by `nohup`, stays ignored.
pub(super) fn note_signals(is_on: bool) {
    extern "C" fn note(signal: Signal) {
        NOTED.store(signal, Ordering::Relaxed);
    }
    let note = note as extern "C" fn(Signal) as libc::sighandler_t;
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU] {
        // SAFETY: `note` only stores to an atomic.
        unsafe {
            if libc::signal(signal, if is_on { note } else { libc::SIG_DFL }) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
}

pub(crate) fn pending_signal() -> Option<Signal> {
    Some(NOTED.load(Ordering::Relaxed)).filter(|&signal| signal != 0)
}

/// Also where another process has made the stream non-blocking.
pub(super) fn write_all(stream: &mut File, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match stream.write(bytes) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(written) => bytes = &bytes[written..],
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                let _ = poll(&mut [PollFd::new(stream, PollFlags::OUT)], None);
            }
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}

pub(crate) fn stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// The library's own stream would hide that the descriptor is closed.
fn stdout() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

pub(crate) fn print(bytes: &[u8]) -> io::Result<()> {
    write_all(&mut stdout()?, bytes)
}

/// The umask has its say.
pub(super) fn create_new(path: &Path, is_executable: bool) -> io::Result<File> {
    let mode = if is_executable { 0o777 } else { 0o666 };
    File::options().write(true).create_new(true).mode(mode).open(path)
}

pub(super) fn rename(temporary: tempfile::TempPath, path: &Path) -> io::Result<()> {
    Ok(temporary.persist(path)?)
}

/// The cause in words, without the system's number for it.
pub(crate) fn describe(cause: &io::Error) -> String {
    let text = cause.to_string();
    match text.split_once(" (os error") {
        Some((words, _)) => words.to_lowercase(),
        None => text,
    }
}

pub(super) fn keep_private(folder: &mut tempfile::Builder) {
    folder.permissions(fs::Permissions::from_mode(0o700));
}

/// Whether both paths lead to one file, through any kind of link.
pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    leads_to(one, fs::metadata(other))
}

pub(crate) fn is_stdout(path: &Path) -> bool {
    leads_to(path, stdout().and_then(|stdout| stdout.metadata()))
}

fn leads_to(path: &Path, file: io::Result<fs::Metadata>) -> bool {
    let identity = |status: io::Result<fs::Metadata>| status.ok().map(|it| (it.dev(), it.ino()));
    identity(file).is_some_and(|file| identity(fs::metadata(path)) == Some(file))
}

/// Unlike dropping the file, this tells of a failed write that a network disk had kept back.
pub(super) fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// A copy of the descriptor, if `path` is the name of one, such as `/dev/fd/3`.
pub(crate) fn named_descriptor(path: &Path) -> Option<io::Result<File>> {
    let number: RawFd = path.file_name()?.to_str()?.parse().ok()?;
    let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
    let lists = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"].map(fs::canonicalize);
    lists.iter().flatten().any(|list| *list == folder).then(|| {
        // SAFETY: any number may be asked for, and the copy belongs to nothing else.
        match unsafe { libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 0) } {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(unsafe { File::from_raw_fd(copy) }),
        }
    })
}

/// Lets those who may read a regular file that is still empty run it too.
pub(super) fn allow_running(file: &File) {
    if let Some(status) = file.metadata().ok().filter(|it| it.is_file() && it.len() == 0) {
        let mode = status.mode() | (status.mode() & 0o444) >> 2;
        // The file may be another user's, and the bytes matter more.
        let _ = file.set_permissions(fs::Permissions::from_mode(mode));
    }
}

/// A path that runs `executable` from memory for as long as the file is open, if the system can.
#[cfg(target_os = "linux")]
pub(crate) fn runnable_memory(executable: &[u8]) -> Option<(PathBuf, File)> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{Access, MemfdFlags, access, memfd_create};
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    // A limit on file sizes counts this memory too, but is meant for the program.
    static LIMIT: LazyLock<Rlimit> = LazyLock::new(|| getrlimit(Resource::Fsize));
    let mut memory = File::from(memfd_create("program", MemfdFlags::CLOEXEC).ok()?);
    let _ = setrlimit(Resource::Fsize, Rlimit { current: LIMIT.maximum, ..*LIMIT });
    let written = memory.write_all(executable);
    let _ = setrlimit(Resource::Fsize, *LIMIT);
    let path = PathBuf::from(format!("/proc/self/fd/{}", memory.as_raw_fd()));
    (written.is_ok() && access(&path, Access::EXEC_OK).is_ok()).then_some((path, memory))
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn runnable_memory(_executable: &[u8]) -> Option<(PathBuf, File)> {
    None
}

/// Replaces this process, so that signals reach the program. Returns only if that fails.
pub(crate) fn become_program(command: &mut Command, name: &Path) {
    let _ = command.arg0(name).exec();
}

/// The words of a command, as a shell would split it. `None` if a quotation is not closed.
pub(crate) fn split_words(line: &str) -> Option<Vec<String>> {
    shlex::split(line)
}

/// The reverse, for one word.
pub(crate) fn quote_word(word: &str) -> String {
    shlex::try_quote(word).map_or_else(|_| word.into(), Into::into)
}

pub(crate) fn spelling_of(path: &Path) -> String {
    path.to_string_lossy().into()
}

pub(crate) fn executable_named(path: &Path) -> PathBuf {
    path.into()
}

/// `home` keeps the file in being, which it need not be once it has started.
pub(crate) fn run_as_child<T>(
    command: &mut Command,
    name: &Path,
    home: T,
) -> io::Result<ExitStatus> {
    let child = command.arg0(name).spawn();
    drop(home);
    child?.wait()
}

pub(crate) fn exit_like(status: ExitStatus) -> ! {
    match status.signal() {
        Some(signal) => die_by(signal),
        None => process::exit(status.code().unwrap_or(1)),
    }
}

/// Apple's `cc`, if it is installed, since no real Mac has yet run what the built-in linker writes.
pub(crate) fn default_linker() -> Option<OsString> {
    // Without the tools, `cc` exists all the same, and opens a window that offers them.
    static HAS_APPLES_TOOLS: LazyLock<bool> = LazyLock::new(|| {
        let answer = Command::new("/usr/bin/xcode-select").arg("--print-path").output();
        answer.is_ok_and(|it| Path::new(String::from_utf8_lossy(&it.stdout).trim()).is_dir())
    });
    (cfg!(target_vendor = "apple") && *HAS_APPLES_TOOLS).then(|| "/usr/bin/cc".into())
}
