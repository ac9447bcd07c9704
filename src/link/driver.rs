//! Linking through a C compiler driver, in a private temporary folder.

use std::ffi::OsStr;
use std::process::{Command, Stdio};
use std::{fs, iter, path};

use super::Error;

/// Flags that drop unused code and name the way in, and that drop the symbol table.
const COLLECT_GARBAGE: &str =
    if cfg!(target_vendor = "apple") { "-Wl,-dead_strip" } else { "-Wl,--gc-sections,--wrap=main" };
const STRIP: &str = if cfg!(target_vendor = "apple") { "-Wl,-S,-x" } else { "-s" };

pub(super) fn link(
    driver: &OsStr,
    object: &[u8],
    runtime: &[&[u8]],
    keep_debug_info: bool,
) -> Result<Vec<u8>, Error> {
    let temporary = tempfile::Builder::new()
        .prefix("tlc-link-")
        .permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700))
        .tempdir()
        .map_err(Error::TemporaryFiles)?;
    // No absolute path can be taken for an option or a response file.
    let folder = path::absolute(temporary.path()).map_err(Error::TemporaryFiles)?;
    let executable = folder.join("program");

    let mut command = Command::new(driver);
    command.arg("-o").arg(&executable).arg(COLLECT_GARBAGE);
    if !keep_debug_info {
        command.arg(STRIP);
    }
    for (index, bytes) in iter::once(&object).chain(runtime).enumerate() {
        let path = folder.join(format!("{index}.o"));
        fs::write(&path, bytes).map_err(Error::TemporaryFiles)?;
        command.arg(path);
    }

    let driver = driver.to_owned();
    match command.stdin(Stdio::null()).output() {
        Err(cause) => Err(Error::CannotRun { driver, cause }),
        Ok(run) if !run.status.success() => {
            let output = String::from_utf8_lossy(&[run.stdout, run.stderr].concat()).into_owned();
            Err(Error::Failed { driver, status: run.status, output })
        }
        Ok(_) => fs::read(executable).map_err(|_| Error::NoExecutable { driver }),
    }
}
