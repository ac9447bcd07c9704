//! From IR, through Cranelift, to an object file.

mod aarch64;
mod arithmetic;
mod backend;
mod calls;
mod dwarf;
mod editions;
mod integer;
mod listing;
mod object;
mod registers;
mod slack;
mod translate;
mod watch;
mod x86_64;

pub(crate) use backend::Backend;
pub(crate) use editions::translate_all;
pub(crate) use object::write_object;
pub(crate) use registers::assign_homes;
pub(crate) use translate::Kind;
pub(crate) use watch::mirror_watches;

use crate::ir::{self, Line, Listing};
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self as clif, ExternalName, SourceLoc};
use cranelift_codegen::{Context, FinalizedRelocTarget};
use std::ops::Range;
use x86_64::{align, fuse};

/// Where a debugger finds the source.
#[derive(Clone, Debug)]
pub(crate) struct DebugSource {
    pub folder: std::path::PathBuf,
    pub file: std::path::PathBuf,
}

/// Why no object could be made, as a sentence for the user.
#[derive(Debug)]
pub(crate) struct Error(pub String);

impl Error {
    fn from_back_end(cause: impl std::fmt::Display) -> Self {
        Self(format!("cannot generate code: {cause}"))
    }
}

/// Something outside a function that its code refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Symbol {
    Runtime(&'static str),
    Piece(u32),
    /// Of the edition that refers to it.
    Kernel(u32),
    /// Likewise: for any processor, or for a modern one.
    Edition(u32),
    Text,
    Frame,
    Scratch,
}

impl Symbol {
    /// Its name in the object, where the function `owner` refers to it.
    fn within(self, owner: &str) -> String {
        match self {
            Symbol::Kernel(_) | Symbol::Edition(_) => format!("{owner}.{self}"),
            _ => self.to_string(),
        }
    }
}

struct Reference {
    offset: u32,
    kind: Reloc,
    symbol: Symbol,
    addend: i64,
}

/// One function's machine code. Its listings end with those of its kernels.
#[derive(Default)]
pub(crate) struct Code {
    bytes: Vec<u8>,
    references: Vec<Reference>,
    /// Where the instructions lie, in order. Constants follow the last of them.
    lines: Vec<(Range<u32>, Line)>,
    /// How far into a cache line it starts.
    offset_in_line: u32,
    frame_bytes: u32,
    scratch_bytes: u32,
    /// Of an edition: every kernel that it leads to, by the number that its references use.
    kernels: Vec<Code>,
    pub clif: Listing,
    pub asm: Listing,
}

impl Code {
    /// Where the function's body ends. Past it lie only traps and constants.
    fn end(&self) -> u32 {
        self.lines.last().map_or(0, |(span, _)| span.end)
    }
}

impl Backend {
    /// Leaves out the function's kernels.
    fn compile(&self, source: &ir::Function, kind: Kind, list: bool) -> Result<Code, Error> {
        let (function, symbols) = translate::translate(self, source, kind);
        let mut code = self.assemble(function, &symbols, list)?;
        [code.frame_bytes, code.scratch_bytes, _] = source.bytes;
        Ok(code)
    }

    fn assemble(
        &self,
        mut input: clif::Function,
        symbols: &[Symbol],
        list: bool,
    ) -> Result<Code, Error> {
        let clif = if list { list_clif(&input, symbols) } else { Listing::default() };
        let is_tuned = self.optimise && self.is_x86();
        if is_tuned {
            fuse::mark_checked_operations(&mut input);
        }
        let mut context = Context::for_function(input);
        if let Err(error) = context.compile(&*self.isa, &mut ControlPlane::default()) {
            return Err(Error::from_back_end(format_args!("{:?}", error.inner)));
        }
        let compiled = context.compiled_code().expect("the function was just compiled");
        let mut references = Vec::new();
        for reloc in compiled.buffer.relocs() {
            let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = reloc.target else {
                return Err(Error::from_back_end(format_args!("{:?} is missing", reloc.target)));
            };
            let symbol = symbols[context.func.params.user_named_funcs()[name].index as usize];
            let (offset, kind, addend) = (reloc.offset, reloc.kind, reloc.addend);
            references.push(Reference { offset, kind, symbol, addend });
        }
        let spans = compiled.buffer.get_srclocs_sorted();
        let lines = spans.iter().map(|span| (span.start..span.end, line_of(span.loc))).collect();
        let bytes = compiled.code_buffer().to_vec();
        let mut code = Code { bytes, references, lines, clif, ..Code::default() };
        if is_tuned {
            let is_marked =
                |location: SourceLoc| !location.is_default() && location.bits() & fuse::MARK != 0;
            for span in spans.iter().filter(|span| is_marked(span.loc)) {
                fuse::overflow_branch(&mut code.bytes, span.start..span.end);
            }
            code.offset_in_line = align::best_offset(&code.bytes[..code.end() as usize]);
        }
        if list && self.is_x86() {
            code.asm = listing::list(&code, x86_64::disassemble::decoder(&code));
        } else if list {
            code.asm = listing::list(&code, aarch64::disassemble::decoder(&code));
        }
        Ok(code)
    }
}

fn line_of(location: SourceLoc) -> Line {
    if location.is_default() { 0 } else { location.bits() & !fuse::MARK }
}

/// Cranelift's own text, in which a row starts with its location: `@001f`.
fn list_clif(function: &clif::Function, symbols: &[Symbol]) -> Listing {
    let names = symbols.iter().enumerate().map(|(i, symbol)| (0, format!("; u0:{i} is {symbol}")));
    let text = function.display().to_string();
    let rows = text.lines().map(|row| {
        let (location, rest) = match row.strip_prefix('@').and_then(|row| row.split_once(' ')) {
            Some((location, rest)) => (Line::from_str_radix(location, 16).unwrap_or(0), rest),
            None => (0, row),
        };
        let indent = if rest.starts_with(' ') { "    " } else { "" };
        (location, format!("{indent}{}", rest.trim_start()))
    });
    Listing { rows: names.chain(rows).collect() }
}

impl std::fmt::Display for Symbol {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Symbol::Runtime(name) => out.write_str(name),
            Symbol::Piece(number) => write!(out, "tlrt_piece_{number}"),
            Symbol::Kernel(number) => write!(out, "kernel_{number}"),
            Symbol::Edition(number) => out.write_str(["baseline", "modern"][*number as usize]),
            Symbol::Scratch => out.write_str("tlrt_scratch"),
            Symbol::Text => out.write_str("tlrt_text"),
            Symbol::Frame => out.write_str("tlrt_frame"),
        }
    }
}
