//! A program's file, its language, and what is wrong with it.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::diagnostics::{DiagnosticOptions, ErrorFormat};
use super::{Result, Stop, terminal};
use crate::lang::{self, Dialect, LANGUAGES, Language, Program};
use crate::source;
use crate::system;

#[derive(clap::Args)]
pub(super) struct LanguageOptions {
    /// The edition of TL
    #[arg(long, value_enum, default_value_t)]
    pub dialect: Dialect,
    /// The language, whatever the file's suffix
    #[arg(long, value_parser = language_parser())]
    pub lang: Option<&'static dyn Language>,
}

fn language_parser() -> impl TypedValueParser<Value = &'static dyn Language> {
    PossibleValuesParser::new(LANGUAGES.iter().map(|language| language.name()))
        .map(|name| lang::by_name(&name).expect("a possible value"))
}

/// A program to run, with its own command line.
#[derive(clap::Args)]
pub(super) struct Invocation {
    /// The program
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Arguments for the program, in a language that takes any
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    pub arguments: Vec<OsString>,
    #[command(flatten)]
    language: LanguageOptions,
}

impl Invocation {
    pub fn open(&self) -> Result<SourceFile> {
        let file = SourceFile::open(&self.file, &self.language)?;
        match self.arguments.first() {
            Some(argument) if file.language.usage().is_none() => Err(Stop::Trouble(format!(
                "unexpected argument {}; this program reads only standard input (see --help)",
                source::quote(&argument.to_string_lossy())
            ))),
            _ if self.arguments.iter().any(|word| self.names_source(word)) => Err(Stop::Trouble(
                format!("an argument names the source `{}`, which it could destroy", file.name()),
            )),
            _ => Ok(file),
        }
    }

    /// Also as the value in `--option=value`.
    fn names_source(&self, word: &OsStr) -> bool {
        let attached = word.as_encoded_bytes().strip_prefix(b"--");
        let value = attached.and_then(|rest| rest.splitn(2, |&byte| byte == b'=').nth(1));
        // SAFETY: the bytes are the rest of an `OsStr` after an ASCII character.
        let path =
            value.map_or(word, |value| unsafe { OsStr::from_encoded_bytes_unchecked(value) });
        self.file.is_file() && system::is_same_file(path.as_ref(), &self.file)
    }
}

/// The path `-` is standard input.
pub(super) fn open_or_stdin(path: &Path) -> io::Result<File> {
    if path == "-" {
        system::stdin()
    } else if path.is_dir() {
        // Windows would only deny access.
        Err(io::ErrorKind::IsADirectory.into())
    } else {
        File::open(path)
    }
}

pub(super) struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    pub language: &'static dyn Language,
    pub dialect: Dialect,
    /// Whether another process can read the program at `path`, as it cannot from a pipe.
    pub is_on_disk: bool,
}

impl SourceFile {
    pub fn open(path: &Path, options: &LanguageOptions) -> Result<Self> {
        let text = open_or_stdin(path).and_then(source::read_text);
        Ok(Self {
            path: path.into(),
            text: text.map_err(|cause| Stop::cannot("read", path, &cause))?,
            language: options.lang.or(lang::by_suffix(path)).unwrap_or(LANGUAGES[0]),
            dialect: options.dialect,
            is_on_disk: path != "-" && path.is_file(),
        })
    }

    pub fn name(&self) -> String {
        terminal::name_of(&self.path)
    }

    /// Parses the file, or reports its syntax errors.
    pub fn parse(&self, format: ErrorFormat) -> Result<Box<dyn Program + '_>> {
        self.language.parse(&self.text, self.dialect).or_else(|rejection| {
            terminal::print_bytes(rejection.message.as_bytes())?;
            format.report(&self.name(), &self.text, &rejection.errors);
            Err(Stop::FAILED)
        })
    }

    /// Parses the file and reports its warnings too.
    pub fn check(&self, options: &DiagnosticOptions) -> Result<Box<dyn Program + '_>> {
        let program = self.parse(options.format)?;
        options.warn(&self.name(), &self.text, program.warnings()).map(|()| program)
    }
}
