//! Files that appear whole or not at all, and temporary ones that never stay.

use std::fs::File;
use std::path::{self, Path, PathBuf};
use std::{env, io};

use super::interrupt::Deferral;
use super::os;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Plain,
    Executable,
}

/// Reads as "cannot `verb` `path`: `cause`".
#[derive(Debug)]
pub(crate) struct FileError {
    pub verb: &'static str,
    pub path: PathBuf,
    pub cause: io::Error,
}

/// Writes into a file that is already open, and closes it.
pub(crate) fn write_into(mut file: File, bytes: &[u8], mode: Mode) -> io::Result<()> {
    if mode == Mode::Executable {
        os::allow_running(&file);
    }
    os::write_all(&mut file, bytes)?;
    os::close(file)
}

/// Makes or replaces a regular file in one step.
pub(crate) fn replace(path: &Path, bytes: &[u8], mode: Mode) -> io::Result<()> {
    let _deferral = Deferral::new();
    let create = |path: &Path| os::create_new(path, mode == Mode::Executable);
    let folder = path.parent().unwrap_or(path);
    let temporary = tempfile::Builder::new().prefix(".tlc-").make_in(folder, create)?;
    let (file, temporary) = temporary.into_parts();
    // Closed first: a file that is open for writing cannot be run.
    write_into(file, bytes, Mode::Plain)?;
    os::rename(temporary, path)
}

/// A private temporary folder that even a signal does not leave behind.
pub(crate) struct Scratch {
    folder: tempfile::TempDir,
    _deferral: Deferral,
}

impl Scratch {
    pub fn new() -> Result<Self, FileError> {
        let (_deferral, path) = (Deferral::new(), env::temp_dir());
        let mut builder = tempfile::Builder::new();
        os::keep_private(builder.prefix("tlc-"));
        match path::absolute(&path).and_then(|parent| builder.tempdir_in(parent)) {
            Ok(folder) => Ok(Self { folder, _deferral }),
            Err(cause) => Err(FileError { verb: "write in", path, cause }),
        }
    }

    /// It is absolute, so no command can take it for an option.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// An executable's name gets the system's suffix.
    pub fn write(&self, name: &str, bytes: &[u8], mode: Mode) -> Result<PathBuf, FileError> {
        let suffix = if mode == Mode::Executable { env::consts::EXE_SUFFIX } else { "" };
        let path = self.path(&format!("{name}{suffix}"));
        let file = os::create_new(&path, mode == Mode::Executable);
        match file.and_then(|file| write_into(file, bytes, Mode::Plain)) {
            Ok(()) => Ok(path),
            Err(cause) => Err(FileError { verb: "write", path, cause }),
        }
    }
}
