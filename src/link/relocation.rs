//! Writing an address into the place that refers to it, whatever the format of the file.

use cranelift_object::object::{self, RelocationFlags, RelocationKind, elf, macho};

use super::template::Malformed;

/// Code refers only to relative addresses, so a loader has nothing of the program's to fix.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// x86-64: a distance of 32 bits.
    Relative,
    /// ARM: `b` or `bl`.
    Branch,
    /// ARM: `adrp`.
    Page,
    /// ARM: the `add` after an `adrp`.
    OffsetInPage,
    /// Only in debug information.
    Absolute { bytes: usize },
}

impl Kind {
    /// Also gives the addend, part of which some formats keep in `place`.
    pub fn of(relocation: &object::Relocation, place: &[u8]) -> Result<(Self, i64), Malformed> {
        let kind = match (relocation.kind(), relocation.size(), relocation.flags()) {
            (RelocationKind::Relative | RelocationKind::PltRelative, 32, _) => Self::Relative,
            (RelocationKind::PltRelative, 26, _) => Self::Branch,
            (RelocationKind::Absolute, bits, _) => Self::Absolute { bytes: usize::from(bits / 8) },
            (.., RelocationFlags::Elf { r_type: elf::R_AARCH64_ADR_PREL_PG_HI21 })
            | (.., RelocationFlags::MachO { r_type: macho::ARM64_RELOC_PAGE21, .. }) => Self::Page,
            (.., RelocationFlags::Elf { r_type: elf::R_AARCH64_ADD_ABS_LO12_NC })
            | (.., RelocationFlags::MachO { r_type: macho::ARM64_RELOC_PAGEOFF12, .. }) => {
                Self::OffsetInPage
            }
            (.., flags) => return Err(format!("unknown relocation {flags:?}").into()),
        };
        let implicit = match (kind, place.first_chunk()) {
            (Self::Relative, Some(&bytes)) if relocation.has_implicit_addend() => {
                i32::from_le_bytes(bytes)
            }
            _ => 0,
        };
        Ok((kind, relocation.addend() + i64::from(implicit)))
    }

    /// Makes `place`, which will be loaded at `from`, refer to `to`.
    pub fn apply(self, place: &mut [u8], from: u64, to: u64) -> Result<(), Malformed> {
        let distance = to.wrapping_sub(from) as i64;
        let (mask, bits) = match self {
            Self::Absolute { bytes } => {
                place[..bytes].copy_from_slice(&to.to_le_bytes()[..bytes]);
                return Ok(());
            }
            Self::Relative => (u32::MAX, signed(distance, 32)?),
            Self::Branch => (0x03ff_ffff, signed(distance >> 2, 26)?),
            Self::Page => {
                let pages = signed((to >> 12) as i64 - (from >> 12) as i64, 21)?;
                (0x60ff_ffe0, (pages & 3) << 29 | (pages >> 2 & 0x7_ffff) << 5)
            }
            Self::OffsetInPage => (0xfff << 10, (to as u32) << 10),
        };
        let word = place.first_chunk_mut().ok_or("a relocation lies outside its section")?;
        *word = (u32::from_le_bytes(*word) & !mask | bits & mask).to_le_bytes();
        Ok(())
    }
}

fn signed(value: i64, bits: u32) -> Result<u32, Malformed> {
    let fits = matches!(value >> (bits - 1), 0 | -1);
    fits.then_some(value as u32).ok_or("the program's code is too large for its jumps".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn applied(kind: Kind, word: u32, from: u64, to: u64) -> Option<u32> {
        let mut place = word.to_le_bytes();
        kind.apply(&mut place, from, to).ok().map(|()| u32::from_le_bytes(place))
    }

    #[test]
    fn arm_instructions_keep_their_opcode_and_registers() {
        // bl .-8; adrp x1, 5 pages on; adrp x1, 1 page back; add x1, x1, #0xabc
        assert_eq!(applied(Kind::Branch, 0x9400_0000, 0x1008, 0x1000), Some(0x97ff_fffe));
        assert_eq!(applied(Kind::Page, 0x9000_0001, 0x1ffc, 0x6000), Some(0xb000_0021));
        assert_eq!(applied(Kind::Page, 0x9000_0001, 0x2000, 0x1fff), Some(0xf0ff_ffe1));
        assert_eq!(applied(Kind::OffsetInPage, 0x9100_0021, 0, 0x6abc), Some(0x912a_f021));
    }

    #[test]
    fn a_distance_that_does_not_fit_is_refused() {
        assert_eq!(applied(Kind::Relative, 0, 1 << 31, 0), Some(1 << 31));
        assert_eq!(applied(Kind::Relative, 0, 0, 1 << 31), None);
        assert_eq!(applied(Kind::Branch, 0, 1 << 27, 0), Some(1 << 25));
        assert_eq!(applied(Kind::Branch, 0, 0, 1 << 27), None);
    }
}
