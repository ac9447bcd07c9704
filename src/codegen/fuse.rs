//! Makes a checked operation branch on the processor's overflow flag.
//!
//! Cranelift writes `seto r; test r, r; jne`, which becomes `nop; jo` of the same length. Nothing
//! else reads `r`, because translation masks a flag that has any use besides its block's branch.

use super::disassemble::decode;
use iced_x86::Code::{Je_rel32_64, Jne_rel32_64};
use iced_x86::Mnemonic::{Seto, Test};

const SETO: [u8; 2] = [0x0f, 0x90];

/// For a low register and for one that needs a prefix.
const NOP_5: [u8; 5] = [0x0f, 0x1f, 0x44, 0, 0];
const NOP_7: [u8; 7] = [0x0f, 0x1f, 0x80, 0, 0, 0, 0];

pub(super) fn overflow_branches(bytes: &mut [u8], block_starts: &[u32]) {
    if !bytes.array_windows().any(|pair| *pair == SETO) {
        return;
    }
    let instructions: Vec<_> = decode(bytes, block_starts).into_values().collect();
    for [set, test, jump] in instructions.array_windows() {
        let tested = [test.op0_register(), test.op1_register()];
        if (set.mnemonic(), test.mnemonic()) != (Seto, Test) || tested != [set.op0_register(); 2] {
            continue;
        }
        let (start, end) = (set.ip() as usize, jump.ip() as usize);
        let opcode = match jump.code() {
            Jne_rel32_64 => 0x80,
            Je_rel32_64 => 0x81,
            _ => continue,
        };
        if let Some(nop) = [&NOP_5[..], &NOP_7].into_iter().find(|nop| nop.len() == end - start) {
            bytes[start..end].copy_from_slice(nop);
            bytes[end + 1] = opcode;
        }
    }
}
