//! Writing files so that they appear whole or not at all.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::interrupt::Deferral;
use super::{Result, Stop, terminal};

/// The permissions of a new file, before the umask.
#[derive(Clone, Copy)]
pub(super) enum Mode {
    Plain = 0o666,
    Executable = 0o777,
}

/// Whether both paths lead to one file, through any kind of link.
pub(super) fn is_same_file(one: &Path, other: &Path) -> bool {
    fs::metadata(one).is_ok_and(|one| is_file(&one, fs::metadata(other)))
}

fn is_file(one: &Metadata, other: io::Result<Metadata>) -> bool {
    other.is_ok_and(|other| (one.dev(), one.ino()) == (other.dev(), other.ino()))
}

/// Replaces a regular file in one step, and writes into a device or a pipe.
pub(super) fn write(path: &Path, bytes: &[u8], mode: Mode) -> Result {
    let stdout = || File::from(io::stdout().as_fd().try_clone_to_owned()?).metadata();
    let written = match fs::metadata(path) {
        Ok(existing) if is_file(&existing, stdout()) => return terminal::print_bytes(bytes),
        Ok(existing) if !existing.is_file() => {
            OpenOptions::new().write(true).open(path).and_then(|mut file| file.write_all(bytes))
        }
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
        _ => replace(&end_of_links(path), bytes, mode),
    };
    written.map_err(|cause| Stop::cannot("write", path, &cause))
}

/// Where symbolic links lead, which need not exist yet.
fn end_of_links(path: &Path) -> PathBuf {
    // The system has found no cycle, but one may be made meanwhile.
    const MOST_LINKS: usize = 64;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow);
    chain.take(MOST_LINKS).last().unwrap_or_default()
}

fn replace(path: &Path, bytes: &[u8], mode: Mode) -> io::Result<()> {
    let _deferral = Deferral::new();
    let folder = path.parent().unwrap_or(path);
    let mut temporary =
        tempfile::Builder::new().prefix(".tlc-").make_in(folder, |path| create(path, mode))?;
    temporary.as_file_mut().write_all(bytes)?;
    // Closed first: a file that is open for writing cannot be run.
    temporary.into_temp_path().persist(path).map_err(|failure| failure.error)
}

fn create(path: &Path, mode: Mode) -> io::Result<File> {
    OpenOptions::new().write(true).create_new(true).mode(mode as u32).open(path)
}

/// A private temporary folder that even a signal does not leave behind.
pub(super) struct Scratch {
    folder: tempfile::TempDir,
    _deferral: Deferral,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let _deferral = Deferral::new();
        let private = std::os::unix::fs::PermissionsExt::from_mode(0o700);
        match tempfile::Builder::new().prefix("tlc-").permissions(private).tempdir() {
            Ok(folder) => Ok(Self { folder, _deferral }),
            Err(cause) => Err(Stop::cannot("write in", &std::env::temp_dir(), &cause)),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: &[u8], mode: Mode) -> Result<PathBuf> {
        let path = self.path(name);
        match create(&path, mode).and_then(|mut file| file.write_all(bytes)) {
            Ok(()) => Ok(path),
            Err(cause) => Err(Stop::cannot("write", &path, &cause)),
        }
    }
}
