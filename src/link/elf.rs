//! Joins a program to an ELF template.
//!
//! Nothing that is loaded moves. The last segment grows by the frame, and the code is appended. The
//! template's build ID would be false of the result, so the code takes over its two headers.

use cranelift_object::object::elf::{self, FileHeader64, ProgramHeader64, SectionHeader64, Sym64};
use cranelift_object::object::read::elf::{FileHeader, SectionHeader, SectionTable};
use cranelift_object::object::{LittleEndian as LE, U16, U32, U64, pod};

use super::elf_rules;
use super::program::{ALIGN, Addresses, Part, Placed, Program, Symbol, append, overwrite};
use super::template::{Malformed, Template};

type Header = FileHeader64<LE>;
type Segment = ProgramHeader64<LE>;

pub(super) fn join(
    template: &Template,
    program: &Program,
    keep_symbols: bool,
) -> Result<Vec<u8>, Malformed> {
    let mut header = *Header::parse(template.bytes)?;
    let mut segments = header.program_headers(LE, template.bytes)?.to_vec();
    let table = header.sections(LE, template.bytes)?;
    let (spare, note) =
        table.section_by_name(LE, b".note.gnu.build-id").ok_or("the template has no build ID")?;
    let note = note.sh_offset(LE)..note.sh_offset(LE) + note.sh_size(LE);
    let count = segments.len();
    segments.retain(|it| it.p_type.get(LE) != elf::PT_NOTE || !in_file(it).contains(&note.start));
    if segments.len() + 1 != count {
        return Err("the template has no spare program header".into());
    }

    let is_load = |segment: &Segment| segment.p_type.get(LE) == elf::PT_LOAD;
    let loads = || segments.iter().filter(|it| is_load(it));
    let loaded_bytes = loads().map(|it| in_file(it).end).max().unwrap_or(0);
    let stub = template.stub as u64;
    let text = loads().find(|it| in_file(it).contains(&stub)).ok_or("the stub is not loaded")?;
    let stub = text.p_vaddr.get(LE) + (stub - text.p_offset.get(LE));
    let last = segments.iter().rposition(is_load).unwrap_or(0);
    let data = &mut segments[last];
    if data.p_flags.get(LE) & elf::PF_W == 0 {
        return Err("the template's last segment is not writable".into());
    }
    let (data_start, page) = (data.p_vaddr.get(LE), data.p_align.get(LE));
    let frame = (data_start + data.p_memsz.get(LE)).next_multiple_of(ALIGN);
    let frame_offset = data.p_offset.get(LE) + (frame - data_start);
    data.p_memsz.set(LE, frame + program.frame_bytes - data_start);
    // A loader needs a segment's address and offset to be the same within a page.
    let code_offset = loaded_bytes.next_multiple_of(ALIGN);
    let code = (frame + program.frame_bytes).next_multiple_of(page) + code_offset % page;
    let at = Addresses { stub, code, frame };
    segments.insert(last + 1, code_segment(code_offset, code, program.code_bytes, page));

    let Placed { mut file, code, debug } = program.place(template, at)?;
    file.truncate(loaded_bytes as usize);
    file[note.start as usize..note.end as usize].fill(0);
    append(&mut file, &code, ALIGN);

    let mut sections = Sections::loaded_of(&table)?;
    let flags = elf::SHF_ALLOC | elf::SHF_EXECINSTR;
    sections.add(".tlrt.text", elf::SHT_PROGBITS, code_offset, program.code_bytes, ALIGN);
    sections.load_last(flags, at.code);
    sections.headers.swap_remove(spare.0);
    let frame_index = sections.headers.len();
    sections.add(".tlrt.bss", elf::SHT_NOBITS, frame_offset, program.frame_bytes, ALIGN);
    sections.load_last(elf::SHF_ALLOC | elf::SHF_WRITE, frame);
    for (name, bytes) in &debug {
        sections.append(&mut file, name, elf::SHT_PROGBITS, bytes, 1);
    }
    if keep_symbols {
        let mut symbols = Symbols::of(&table, template.bytes, frame_index)?;
        for symbol in program.symbols(at) {
            symbols.add(&symbol, if symbol.part == Part::Frame { frame_index } else { spare.0 });
        }
        symbols.write(&mut file, &mut sections);
    }
    sections.write(&mut file, &mut header);

    overwrite(&mut file, header.e_phoff.get(LE), pod::bytes_of_slice(&segments));
    overwrite(&mut file, 0, pod::bytes_of(&header));
    elf_rules::check(&file)?;
    Ok(file)
}

fn in_file(segment: &Segment) -> std::ops::Range<u64> {
    let start = segment.p_offset.get(LE);
    start..start + segment.p_filesz.get(LE)
}

fn code_segment(offset: u64, address: u64, size: u64, page: u64) -> Segment {
    Segment {
        p_type: U32::new(LE, elf::PT_LOAD),
        p_flags: U32::new(LE, elf::PF_R | elf::PF_X),
        p_offset: U64::new(LE, offset),
        p_vaddr: U64::new(LE, address),
        p_paddr: U64::new(LE, address),
        p_filesz: U64::new(LE, size),
        p_memsz: U64::new(LE, size),
        p_align: U64::new(LE, page),
    }
}

/// A string table, which starts with the empty string.
struct Strings(Vec<u8>);

impl Strings {
    fn new() -> Self {
        Self(vec![0])
    }

    fn add(&mut self, name: &[u8]) -> U32<LE> {
        let offset = if name.is_empty() { 0 } else { self.0.len() };
        self.0.extend(name.iter().chain((offset > 0).then_some(&0)));
        U32::new(LE, offset as u32)
    }
}

struct Sections {
    headers: Vec<SectionHeader64<LE>>,
    names: Strings,
}

impl Sections {
    /// Linkers put the loaded sections first, so they keep their numbers.
    fn loaded_of(table: &SectionTable<Header>) -> Result<Self, Malformed> {
        let is_loaded = |it: &SectionHeader64<LE>| it.sh_flags(LE) & u64::from(elf::SHF_ALLOC) != 0;
        let count = table.iter().rposition(is_loaded).map_or(0, |last| last + 1);
        let (mut headers, mut names) = (table.iter().as_slice()[..count].to_vec(), Strings::new());
        for header in &mut headers {
            header.sh_name = names.add(table.section_name(LE, header)?);
            // lld leaves these flags on a section that it has merged, where they are not valid.
            let merging = u64::from(elf::SHF_MERGE | elf::SHF_STRINGS);
            header.sh_flags.set(LE, header.sh_flags(LE) & !merging);
            // A static executable's relocations may point to the symbol table.
            if header.sh_link(LE) as usize >= count {
                header.sh_link.set(LE, 0);
            }
        }
        Ok(Self { headers, names })
    }

    fn add(&mut self, name: &str, kind: u32, offset: u64, size: u64, align: u64) {
        self.headers.push(SectionHeader64 {
            sh_name: self.names.add(name.as_bytes()),
            sh_type: U32::new(LE, kind),
            sh_offset: U64::new(LE, offset),
            sh_size: U64::new(LE, size),
            sh_addralign: U64::new(LE, align),
            // The first header is all zeros.
            ..self.headers[0]
        });
    }

    fn last(&mut self) -> &mut SectionHeader64<LE> {
        self.headers.last_mut().expect("a section has been added")
    }

    fn load_last(&mut self, flags: u32, address: u64) {
        self.last().sh_flags.set(LE, flags.into());
        self.last().sh_addr.set(LE, address);
    }

    fn append(&mut self, file: &mut Vec<u8>, name: &str, kind: u32, bytes: &[u8], align: u64) {
        self.add(name, kind, append(file, bytes, align), bytes.len() as u64, align);
    }

    fn write(mut self, file: &mut Vec<u8>, header: &mut Header) {
        self.add(".shstrtab", elf::SHT_STRTAB, file.len() as u64, 0, 1);
        let size = self.names.0.len() as u64;
        self.last().sh_size.set(LE, size);
        file.extend(&self.names.0);
        header.e_shoff.set(LE, append(file, pod::bytes_of_slice(&self.headers), 8));
        header.e_shnum.set(LE, self.headers.len() as u16);
        header.e_shstrndx.set(LE, self.headers.len() as u16 - 1);
    }
}

struct Symbols {
    entries: Vec<Sym64<LE>>,
    names: Strings,
}

impl Symbols {
    /// The template's functions and data, which lie in its first `loaded` sections.
    fn of(table: &SectionTable<Header>, bytes: &[u8], loaded: usize) -> Result<Self, Malformed> {
        let old = table.symbols(LE, bytes, elf::SHT_SYMTAB)?;
        let mut symbols = Self { entries: vec![Sym64::default()], names: Strings::new() };
        for entry in old.iter() {
            let name = old.symbol_name(LE, entry)?;
            let is_wanted = matches!(entry.st_type(), elf::STT_FUNC | elf::STT_OBJECT)
                && (1..loaded).contains(&entry.st_shndx.get(LE).into())
                && name != tlc_runtime::calls::PROGRAM.as_bytes();
            if is_wanted {
                symbols.entries.push(Sym64 { st_name: symbols.names.add(name), ..*entry });
            }
        }
        Ok(symbols)
    }

    fn add(&mut self, symbol: &Symbol, section: usize) {
        let kind = if symbol.is_function { elf::STT_FUNC } else { elf::STT_OBJECT };
        self.entries.push(Sym64 {
            st_name: self.names.add(symbol.name.as_bytes()),
            st_info: elf::STB_GLOBAL << 4 | kind,
            st_other: elf::STV_DEFAULT,
            st_shndx: U16::new(LE, section as u16),
            st_value: U64::new(LE, symbol.address),
            st_size: U64::new(LE, symbol.size),
        });
    }

    fn write(self, file: &mut Vec<u8>, sections: &mut Sections) {
        let locals = self.entries.iter().take_while(|it| it.st_bind() == elf::STB_LOCAL).count();
        sections.append(file, ".symtab", elf::SHT_SYMTAB, pod::bytes_of_slice(&self.entries), 8);
        let strings = sections.headers.len();
        let header = sections.last();
        header.sh_link.set(LE, strings as u32);
        header.sh_info.set(LE, locals as u32);
        header.sh_entsize.set(LE, size_of::<Sym64<LE>>() as u64);
        sections.append(file, ".strtab", elf::SHT_STRTAB, &self.names.0, 1);
    }
}
