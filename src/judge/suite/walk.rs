//! The files in a folder.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::judge::{Error, Result};

/// Regular files and links to nothing, in order. Hidden files are left out. With `is_deep` folders
/// are entered, through links too, but none twice.
pub(super) fn files_in(top: &Path, is_deep: bool) -> Result<Vec<PathBuf>> {
    let (mut folders, mut links, mut files) = (vec![top.to_owned()], BTreeSet::new(), Vec::new());
    let (mut seen, real_top) = (BTreeSet::new(), top.canonicalize().unwrap_or_default());
    // Links come last, so that a folder goes by its own name.
    while let Some(folder) = folders.pop().or_else(|| links.pop_first()) {
        let trouble = |cause| Error::cannot("read the folder", &folder, &cause);
        // A file in the working directory has an empty path for its folder.
        let readable = if folder == Path::new("") { Path::new(".") } else { &folder };
        let real = readable.canonicalize().map_err(trouble)?;
        // A link to a folder round the top would bring in all that lies beside it.
        let is_above = real_top != real && real_top.starts_with(&real);
        if is_above || !seen.insert(real) {
            continue;
        }
        for entry in fs::read_dir(readable).map_err(trouble)? {
            let name = entry.map_err(trouble)?.file_name();
            let path = folder.join(&name);
            match path.metadata() {
                _ if name.as_encoded_bytes().starts_with(b".") && is_deep => {}
                Ok(kind) if kind.is_dir() && is_deep && path.is_symlink() => _ = links.insert(path),
                Ok(kind) if kind.is_dir() && is_deep => folders.push(path),
                Ok(kind) if !kind.is_file() => {}
                _ => files.push(path),
            }
        }
    }
    files.sort();
    Ok(files)
}
