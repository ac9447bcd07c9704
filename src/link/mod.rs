//! From an object file to an executable, by joining it to the runtime that `build.rs` embeds.

mod builtin;
mod driver;

use std::ffi::OsString;
use std::process::ExitStatus;
use std::{fmt, io};

/// The object files of the runtime.
struct Objects {
    /// Empty on hosts other than x86-64 Linux.
    freestanding: &'static [&'static [u8]],
    hosted: &'static [&'static [u8]],
}

fn objects() -> Objects {
    macro_rules! embed {
        ($name:literal) => {
            include_bytes!(concat!(env!("OUT_DIR"), "/", $name))
        };
    }
    include!(concat!(env!("OUT_DIR"), "/runtimes.rs"))
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Linker {
    /// Links in memory, to a static executable.
    Builtin,
    /// Runs this C compiler driver, which links against libc.
    Driver(OsString),
}

impl Default for Linker {
    fn default() -> Self {
        if cfg!(all(target_os = "linux", target_arch = "x86_64")) {
            Self::Builtin
        } else {
            Self::Driver("cc".into())
        }
    }
}

/// Returns the executable's bytes. Its symbol table goes or stays with the debug information.
pub(crate) fn link(
    object: &[u8],
    linker: &Linker,
    keep_debug_info: bool,
) -> Result<Vec<u8>, Error> {
    let Objects { freestanding, hosted } = objects();
    match linker {
        Linker::Builtin if freestanding.is_empty() => Err(Error::UnsupportedHost),
        Linker::Builtin => builtin::link(object, freestanding, keep_debug_info)
            .map_err(|cause| Error::Builtin(cause.to_string())),
        Linker::Driver(driver) => driver::link(driver, object, hosted, keep_debug_info),
    }
}

#[derive(Debug)]
pub(crate) enum Error {
    UnsupportedHost,
    Builtin(String),
    TemporaryFiles(io::Error),
    CannotRun { driver: OsString, cause: io::Error },
    Failed { driver: OsString, status: ExitStatus, output: String },
    NoExecutable { driver: OsString },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnsupportedHost => {
                f.write_str("the built-in linker is for x86-64 Linux only; use `--linker cc`")
            }
            Self::Builtin(cause) => write!(f, "the built-in linker failed: {}", cause.trim_end()),
            Self::TemporaryFiles(cause) => {
                write!(f, "cannot write the linker's temporary files: {cause}")
            }
            Self::CannotRun { driver, cause } if cause.kind() == io::ErrorKind::NotFound => write!(
                f,
                "cannot find the linker `{}`; `--linker` takes a C compiler, such as `cc` or `clang`",
                driver.display()
            ),
            Self::CannotRun { driver, cause } => {
                write!(f, "cannot run the linker `{}`: {cause}", driver.display())
            }
            Self::Failed { driver, status, output } => {
                write!(f, "the linker `{}` failed ({status})", driver.display())?;
                output.lines().try_for_each(|line| write!(f, "\n  {line}"))
            }
            Self::NoExecutable { driver } => {
                write!(f, "the linker `{}` wrote no executable", driver.display())
            }
        }
    }
}

impl std::error::Error for Error {}
