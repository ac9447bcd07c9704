//! Writing the file that the user names, whatever it turns out to be.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::{Result, Stop, terminal};
use crate::system::{self, Mode};

/// Replaces a regular file in one step, and writes into a descriptor, a device or a pipe.
pub(super) fn write(path: &Path, bytes: &[u8], mode: Mode) -> Result {
    if system::is_stdout(path) {
        return terminal::print_bytes(bytes);
    }
    let descriptor = links_from(path).find_map(|link| system::named_descriptor(&link));
    let end = links_from(path).last().unwrap_or_default();
    let write_into = |file| system::write_into(file, bytes, mode);
    let written = match (descriptor, fs::metadata(path)) {
        (Some(descriptor), _) => descriptor.and_then(write_into),
        (None, Ok(existing)) if existing.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        // A file that another process holds open may have no name to replace.
        (None, Ok(existing)) if !existing.is_file() || !system::is_same_file(path, &end) => {
            File::options().write(true).truncate(existing.is_file()).open(path).and_then(write_into)
        }
        (None, Err(cause)) if cause.kind() != io::ErrorKind::NotFound => Err(cause),
        _ => system::replace(&end, bytes, mode),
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
