//! Debug information: a line table, the functions, and the variables kept in the frame.

use super::watch::Watched;
use super::{Code, DebugSource, Error, Symbol};
use crate::ir::{Line, Ty};
use cranelift_codegen::binemit::Reloc;
use cranelift_module::{DataId, FuncId};
use cranelift_object::ObjectProduct;
use cranelift_object::object::{self, write::SymbolId};
use gimli::write::{Address, AttributeValue as Value, DwarfUnit, LineProgram, LineString};
use gimli::write::{EndianVec, RelocateWriter, Relocation, RelocationTarget, UnitEntryId};
use rustc_hash::FxHashMap;

const ENCODING: gimli::Encoding =
    gimli::Encoding { address_size: 8, format: gimli::Format::Dwarf32, version: 4 };

pub(super) fn describe(
    product: &mut ObjectProduct,
    source: &DebugSource,
    functions: &[(&str, &Code, FuncId)],
    frame: DataId,
    watched: &[Watched],
) -> Result<(), Error> {
    if product.object.format() != object::BinaryFormat::Elf {
        return Err(Error(
            "-g is only for Linux; `--emit asm` and `--emit html` show each line's code".into(),
        ));
    }
    // gimli knows a symbol by its index here: the functions, then the frame.
    let mut symbols: Vec<_> = functions.iter().map(|f| product.function_symbol(f.2)).collect();
    symbols.push(product.data_symbol(frame));

    let [folder, file] = [&source.folder, &source.file].map(|path| {
        let path = if path.as_os_str().is_empty() { ".".as_ref() } else { path.as_os_str() };
        path.as_encoded_bytes().to_vec()
    });
    let mut unit = Unit { dwarf: DwarfUnit::new(ENCODING), types: FxHashMap::default() };
    unit.dwarf.unit.line_program = line_table(&folder, &file, functions);
    let root = unit.dwarf.unit.root();
    let (mut ranges, mut scope) = (Vec::new(), root);
    for (symbol, (name, code, _)) in functions.iter().enumerate() {
        let (begin, length) = (Address::Symbol { symbol, addend: 0 }, code.bytes.len() as u64);
        ranges.push(gimli::write::Range::StartLength { begin, length });
        // The program starts in the first function, which is the only one unless it is large.
        // lldb looks for the source by the name `main`, and gdb starts there.
        let entry =
            unit.add(root, gimli::DW_TAG_subprogram, if symbol == 0 { "main" } else { name });
        unit.set(entry, gimli::DW_AT_low_pc, Value::Address(begin));
        unit.set(entry, gimli::DW_AT_high_pc, Value::Udata(length));
        if symbol == 0 {
            unit.set(entry, gimli::DW_AT_main_subprogram, Value::Flag(true));
            scope = if functions.len() == 1 { entry } else { root };
        }
    }
    let ranges = unit.dwarf.unit.ranges.add(gimli::write::RangeList(ranges));
    let producer = concat!("tlc ", env!("CARGO_PKG_VERSION"));
    unit.set(root, gimli::DW_AT_producer, Value::String(producer.into()));
    unit.set(root, gimli::DW_AT_language, Value::Language(gimli::DW_LANG_C99));
    unit.set(root, gimli::DW_AT_name, Value::String(file));
    unit.set(root, gimli::DW_AT_comp_dir, Value::String(folder));
    unit.set(root, gimli::DW_AT_low_pc, Value::Address(Address::Constant(0)));
    unit.set(root, gimli::DW_AT_ranges, Value::RangeListRef(ranges));
    for variable in watched {
        unit.variable(scope, variable, functions.len());
    }
    add_sections(&mut product.object, &mut unit.dwarf, &symbols)
}

fn line_table(folder: &[u8], file: &[u8], functions: &[(&str, &Code, FuncId)]) -> LineProgram {
    let [folder, name] = [folder, file].map(|text| LineString::String(text.to_vec()));
    let encoding = gimli::LineEncoding::default();
    let mut table = LineProgram::new(ENCODING, encoding, folder, None, name.clone(), None);
    let file = table.add_file(name, table.default_directory(), None);
    for (symbol, (_, code, _)) in functions.iter().enumerate() {
        let spans = code.lines.iter().filter(|(_, line)| *line != 0);
        let mut rows: Vec<_> = spans.map(|(span, line)| (span.start, *line)).collect();
        let Some(&(_, first_line)) = rows.first() else { continue };
        // At a jump to the next piece lldb may lose the frame, and would stop but for line 0.
        let jumps = code.references.iter().filter(|it| matches!(it.symbol, Symbol::Piece(_)));
        rows.extend(jumps.map(|jump| (jump.offset - u32::from(jump.kind != Reloc::Arm64Call), 0)));
        rows.sort_unstable();
        rows.dedup_by_key(|row| row.1);
        table.begin_sequence(Some(Address::Symbol { symbol, addend: 0 }));
        let mut add_row = |offset: u32, line: Line, is_statement, prologue_end| {
            let row = table.row();
            (row.address_offset, row.file, row.line) = (offset.into(), file, line.into());
            (row.is_statement, row.prologue_end) = (is_statement, prologue_end);
            table.generate_row();
        };
        // A step that enters a later piece must go on through its prologue. gdb does so for a row
        // that is no statement, and ignores line 0; lldb does so for line 0.
        add_row(0, first_line, symbol == 0, false);
        if symbol > 0 {
            add_row(0, 0, false, false);
        }
        for (index, (offset, line)) in rows.into_iter().enumerate() {
            add_row(offset, line, line != 0, index == 0);
        }
        table.end_sequence(code.bytes.len() as u64);
    }
    table
}

struct Unit {
    dwarf: DwarfUnit,
    types: FxHashMap<Ty, UnitEntryId>,
}

impl Unit {
    fn add(&mut self, parent: UnitEntryId, tag: gimli::DwTag, name: &str) -> UnitEntryId {
        let entry = self.dwarf.unit.add(parent, tag);
        // A DWARF string ends at its first zero byte.
        self.set(entry, gimli::DW_AT_name, Value::String(name.replace('\0', "\\0").into()));
        entry
    }

    fn set(&mut self, entry: UnitEntryId, name: gimli::DwAt, value: Value) {
        self.dwarf.unit.get_mut(entry).set(name, value);
    }

    fn base_type(&mut self, ty: Ty) -> UnitEntryId {
        if let Some(&known) = self.types.get(&ty) {
            return known;
        }
        let (name, encoding) = match ty {
            Ty::Bool => ("bool", gimli::DW_ATE_boolean),
            Ty::F32 => ("float", gimli::DW_ATE_float),
            Ty::F64 => ("double", gimli::DW_ATE_float),
            _ => ("long", gimli::DW_ATE_signed),
        };
        let entry = self.add(self.dwarf.unit.root(), gimli::DW_TAG_base_type, name);
        self.set(entry, gimli::DW_AT_encoding, Value::Encoding(encoding));
        self.set(entry, gimli::DW_AT_byte_size, Value::Udata(ty.bytes().into()));
        self.types.insert(ty, entry);
        entry
    }

    fn record_type(&mut self, parts: &[(&str, Ty, u32)]) -> UnitEntryId {
        let record = self.add(self.dwarf.unit.root(), gimli::DW_TAG_structure_type, "value");
        for &(name, ty, offset) in parts {
            let (offset, ty_entry) = (u64::from(offset - parts[0].2), self.base_type(ty));
            let member = self.add(record, gimli::DW_TAG_member, name);
            self.set(member, gimli::DW_AT_type, Value::UnitRef(ty_entry));
            self.set(member, gimli::DW_AT_data_member_location, Value::Udata(offset));
            self.set(record, gimli::DW_AT_byte_size, Value::Udata(offset + u64::from(ty.bytes())));
        }
        record
    }

    fn variable(&mut self, scope: UnitEntryId, variable: &Watched, frame: usize) {
        let ty = match variable.parts[..] {
            [] => return,
            [(_, ty, _)] => self.base_type(ty),
            _ => self.record_type(&variable.parts),
        };
        let mut location = gimli::write::Expression::new();
        location.op_addr(Address::Symbol { symbol: frame, addend: variable.parts[0].2.into() });
        let entry = self.add(scope, gimli::DW_TAG_variable, &variable.name);
        self.set(entry, gimli::DW_AT_type, Value::UnitRef(ty));
        self.set(entry, gimli::DW_AT_location, Value::Exprloc(location));
    }
}

#[derive(Clone)]
struct Section {
    bytes: EndianVec<gimli::LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<gimli::LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

fn add_sections(
    file: &mut object::write::Object,
    dwarf: &mut DwarfUnit,
    symbols: &[SymbolId],
) -> Result<(), Error> {
    let empty = Section { bytes: EndianVec::new(gimli::LittleEndian), relocations: Vec::new() };
    let mut sections = gimli::write::Sections::new(empty);
    dwarf.write(&mut sections).map_err(Error::from_back_end)?;
    let mut ids = FxHashMap::default();
    sections.for_each(|kind, section| {
        if !section.bytes.slice().is_empty() {
            let id = file.add_section(Vec::new(), kind.name().into(), object::SectionKind::Debug);
            file.append_section_data(id, section.bytes.slice(), 1);
            ids.insert(kind, id);
        }
        Ok::<(), Error>(())
    })?;
    sections.for_each(|kind, section| {
        section.relocations.iter().try_for_each(|relocation| {
            let symbol = match relocation.target {
                RelocationTarget::Symbol(index) => symbols[index],
                RelocationTarget::Section(other) => file.section_symbol(ids[&other]),
            };
            let flags = object::RelocationFlags::Generic {
                kind: object::RelocationKind::Absolute,
                encoding: object::RelocationEncoding::Generic,
                size: relocation.size * 8,
            };
            let (offset, addend) = (relocation.offset as u64, relocation.addend);
            let relocation = object::write::Relocation { offset, symbol, addend, flags };
            file.add_relocation(ids[&kind], relocation).map_err(Error::from_back_end)
        })
    })
}
