//! Joins a program to a macOS template.
//!
//! The template ends with three segments. `__DATA` grows by the frame, the placeholder `__TLC` takes
//! the code, and `__LINKEDIT` moves out of their way. Then the file is signed afresh.

use cranelift_object::object::macho::{self, LinkeditDataCommand, MachHeader64, Section64};
use cranelift_object::object::read::macho::{MachHeader, Segment as _};
use cranelift_object::object::{LittleEndian as LE, Pod, U32, pod};

use super::program::{Addresses, Placed, Program, append};
use super::signature;
use super::template::{Malformed, Template};

type Header = MachHeader64<LE>;
type Segment = macho::SegmentCommand64<LE>;

/// Apple Silicon's, and so a multiple of Intel's.
const PAGE: u64 = 1 << 14;

pub(super) fn join(template: &Template, program: &Program) -> Result<Vec<u8>, Malformed> {
    // Each load command's kind, and its offset in the file.
    let (mut commands, mut next) = (Vec::new(), size_of::<Header>());
    for command in Header::parse(template.bytes, 0)?.load_commands(LE, template.bytes, 0)? {
        let command = command?;
        commands.push((command.cmd(), next));
        next += command.cmdsize() as usize;
    }
    let of_kind = |kind| commands.iter().filter(move |it| it.0 == kind).map(|it| it.1);
    let read = |at| Some((at, *pod::from_bytes::<Segment>(&template.bytes[at..]).ok()?.0));
    let segments: Vec<(usize, Segment)> = of_kind(macho::LC_SEGMENT_64).filter_map(read).collect();
    let text = segments.iter().find(|it| it.1.name() == b"__TEXT").ok_or("there is no __TEXT")?.1;
    let names = [&b"__DATA"[..], b"__TLC", b"__LINKEDIT"];
    let last = segments.last_chunk().filter(|last| last.each_ref().map(|it| it.1.name()) == names);
    let &[(data_at, data), (code_at, placeholder), (tail_at, tail)] =
        last.ok_or("the template does not end with __DATA, __TLC and __LINKEDIT")?;
    let signature_at = of_kind(macho::LC_CODE_SIGNATURE).next().ok_or("there is no signature")?;

    let frame = data.vmaddr(LE) + data.vmsize(LE);
    let code = (frame + program.frame_bytes).next_multiple_of(PAGE);
    let at = Addresses { stub: text.vmaddr(LE) + template.stub as u64, code, frame };
    let Placed { mut file, code, .. } = program.place(template, at)?;
    let tables = file.split_off(tail.fileoff(LE) as usize);
    file.truncate(placeholder.fileoff(LE) as usize);
    let code_offset = append(&mut file, &code, 1);
    let code_size = program.code_bytes.next_multiple_of(PAGE);
    file.resize((code_offset + code_size) as usize, 0);
    let tail_offset = append(&mut file, &tables, 1);

    edit::<Segment>(&mut file, data_at)?.vmsize.set(LE, at.code - data.vmaddr(LE));
    place_segment(edit(&mut file, code_at)?, at.code, code_offset, code_size);
    let section = edit::<Section64<LE>>(&mut file, code_at + size_of::<Segment>())?;
    section.addr.set(LE, at.code);
    section.size.set(LE, program.code_bytes);
    section.offset.set(LE, code_offset as u32);
    for &(kind, command) in &commands {
        for field in offsets_into_tail(kind) {
            let offset = edit::<U32<LE>>(&mut file, command + field)?;
            if offset.get(LE) != 0 {
                offset.set(LE, (u64::from(offset.get(LE)) + tail_offset - tail.fileoff(LE)) as u32);
            }
        }
    }

    // The signature covers the headers, so they get its size before it is made.
    let command = edit::<LinkeditDataCommand<LE>>(&mut file, signature_at)?;
    let signed = command.dataoff.get(LE) as usize;
    command.datasize.set(LE, signature::size(signed) as u32);
    let tail_size = (signed + signature::size(signed)) as u64 - tail_offset;
    place_segment(edit(&mut file, tail_at)?, at.code + code_size, tail_offset, tail_size);
    file.truncate(signed);
    file.extend(signature::sign(&file, text.filesize(LE)));
    Ok(file)
}

fn edit<T: Pod>(file: &mut [u8], at: usize) -> Result<&mut T, Malformed> {
    Ok(pod::from_bytes_mut(&mut file[at..]).map_err(|()| "a load command is cut short")?.0)
}

fn place_segment(segment: &mut Segment, address: u64, offset: u64, size: u64) {
    segment.vmaddr.set(LE, address);
    segment.vmsize.set(LE, size.next_multiple_of(PAGE));
    segment.fileoff.set(LE, offset);
    segment.filesize.set(LE, size);
}

/// Where in a load command of this kind there are offsets that point into `__LINKEDIT`.
fn offsets_into_tail(kind: u32) -> &'static [usize] {
    match kind {
        macho::LC_SYMTAB => &[8, 16],
        macho::LC_DYSYMTAB => &[32, 40, 48, 56, 64, 72],
        macho::LC_DYLD_INFO | macho::LC_DYLD_INFO_ONLY => &[8, 16, 24, 32, 40],
        macho::LC_CODE_SIGNATURE
        | macho::LC_SEGMENT_SPLIT_INFO
        | macho::LC_FUNCTION_STARTS
        | macho::LC_DATA_IN_CODE
        | macho::LC_DYLIB_CODE_SIGN_DRS
        | macho::LC_LINKER_OPTIMIZATION_HINT
        | macho::LC_DYLD_EXPORTS_TRIE
        | macho::LC_DYLD_CHAINED_FIXUPS => &[8],
        _ => &[],
    }
}
