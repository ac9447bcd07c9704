//! `tlc FILE`

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{self, Path, PathBuf};

use clap::ValueHint;

use super::output::{self, Mode};
use super::pipeline::{self, Pipeline};
use super::source_file::{LanguageOptions, SourceFile};
use super::{Result, Stop, terminal};
use crate::codegen::DebugSource;
use crate::target::Cpu;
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
    emit: Emit,
    /// Add debug information, for gdb
    #[arg(short = 'g')]
    debug: bool,
    /// Say what became of each loop
    #[arg(long)]
    remarks: bool,
    #[command(flatten)]
    language: LanguageOptions,
    #[command(flatten)]
    pipeline: Pipeline,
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

impl Build {
    pub fn execute(self) -> Result {
        let path = self.file.as_deref().expect("required without a subcommand");
        let file = SourceFile::open(path, &self.language)?;
        let destination = self.destination(&file)?;
        let bytes = self.product(&file)?;
        let mode = if self.emit == Emit::Exe { Mode::Executable } else { Mode::Plain };
        match destination {
            Some(path) => output::write(&path, &bytes, mode),
            None => terminal::print_bytes(&bytes),
        }
    }

    /// `None` is standard output.
    fn destination(&self, file: &SourceFile) -> Result<Option<PathBuf>> {
        let refusal = |reason: String| Err(Stop::Trouble(reason + "; name another with -o"));
        let path = match (&self.output, self.emit) {
            (Some(path), _) if path != Path::new("-") => path.clone(),
            (Some(_), Emit::Exe | Emit::Obj) if io::stdout().is_terminal() => {
                return refusal("the output is binary, and would go to the terminal".into());
            }
            (None, Emit::Exe | Emit::Obj) if !file.is_on_disk || file.path.starts_with("/dev") => {
                return Err(Stop::Trouble("the source is no file; name the output with -o".into()));
            }
            (None, Emit::Exe) => file.path.with_extension(""),
            (None, Emit::Obj) => file.path.with_extension("o"),
            _ => return Ok(None),
        };
        let name = terminal::name_of(&path);
        if file.is_on_disk && output::is_same_file(&path, &file.path) {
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
        let program = file.check()?;
        match self.emit {
            Emit::Ast => return Ok(program.syntax_tree().into()),
            Emit::Stack => {
                let absent = format!("the language `{}` has no stack code", file.language.name());
                return program.stack_code().map(Vec::from).ok_or(Stop::Trouble(absent));
            }
            _ => {}
        }
        let options = compile::Options {
            debug: self.debug.then(|| debug_source(&file.path)).transpose()?,
            listings: !matches!(self.emit, Emit::Obj | Emit::Exe),
            ..self.pipeline.options(Cpu::default())
        };
        let compiled = pipeline::compile_in_view(program, &options)?;
        if self.remarks {
            pipeline::report_remarks(file, &compiled, &options);
        }
        Ok(match self.emit {
            Emit::Ir => explore::plain(&compiled.listings.ir).into(),
            Emit::Clif => explore::plain(&compiled.listings.clif).into(),
            Emit::Asm => explore::under_source_lines(&compiled.listings.asm, &file.text).into(),
            Emit::Html => explore::page(&file.name(), &file.text, &compiled).into(),
            Emit::Exe => self.pipeline.link(file, &compiled.object, self.debug)?,
            _ => compiled.object,
        })
    }
}

fn holds_text(path: &Path) -> bool {
    let start = || File::open(path).and_then(|file| source::read_text(file.take(1024)));
    path.is_file() && start().is_ok_and(|text| !text.is_empty())
}

fn debug_source(file: &Path) -> Result<DebugSource> {
    let folder = path::absolute(".").map_err(|cause| Stop::cannot("find", ".".as_ref(), &cause))?;
    Ok(DebugSource { folder, file: file.into() })
}
