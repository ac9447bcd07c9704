//! A program's input and expected output, as people save them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::{Error, Result};
use crate::source;

/// Both have to fit in memory.
pub(crate) const LIMIT_MIB: u32 = 256;

fn read_bytes(data: impl Read) -> io::Result<Vec<u8>> {
    let (mut bytes, limit) = (Vec::new(), u64::from(LIMIT_MIB) << 20);
    if data.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
        return Err(io::Error::other(format!("it is larger than the limit of {LIMIT_MIB} MiB")));
    }
    Ok(bytes)
}

/// Text in any encoding that a source may have becomes UTF-8 with LF. Anything else stays as it is.
fn decoded(bytes: Vec<u8>) -> Vec<u8> {
    source::decode(&bytes).map_or(bytes, String::into_bytes)
}

pub(crate) fn read_input(data: impl Read) -> io::Result<Vec<u8>> {
    read_bytes(data).map(decoded)
}

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>> {
    File::open(path).and_then(read_bytes).map_err(|cause| Error::cannot("read", path, &cause))
}

/// With `is_exact` the bytes count, unless they are UTF-16, which no program prints.
pub(super) fn as_text(bytes: Vec<u8>, is_exact: bool) -> Vec<u8> {
    let is_utf16 = matches!(bytes[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
    if is_exact && !is_utf16 { bytes } else { decoded(bytes) }
}

pub(super) fn read_text_file(path: &Path, is_exact: bool) -> Result<Vec<u8>> {
    read_file(path).map(|bytes| as_text(bytes, is_exact))
}
