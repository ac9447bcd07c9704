//! Writing files so that they appear whole or not at all.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use super::interrupt::Deferral;
use super::{Result, Stop, terminal};
use crate::system;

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

/// Replaces a regular file in one step, and writes into a descriptor, a device or a pipe.
pub(super) fn write(path: &Path, bytes: &[u8], mode: Mode) -> Result {
    let stdout = || system::raw_stdout()?.metadata();
    let existing = fs::metadata(path);
    if existing.as_ref().is_ok_and(|existing| is_file(existing, stdout())) {
        return terminal::print_bytes(bytes);
    }
    let end = links_from(path).last().unwrap_or_default();
    let written =
        match (links_from(path).find_map(|link| system::named_descriptor(&link)), existing) {
            (Some(descriptor), _) => descriptor.and_then(|file| write_into(file, bytes, mode)),
            // A file that another process holds open may have no name to replace.
            (None, Ok(existing)) if !existing.is_file() || !is_same_file(path, &end) => {
                let file = OpenOptions::new().write(true).truncate(existing.is_file()).open(path);
                file.and_then(|file| write_into(file, bytes, mode))
            }
            (None, Err(cause)) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
            _ => replace(&end, bytes, mode),
        };
    written.map_err(|cause| Stop::cannot("write", path, &cause))
}

/// `path`, and each place that symbolic links lead on to. The last need not exist yet.
fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    // There may be a cycle.
    const MOST_LINKS: usize = 64;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

fn write_into(mut file: File, bytes: &[u8], mode: Mode) -> io::Result<()> {
    if let Mode::Executable = mode {
        system::allow_running(&file);
    }
    system::write_all(&mut file, bytes)?;
    system::close(file)
}

fn replace(path: &Path, bytes: &[u8], mode: Mode) -> io::Result<()> {
    let _deferral = Deferral::new();
    let folder = path.parent().unwrap_or(path);
    let temporary =
        tempfile::Builder::new().prefix(".tlc-").make_in(folder, |path| create(path, mode))?;
    let (file, temporary) = temporary.into_parts();
    // Closed first: a file that is open for writing cannot be run.
    write_into(file, bytes, Mode::Plain)?;
    temporary.persist(path).map_err(|failure| failure.error)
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
        match create(&path, mode).and_then(|file| write_into(file, bytes, Mode::Plain)) {
            Ok(()) => Ok(path),
            Err(cause) => Err(Stop::cannot("write", &path, &cause)),
        }
    }
}
