//! From an object file to an executable, by joining it to the runtime that `build.rs` embeds.

mod driver;
mod elf;
mod elf_rules;
mod macho;
mod pe;
mod program;
mod relocation;
mod signature;
mod template;

use std::ffi::OsString;
use std::process::ExitStatus;
use std::{fmt, io};

use cranelift_object::object::BinaryFormat;

use program::Program;
use template::{Malformed, Template};

struct Embedded {
    /// From the smallest to the largest.
    templates: &'static [&'static [u8]],
    /// The object files of the whole runtime.
    library: &'static [&'static [u8]],
}

static EMBEDDED: Embedded = include!(concat!(env!("OUT_DIR"), "/runtimes.rs"));

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Linker {
    /// Joins the program to a template, in memory.
    #[default]
    Builtin,
    /// The same with a template from a tlc for another system, to test it where that cannot run.
    Template(Vec<u8>),
    /// Runs this C compiler driver, which links against libc.
    Driver(OsString),
}

/// Returns the executable's bytes. Its symbol table goes or stays with the debug information.
pub(crate) fn link(
    object: &[u8],
    linker: &Linker,
    keep_debug_info: bool,
) -> Result<Vec<u8>, Error> {
    match linker {
        Linker::Builtin => {
            join(object, EMBEDDED.templates, keep_debug_info).map_err(Error::Builtin)
        }
        Linker::Template(bytes) => join(object, &[bytes], keep_debug_info).map_err(Error::Builtin),
        Linker::Driver(driver) => driver::link(driver, object, EMBEDDED.library, keep_debug_info),
    }
}

/// Takes the first template that has all of the program's calls.
fn join(object: &[u8], templates: &[&[u8]], keep_debug_info: bool) -> Result<Vec<u8>, Malformed> {
    let program = Program::read(object)?;
    for bytes in templates {
        let template = Template::read(bytes)?;
        if program.fits(&template) {
            return match program.format() {
                BinaryFormat::Elf => elf::join(&template, &program, keep_debug_info),
                BinaryFormat::MachO => macho::join(&template, &program),
                _ => pe::join(&template, &program),
            };
        }
    }
    Err("no template has all of the program's calls".into())
}

#[derive(Debug)]
pub(crate) enum Error {
    Builtin(Malformed),
    TemporaryFiles(io::Error),
    CannotRun { driver: OsString, cause: io::Error },
    Failed { driver: OsString, status: ExitStatus, output: String },
    NoExecutable { driver: OsString },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Builtin(cause) => write!(f, "the built-in linker failed: {cause}"),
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
