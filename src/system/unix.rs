//! Linux and macOS.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::{AsFd, FromRawFd, IntoRawFd, RawFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

use rustix::event::{PollFd, PollFlags, poll};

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

/// Also where another process has made the stream non-blocking.
pub(crate) fn write_all(stream: &mut File, mut bytes: &[u8]) -> io::Result<()> {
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

/// Standard output without the library's buffer, which also hides that the stream is closed.
pub(crate) fn raw_stdout() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

/// Unlike dropping the file, this tells of a failed write that a network disk had kept back.
pub(crate) fn close(file: File) -> io::Result<()> {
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
pub(crate) fn allow_running(file: &File) {
    if let Some(status) = file.metadata().ok().filter(|it| it.is_file() && it.len() == 0) {
        let mode = status.mode() | (status.mode() & 0o444) >> 2;
        // The file may be another user's, and the bytes matter more.
        let _ = file.set_permissions(fs::Permissions::from_mode(mode));
    }
}

/// Replaces this process, so that signals reach the program and no file is ever made.
/// Returns only where the system cannot run memory.
#[cfg(target_os = "linux")]
pub(crate) fn become_program(executable: &[u8], name: &Path, arguments: &[OsString]) {
    use std::os::fd::AsRawFd;
    use std::os::unix::process::CommandExt;

    use rustix::fs::{MemfdFlags, memfd_create};
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    // A limit on file sizes counts this memory too, but is meant for the program.
    let limit = getrlimit(Resource::Fsize);
    let _ = setrlimit(Resource::Fsize, Rlimit { current: limit.maximum, ..limit });
    let memory = memfd_create("program", MemfdFlags::CLOEXEC).ok().map(File::from);
    let memory = memory.filter(|memory| (&mut &*memory).write_all(executable).is_ok());
    let _ = setrlimit(Resource::Fsize, limit);
    if let Some(memory) = memory {
        let path = format!("/proc/self/fd/{}", memory.as_raw_fd());
        let _ = std::process::Command::new(path).arg0(name).args(arguments).exec();
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn become_program(_executable: &[u8], _name: &Path, _arguments: &[OsString]) {}
