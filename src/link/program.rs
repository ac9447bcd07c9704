//! A compiled object, and what becomes of it once a format has chosen its addresses.

use cranelift_object::object::{self, Object, ObjectSection, ObjectSymbol};
use object::{Architecture, BinaryFormat, RelocationTarget, SectionKind, SymbolKind};
use rustc_hash::FxHashMap;
use tlc_runtime::calls::PROGRAM;

use super::relocation::Kind;
use super::template::{Malformed, Template};

/// The code and the frame start at a multiple of this, which suits every section.
pub(super) const ALIGN: u64 = 64;

pub(super) struct Program<'a> {
    file: object::File<'a>,
    /// Each section's part, and its offset there.
    homes: FxHashMap<object::SectionIndex, (Part, u64)>,
    /// Includes constant data.
    pub code_bytes: u64,
    pub frame_bytes: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Code,
    Frame,
    Debug,
}

#[derive(Clone, Copy)]
pub(super) struct Addresses {
    pub stub: u64,
    pub code: u64,
    pub frame: u64,
}

pub(super) struct Placed<'a> {
    /// The template, whose stub now jumps to the program.
    pub file: Vec<u8>,
    pub code: Vec<u8>,
    /// Each section's name and bytes.
    pub debug: Vec<(&'a str, Vec<u8>)>,
}

pub(super) struct Symbol<'a> {
    pub name: &'a str,
    pub part: Part,
    pub is_function: bool,
    pub address: u64,
    pub size: u64,
}

impl<'a> Program<'a> {
    pub fn read(object: &'a [u8]) -> Result<Self, Malformed> {
        let file = object::File::parse(object)?;
        let (mut homes, mut code_bytes, mut frame_bytes) = (FxHashMap::default(), 0_u64, 0);
        for section in file.sections().filter(|section| section.size() > 0) {
            let (part, end) = match section.kind() {
                SectionKind::Text | SectionKind::ReadOnlyData => (Part::Code, &mut code_bytes),
                SectionKind::UninitializedData => (Part::Frame, &mut frame_bytes),
                _ if section.name()?.starts_with(".debug_") => (Part::Debug, &mut 0),
                SectionKind::Metadata | SectionKind::Linker => continue,
                _ => return Err(format!("no place for the section {}", section.name()?).into()),
            };
            let start = end.next_multiple_of(section.align().max(1));
            *end = start + section.size();
            homes.insert(section.index(), (part, start));
        }
        Ok(Self { file, homes, code_bytes, frame_bytes })
    }

    pub fn format(&self) -> BinaryFormat {
        self.file.format()
    }

    /// Whether the template has every function that the program calls.
    pub fn fits(&self, template: &Template) -> bool {
        let mut imports = self.file.symbols().filter(ObjectSymbol::is_undefined);
        imports.all(|symbol| template.distance_to(self.name(&symbol)).is_some())
    }

    pub fn symbols(&self, at: Addresses) -> impl Iterator<Item = Symbol<'a>> {
        let is_named = |kind| matches!(kind, SymbolKind::Text | SymbolKind::Data);
        self.file.symbols().filter(move |symbol| is_named(symbol.kind())).filter_map(
            move |symbol| {
                let (part, address) = self.locate(&symbol, at)?;
                let is_function = symbol.kind() == SymbolKind::Text;
                Some(Symbol {
                    name: self.name(&symbol),
                    part,
                    is_function,
                    address,
                    size: symbol.size(),
                })
            },
        )
    }

    pub fn place(&self, template: &Template, at: Addresses) -> Result<Placed<'_>, Malformed> {
        let (mut code, mut debug) = (vec![0; self.code_bytes as usize], Vec::new());
        for section in self.file.sections() {
            match self.homes.get(&section.index()) {
                Some(&(Part::Code, offset)) => {
                    let bytes = self.relocated(&section, at.code + offset, template, at)?;
                    code[offset as usize..][..bytes.len()].copy_from_slice(&bytes);
                }
                Some((Part::Debug, _)) => {
                    debug.push((section.name()?, self.relocated(&section, 0, template, at)?));
                }
                Some((Part::Frame, _)) | None => {}
            }
        }

        let main = self.symbols(at).find(|symbol| symbol.name == PROGRAM);
        let main = main.ok_or("the object has no program")?.address;
        let mut file = template.bytes.to_vec();
        let stub = &mut file[template.stub..];
        if self.file.architecture() == Architecture::Aarch64 {
            Kind::Branch.apply(stub, at.stub, main)?;
        } else {
            // One byte of opcode, then the distance from the instruction's end.
            Kind::Relative.apply(&mut stub[1..], at.stub + 5, main)?;
        }
        Ok(Placed { file, code, debug })
    }

    fn relocated(
        &self,
        section: &object::Section<'a, '_>,
        address: u64,
        template: &Template,
        at: Addresses,
    ) -> Result<Vec<u8>, Malformed> {
        let mut bytes = section.data()?.to_vec();
        for (offset, relocation) in section.relocations() {
            let RelocationTarget::Symbol(index) = relocation.target() else {
                return Err("a relocation names no symbol".into());
            };
            let symbol = self.file.symbol_by_index(index)?;
            let in_runtime =
                || at.stub.checked_add_signed(template.distance_to(self.name(&symbol))?);
            let target = self.locate(&symbol, at).map(|found| found.1).or_else(in_runtime);
            let target = target.ok_or_else(|| format!("{} is missing", self.name(&symbol)))?;
            let place = &mut bytes[offset as usize..];
            let (kind, addend) = Kind::of(&relocation, place)?;
            kind.apply(place, address + offset, target.wrapping_add_signed(addend))?;
        }
        Ok(bytes)
    }

    fn locate(&self, symbol: &object::Symbol<'a, '_>, at: Addresses) -> Option<(Part, u64)> {
        let section = self.file.section_by_index(symbol.section_index()?).ok()?;
        let &(part, offset) = self.homes.get(&section.index())?;
        let start = match part {
            Part::Code => at.code,
            Part::Frame => at.frame,
            Part::Debug => 0,
        };
        Some((part, start + offset + (symbol.address() - section.address())))
    }

    fn name(&self, symbol: &object::Symbol<'a, '_>) -> &'a str {
        // Mach-O starts C names with an underscore.
        symbol.name().unwrap_or_default().trim_start_matches('_')
    }
}

/// Pads `file` to a multiple of `align`, adds `bytes`, and gives their offset.
pub(super) fn append(file: &mut Vec<u8>, bytes: &[u8], align: u64) -> u64 {
    let offset = file.len().next_multiple_of(align as usize);
    file.resize(offset, 0);
    file.extend_from_slice(bytes);
    offset as u64
}

pub(super) fn overwrite(file: &mut [u8], offset: u64, bytes: &[u8]) {
    file[offset as usize..][..bytes.len()].copy_from_slice(bytes);
}
