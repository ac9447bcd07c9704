//! Joins a program to a Windows template, as two more sections: the code and the frame.

use cranelift_object::object::pe::{self, ImageDosHeader, ImageNtHeaders64, ImageSectionHeader};
use cranelift_object::object::read::pe::ImageNtHeaders;
use cranelift_object::object::{LittleEndian as LE, U32, pod};

use super::program::{Addresses, Placed, Program, append, overwrite};
use super::template::{Malformed, Template};

pub(super) fn join(template: &Template, program: &Program) -> Result<Vec<u8>, Malformed> {
    let headers_at = ImageDosHeader::parse(template.bytes)?.nt_headers_offset().into();
    let mut table_at = headers_at;
    let mut headers = *ImageNtHeaders64::parse(template.bytes, &mut table_at)?.0;
    let sections = headers.sections(template.bytes, table_at)?;
    let new_at = table_at + (sections.len() * size_of::<ImageSectionHeader>()) as u64;
    let optional = &mut headers.optional_header;
    if new_at + size_of::<[ImageSectionHeader; 2]>() as u64
        > optional.size_of_headers.get(LE).into()
    {
        return Err("the template has no room for more section headers".into());
    }
    let stub = sections.iter().find_map(|section| {
        let within = (template.stub as u32).checked_sub(section.pointer_to_raw_data.get(LE))?;
        (within < section.size_of_raw_data.get(LE))
            .then(|| section.virtual_address.get(LE) + within)
    });

    let page = u64::from(optional.section_alignment.get(LE));
    let sector = u64::from(optional.file_alignment.get(LE));
    let code = u64::from(optional.size_of_image.get(LE)).next_multiple_of(page);
    let frame = (code + program.code_bytes).next_multiple_of(page);
    let end = (frame + program.frame_bytes).next_multiple_of(page);
    let end =
        i32::try_from(end).map_err(|_| "the program is too large for a Windows executable")?;
    let at = Addresses { stub: stub.ok_or("the stub is not loaded")?.into(), code, frame };
    let Placed { mut file, code, .. } = program.place(template, at)?;
    let offset = append(&mut file, &code, sector);
    let stored = append(&mut file, &[], sector) - offset;

    let section = |name: &[u8; 8], address: u64, size: u64, flags| ImageSectionHeader {
        name: *name,
        virtual_address: U32::new(LE, address as u32),
        virtual_size: U32::new(LE, size as u32),
        characteristics: U32::new(LE, pe::IMAGE_SCN_MEM_READ | flags),
        ..ImageSectionHeader::default()
    };
    let runs = pe::IMAGE_SCN_CNT_CODE | pe::IMAGE_SCN_MEM_EXECUTE;
    let zeros = pe::IMAGE_SCN_CNT_UNINITIALIZED_DATA | pe::IMAGE_SCN_MEM_WRITE;
    let mut new = [
        section(b".tltext\0", at.code, program.code_bytes, runs),
        section(b".tlbss\0\0", at.frame, program.frame_bytes, zeros),
    ];
    new[0].pointer_to_raw_data.set(LE, offset as u32);
    new[0].size_of_raw_data.set(LE, stored as u32);
    optional.size_of_image.set(LE, end as u32);
    optional.size_of_code.set(LE, optional.size_of_code.get(LE) + stored as u32);
    // Zero means that there is none. Windows checks it only in drivers.
    optional.check_sum.set(LE, 0);
    headers.file_header.number_of_sections.set(LE, sections.len() as u16 + 2);
    overwrite(&mut file, headers_at, pod::bytes_of(&headers));
    overwrite(&mut file, new_at, pod::bytes_of_slice(&new));
    Ok(file)
}
