//! Linking through a C compiler driver, in a private temporary folder.

use std::ffi::OsStr;
use std::process::{Command, Stdio};
use std::{env, fs, iter};

use super::Error;
use crate::system::{Mode, Scratch};
use crate::target::{Platform, System};

pub(super) fn link(
    driver: &OsStr,
    object: &[u8],
    runtime: &[&[u8]],
    keep_debug_info: bool,
) -> Result<Vec<u8>, Error> {
    let scratch = Scratch::new().map_err(|error| Error::TemporaryFiles(error.cause))?;
    let executable = scratch.path("program").with_extension(env::consts::EXE_EXTENSION);
    // Flags that drop unused code and name the way in, and that drop the symbol table.
    let (flags, strip) = match Platform::HOST.system {
        System::Linux => ("-pthread -Wl,--gc-sections,--wrap=main", "-s"),
        System::MacOs => ("-Wl,-dead_strip", "-Wl,-S,-x"),
        System::Windows => ("-Wl,--gc-sections", "-s"),
    };
    let mut command = Command::new(driver);
    command.arg("-o").arg(&executable).args(flags.split(' '));
    command.args((!keep_debug_info).then_some(strip));
    for (index, bytes) in iter::once(&object).chain(runtime).enumerate() {
        let path = scratch.write(&format!("{index}.o"), bytes, Mode::Plain);
        command.arg(path.map_err(|error| Error::TemporaryFiles(error.cause))?);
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
