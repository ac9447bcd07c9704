//! `tlc FILE`

use std::env::consts::EXE_EXTENSION;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{self, Path, PathBuf};

use clap::ValueHint;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::diagnostics::DiagnosticOptions;
use super::output;
use super::pipeline::{self, Pipeline};
use super::source_file::{LanguageOptions, SourceFile};
use super::stages::Stages;
use super::{Result, Stop, terminal};
use crate::codegen::DebugSource;
use crate::link::Linker;
use crate::system::{self, Mode};
use crate::target::{Cpu, Platform};
use crate::{compile, explore, lang, source};

#[derive(clap::Args)]
pub(super) struct Build {
    /// The program; `-` is standard input
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// Where to write; `-` is standard output [default: FILE less its suffix]
    #[arg(short, long, allow_hyphen_values = true, value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// What to write; text goes to standard output unless -o is given
    #[arg(long, value_enum, value_name = "KIND", default_value_t = Emit::Exe)]
    #[arg(overrides_with_all = ["object_file", "listing_file"])]
    emit: Emit,
    /// Write the object file, FILE.o
    #[arg(short = 'c', overrides_with = "listing_file")]
    object_file: bool,
    /// Write the assembly listing, FILE.s
    #[arg(short = 'S')]
    listing_file: bool,
    /// The system and processor to write for; an executable can be only for this machine's
    #[arg(long, value_name = "TRIPLE", value_parser = platform_parser())]
    target: Option<Platform>,
    /// Link with this template, from a tlc for the target, to test what cannot run here
    #[arg(long, hide = true, requires = "target")]
    template: Option<PathBuf>,
    /// Add debug information, for gdb and lldb
    #[arg(short = 'g')]
    debug: bool,
    /// Say what became of each loop
    #[arg(long)]
    remarks: bool,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    pipeline: Pipeline,
    #[command(flatten)]
    diagnostics: DiagnosticOptions,
    #[command(flatten)]
    stages: Stages,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Emit {
    /// The syntax tree
    Ast,
    /// Stack-machine code, for a language that has it
    Stack,
    /// The compiler's own IR, after optimisation
    Ir,
    /// Cranelift IR
    Clif,
    /// Assembly, under the source lines that it came from
    Asm,
    /// One page that shows every stage side by side
    Html,
    /// An object file, without the runtime
    Obj,
    /// An executable
    Exe,
}

fn platform_parser() -> impl TypedValueParser<Value = Platform> {
    let triples = PossibleValuesParser::new(Platform::TRIPLES.map(|row| row.0));
    triples.map(|triple| Platform::named(&triple).expect("a possible value"))
}

impl Build {
    pub fn execute(mut self) -> Result {
        if self.object_file || self.listing_file {
            self.emit = if self.object_file { Emit::Obj } else { Emit::Asm };
        }
        self.diagnostics.format.report_trouble(self.build())
    }

    fn build(&self) -> Result {
        let path = self.file.as_deref().expect("required without a subcommand");
        if let Some(foreign) = self.target.filter(|&target| target != Platform::HOST)
            && self.emit == Emit::Exe
            && self.template.is_none()
        {
            return Err(Stop::Trouble(format!(
                "this tlc holds the runtime for {} only, so it cannot build an executable for {}; \
                 use `--emit asm` or `--emit obj`, or a tlc for that system",
                Platform::HOST.triple(),
                foreign.triple()
            )));
        }
        let file = self.stages.time("read", || SourceFile::open(path, &self.language))?;
        let destination = self.destination(&file)?;
        let bytes = self.product(&file)?;
        let mode = if self.emit == Emit::Exe { Mode::Executable } else { Mode::Plain };
        if let Some(path) = &destination {
            spare_expected_output(path, &file, &bytes)?;
        }
        self.stages.time("write", || match destination {
            Some(path) => output::write(&path, &bytes, mode),
            None => terminal::print_bytes(&bytes),
        })
    }

    /// `None` is standard output.
    fn destination(&self, file: &SourceFile) -> Result<Option<PathBuf>> {
        let refusal = |reason: String| Err(Stop::Trouble(reason + "; name another with -o"));
        let path = match (&self.output, self.emit) {
            (Some(path), Emit::Exe) if path != Path::new("-") => system::executable_named(path),
            (Some(path), _) if path != Path::new("-") => path.clone(),
            (Some(_), Emit::Exe | Emit::Obj) if io::stdout().is_terminal() => {
                return refusal("the output is binary, and would go to the terminal".into());
            }
            (None, _) if !self.listing_file && !matches!(self.emit, Emit::Exe | Emit::Obj) => {
                return Ok(None);
            }
            (None, _) if !file.is_on_disk || file.path.starts_with("/dev") => {
                return Err(Stop::Trouble("the source is no file; name the output with -o".into()));
            }
            (None, Emit::Exe) => file.path.with_extension(EXE_EXTENSION),
            (None, Emit::Obj) => file.path.with_extension("o"),
            (None, _) => file.path.with_extension("s"),
            (Some(_), _) => return Ok(None),
        };
        let name = terminal::name_of(&path);
        if file.is_on_disk && system::is_same_file(&path, &file.path) {
            return refusal(format!("the output `{name}` would replace the source"));
        }
        // As with `tlc prog.txt.txt`, or `tlc -o *.txt`.
        let is_unintended = self.output.is_none() || lang::by_suffix(&path).is_some();
        if matches!(self.emit, Emit::Exe | Emit::Obj) && is_unintended && holds_text(&path) {
            return refusal(format!("the output would replace the text file `{name}`"));
        }
        Ok(Some(path))
    }

    fn product(&self, file: &SourceFile) -> Result<Vec<u8>> {
        let program = self.stages.time("parse", || file.check(&self.diagnostics))?;
        match self.emit {
            Emit::Ast => return Ok(program.syntax_tree().into()),
            Emit::Stack => {
                let absent = format!("the language `{}` has no stack code", file.language.name());
                return Ok(
                    explore::plain(&program.stack_code().ok_or(Stop::Trouble(absent))?).into()
                );
            }
            _ => {}
        }
        let stack_code = (self.emit == Emit::Html).then(|| program.stack_code()).flatten();
        let options = compile::Options {
            platform: self.target.unwrap_or_default(),
            debug: self.debug.then(|| debug_source(&file.path)).transpose()?,
            listings: !matches!(self.emit, Emit::Obj | Emit::Exe),
            ..self.pipeline.options(Cpu::default())
        };
        let compiled = pipeline::compile_in_view(program, &options, self.stages)?;
        if self.remarks {
            pipeline::report_remarks(file, &compiled, &options);
        }
        Ok(match self.emit {
            Emit::Ir => explore::plain(&compiled.listings.ir).into(),
            Emit::Clif => explore::plain(&compiled.listings.clif).into(),
            Emit::Asm => explore::under_source_lines(&compiled.listings.asm, &file.text).into(),
            Emit::Html => explore::page(&file.name(), &file.text, stack_code, &compiled).into(),
            Emit::Exe => self.stages.time("link", || self.link(&compiled.object))?,
            _ => compiled.object,
        })
    }

    fn link(&self, object: &[u8]) -> Result<Vec<u8>> {
        let Some(path) = &self.template else { return self.pipeline.link(object, self.debug) };
        let template = fs::read(path).map_err(|cause| Stop::cannot("read", path, &cause))?;
        pipeline::link_with(&Linker::Template(template), object, self.debug)
    }
}

fn holds_text(path: &Path) -> bool {
    start_of_text(path).is_some_and(|text| !text.is_empty())
}

fn start_of_text(path: &Path) -> Option<String> {
    let file = path.is_file().then(|| File::open(path))?;
    file.and_then(|file| source::read_text(file.take(1024))).ok()
}

/// As with `tlc t1.txt -o t1.out`. An earlier executable or listing of that name may go.
fn spare_expected_output(path: &Path, file: &SourceFile, product: &[u8]) -> Result {
    let is_expected = || crate::judge::suite::is_expected_output(path, &file.path);
    // A listing starts with a word of its own or, as the syntax tree does, with a padded number.
    let is_earlier_listing = |old: &str| {
        let first_word = old.split_inclusive(char::is_whitespace).next();
        first_word.is_some_and(|word| product.starts_with(word.as_bytes()))
    };
    match start_of_text(path) {
        Some(old) if !is_earlier_listing(&old) && is_expected() => {
            let (name, test) = (terminal::name_of(path), file.name());
            Err(Stop::Trouble(format!(
                "the output would replace `{name}`, the expected output of the test `{test}`; \
                 name another with -o"
            )))
        }
        _ => Ok(()),
    }
}

fn debug_source(file: &Path) -> Result<DebugSource> {
    let folder = path::absolute(".").map_err(|cause| Stop::cannot("find", ".".as_ref(), &cause))?;
    Ok(DebugSource { folder, file: file.into() })
}
