//! Windows.

mod job;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsHandle, AsRawHandle, IntoRawHandle};
use std::path::{self, Path, PathBuf};
use std::process::{self, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{mem, thread};

use tlc_runtime::Signal;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_TYPE_DISK, GetFileInformationByHandle, GetFileType,
};
use windows_sys::Win32::System::Console::{CTRL_CLOSE_EVENT, SetConsoleCtrlHandler};

pub(crate) use job::Job;

/// The runtime's stand-ins for what Unix has.
const INTERRUPT: Signal = 2;
pub(crate) const BROKEN_PIPE: Signal = 13;

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

pub(super) fn note_signals(is_on: bool) {
    unsafe extern "system" fn note(event: u32) -> i32 {
        IS_INTERRUPTED.store(true, Ordering::Relaxed);
        // Once this returns from the closing of the console, Windows ends the process.
        if event >= CTRL_CLOSE_EVENT {
            loop {
                thread::park();
            }
        }
        1
    }
    // SAFETY: the handler is a function of the right type.
    unsafe { SetConsoleCtrlHandler(Some(note), is_on.into()) };
}

pub(crate) fn pending_signal() -> Option<Signal> {
    IS_INTERRUPTED.load(Ordering::Relaxed).then_some(INTERRUPT)
}

pub(crate) fn stdin() -> io::Result<File> {
    io::stdin().as_handle().try_clone_to_owned().map(File::from)
}

/// The library's own stream gives a console the UTF-16 that it needs.
pub(crate) fn print(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush())
}

pub(super) fn create_new(path: &Path, _is_executable: bool) -> io::Result<File> {
    File::create_new(path)
}

/// A virus scanner or another build holds a file for a moment, and a program for as long as it runs.
pub(super) fn rename(mut temporary: tempfile::TempPath, path: &Path) -> io::Result<()> {
    for _ in 0..40 {
        let Err(failure) = temporary.persist(path) else { return Ok(()) };
        let is_writable = path.metadata().is_ok_and(|it| !it.permissions().readonly());
        match code(&failure.error) {
            Some(ERROR_SHARING_VIOLATION) => {}
            Some(ERROR_ACCESS_DENIED) if is_writable => {}
            _ => return Err(failure.error),
        }
        temporary = failure.path;
        thread::sleep(Duration::from_millis(25));
    }
    Err(io::Error::other("it is locked; if it is still running, end it first"))
}

fn code(cause: &io::Error) -> Option<WIN32_ERROR> {
    cause.raw_os_error().map(i32::cast_unsigned)
}

/// The cause in words, without the system's number for it. Common ones read as on other systems.
pub(crate) fn describe(cause: &io::Error) -> String {
    let text = cause.to_string();
    let words = match code(cause) {
        None => &text,
        Some(ERROR_FILE_NOT_FOUND | ERROR_PATH_NOT_FOUND) => "no such file or directory",
        Some(ERROR_ACCESS_DENIED) => "permission denied",
        Some(ERROR_DIRECTORY) => "not a directory",
        Some(ERROR_DISK_FULL | ERROR_HANDLE_DISK_FULL) => "no space left on device",
        Some(ERROR_BAD_EXE_FORMAT | ERROR_EXE_MACHINE_TYPE_MISMATCH) => {
            "it is no Windows executable"
        }
        Some(ERROR_SYSTEM_INTEGRITY_POLICY_VIOLATION | ERROR_ACCESS_DISABLED_BY_POLICY) => {
            "Smart App Control, or another policy of this computer, blocks executables that it \
             does not know; `tli` runs a program without one"
        }
        Some(_) => {
            let words = text.split(" (os error").next().unwrap_or_default();
            return words.trim_end_matches('.').to_lowercase();
        }
    };
    words.into()
}

/// The user's temporary folder is private already.
pub(super) fn keep_private(_folder: &mut tempfile::Builder) {}

/// Only the name makes a file an executable.
pub(super) fn allow_running(_file: &File) {}

pub(super) fn write_all(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.write_all(bytes)
}

pub(super) fn close(file: File) -> io::Result<()> {
    // SAFETY: the handle is ours, and is not used again.
    checked(unsafe { CloseHandle(file.into_raw_handle()) })
}

/// Whether both paths lead to one file, through any kind of link.
pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    identity_at(one).is_some_and(|one| identity_at(other) == Some(one))
}

pub(crate) fn is_stdout(path: &Path) -> bool {
    identity(&io::stdout()).is_some_and(|stdout| identity_at(path) == Some(stdout))
}

fn identity_at(path: &Path) -> Option<[u32; 3]> {
    identity(&File::options().access_mode(0).open(path).ok()?)
}

fn identity(file: &impl AsRawHandle) -> Option<[u32; 3]> {
    // SAFETY: zeros are valid for what the call fills in.
    unsafe {
        let (file, mut it) = (file.as_raw_handle(), mem::zeroed::<BY_HANDLE_FILE_INFORMATION>());
        (GetFileType(file) == FILE_TYPE_DISK && GetFileInformationByHandle(file, &mut it) != 0)
            .then_some([it.dwVolumeSerialNumber, it.nFileIndexHigh, it.nFileIndexLow])
    }
}

/// Opens `path` if it names a device or a pipe, such as `NUL`.
pub(crate) fn named_descriptor(path: &Path) -> Option<io::Result<File>> {
    is_device(path).then(|| File::options().write(true).open(path))
}

fn is_device(path: &Path) -> bool {
    path::absolute(path).is_ok_and(|path| path.as_os_str().as_encoded_bytes().starts_with(br"\\.\"))
}

/// A relative path gets slashes, which Windows takes too, so that a report is the same everywhere.
pub(crate) fn spelling_of(path: &Path) -> String {
    let text = path.to_string_lossy();
    if path.is_relative() { text.replace('\\', "/") } else { text.into() }
}

/// A name without a suffix gets `.exe`, without which it would not run.
pub(crate) fn executable_named(path: &Path) -> PathBuf {
    let is_bare = path.extension().is_none() && !is_device(path);
    if is_bare { path.with_extension("exe") } else { path.into() }
}

pub(crate) fn default_linker() -> Option<OsString> {
    None
}

/// The words of a command. `None` if a quotation is not closed.
///
/// A backslash is part of a path. So is an apostrophe, unless it starts a word.
pub(crate) fn split_words(line: &str) -> Option<Vec<String>> {
    let (mut words, mut rest) = (Vec::new(), line.chars().peekable());
    loop {
        while rest.next_if(char::is_ascii_whitespace).is_some() {}
        if rest.peek().is_none() {
            return Some(words);
        }
        let (mut word, mut quote) = (String::new(), rest.next_if_eq(&'\''));
        while let Some(next) = rest.next_if(|it| quote.is_some() || !it.is_ascii_whitespace()) {
            match quote {
                None if next == '"' => quote = Some(next),
                // Twice the mark stands for itself.
                Some(mark) if next == mark && rest.next_if_eq(&mark).is_none() => quote = None,
                _ => word.push(next),
            }
        }
        words.push(quote.is_none().then_some(word)?);
    }
}

/// The reverse, for one word, in a way that `cmd` and PowerShell understand too.
pub(crate) fn quote_word(word: &str) -> String {
    let is_plain = |it: char| it.is_alphanumeric() || r"\/:.-_=+~".contains(it);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    format!("\"{}\"", word.replace('"', "\"\""))
}

pub(crate) fn runnable_memory(_executable: &[u8]) -> Option<(PathBuf, File)> {
    None
}

/// No process can replace itself here.
pub(crate) fn become_program(_command: &mut Command, _name: &Path) {}

/// `home` keeps the file in being, which Windows needs for as long as it runs.
pub(crate) fn run_as_child<T>(
    command: &mut Command,
    _name: &Path,
    home: T,
) -> io::Result<ExitStatus> {
    let (mut child, job) = Job::start(command, 0)?;
    let status = child.wait();
    drop((child, job, home));
    status
}

pub(crate) fn exit_like(status: ExitStatus) -> ! {
    process::exit(status.code().unwrap_or(1))
}

fn checked(result: i32) -> io::Result<()> {
    if result == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blocked_executable_is_explained() {
        let words = describe(&io::Error::from_raw_os_error(4551));
        assert!(words.starts_with("Smart App Control") && words.contains("`tli`"), "{words}");
    }

    #[test]
    fn words_keep_their_backslashes() {
        let line = r#" "C:\Program Files\py.exe"  C:\O'Neil\tli.py 'a b' \\host\x\ --d="e f" "" "#;
        let words =
            [r"C:\Program Files\py.exe", r"C:\O'Neil\tli.py", "a b", r"\\host\x\", "--d=e f", ""];
        assert_eq!(split_words(line).unwrap(), words);
        assert_eq!(split_words("python \"tli.py"), None);
        for word in words.into_iter().chain(["'", "\"", "say \"a\""]) {
            assert_eq!(split_words(&quote_word(word)).unwrap(), [word]);
        }
    }
}
