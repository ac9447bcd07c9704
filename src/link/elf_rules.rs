//! What the ELF specification asks of an executable's segments.
//!
//! A new kernel forgives some breaches that an old one punishes, so running the result proves
//! little. Every executable is checked instead, which also catches a template from an odd linker.

use cranelift_object::object::LittleEndian as LE;
use cranelift_object::object::elf::{self, FileHeader64};
use cranelift_object::object::read::elf::{FileHeader, ProgramHeader};

use super::template::Malformed;

pub(super) fn check(file: &[u8]) -> Result<(), Malformed> {
    let header = FileHeader64::<LE>::parse(file)?;
    let (mut free_from, mut has_entry) = (0, false);
    for segment in header.program_headers(LE, file)? {
        let (address, offset) = (segment.p_vaddr(LE), segment.p_offset(LE));
        let (in_memory, in_file) = (segment.p_memsz(LE), segment.p_filesz(LE));
        let may = |flag| segment.p_flags(LE) & flag != 0;
        let require = |holds: bool, fault: &str| match holds {
            true => Ok(()),
            false => Err(format!("the segment at {address:#x} {fault}")),
        };
        require(!(may(elf::PF_W) && may(elf::PF_X)), "can be both written and run")?;
        if segment.p_type(LE) != elf::PT_LOAD {
            continue;
        }
        let page = segment.p_align(LE);
        require(page.is_power_of_two() && page >= 4096, "is not aligned to a page")?;
        require(address % page == offset % page, "lies elsewhere in its page than in the file")?;
        require(address / page * page >= free_from, "is out of order, or shares a page")?;
        require(offset + in_file <= file.len() as u64, "runs off the end of the file")?;
        require(in_file <= in_memory, "is larger in the file than in memory")?;
        require(in_file == in_memory || may(elf::PF_W), "has zeros that cannot be written")?;
        free_from = address + in_memory;
        has_entry |= may(elf::PF_X) && (address..free_from).contains(&header.e_entry(LE));
    }
    has_entry.then_some(()).ok_or("the entry point lies in no code".into())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use cranelift_object::object::elf::ProgramHeader64;
    use cranelift_object::object::pod;

    use super::*;

    /// What is wrong with a template once its last segment has been changed.
    fn fault(change: impl FnOnce(&mut ProgramHeader64<LE>)) -> String {
        let mut file = crate::link::EMBEDDED.templates[0].to_vec();
        let header = *FileHeader64::<LE>::parse(&*file).unwrap();
        let table = &mut file[header.e_phoff(LE) as usize..];
        let count = header.e_phnum(LE).into();
        let segments = pod::slice_from_bytes_mut::<ProgramHeader64<LE>>(table, count).unwrap().0;
        change(segments.iter_mut().rfind(|it| it.p_type(LE) == elf::PT_LOAD).unwrap());
        check(&file).map_or_else(|fault| fault.to_string(), |()| String::new())
    }

    #[test]
    fn breaches_are_found() {
        assert_eq!(fault(|_| ()), "");
        assert!(fault(|it| it.p_offset.set(LE, it.p_offset(LE) + 8)).contains("elsewhere"));
        assert!(fault(|it| it.p_vaddr.set(LE, it.p_offset(LE))).contains("out of order"));
        assert!(fault(|it| it.p_flags.set(LE, elf::PF_R)).contains("zeros"));
        assert!(fault(|it| it.p_flags.set(LE, elf::PF_W | elf::PF_X)).contains("both"));
    }
}
