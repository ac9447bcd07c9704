//! Makes a checked operation branch on the processor's overflow flag.
//!
//! Cranelift writes `seto r; test r, r; jne`, which becomes `nop; jo` of the same length. Nothing
//! else reads `r`, because translation masks a flag that has any use besides its block's branch.
//!
//! Constants and jump tables lie among the instructions, so the code is never searched. Each
//! checked operation is marked in its source location, and Cranelift says where it put those.

use cranelift_codegen::ir::{self as clif, Opcode, SourceLoc};
use iced_x86::Code::{Je_rel32_64, Jne_rel32_64};
use iced_x86::Mnemonic::{Seto, Test};
use iced_x86::{Decoder, DecoderOptions};
use std::ops::Range;

/// Above every line of a source.
pub(in crate::codegen) const MARK: u32 = 1 << 30;

/// For a low register and for one that needs a prefix.
const NOP_5: [u8; 5] = [0x0f, 0x1f, 0x44, 0, 0];
const NOP_7: [u8; 7] = [0x0f, 0x1f, 0x80, 0, 0, 0, 0];

pub(in crate::codegen) fn mark_checked_operations(function: &mut clif::Function) {
    use Opcode::{SaddOverflow, SmulOverflow, SsubOverflow};
    let all = function.layout.blocks().flat_map(|block| function.layout.block_insts(block));
    let is_checked = |&inst: &clif::Inst| {
        matches!(function.dfg.insts[inst].opcode(), SaddOverflow | SsubOverflow | SmulOverflow)
    };
    for inst in all.filter(is_checked).collect::<Vec<_>>() {
        let location = function.srcloc(inst);
        function.set_srcloc(inst, SourceLoc::new(location.bits() | MARK));
    }
}

/// `operation` is where the code of a marked operation lies.
pub(in crate::codegen) fn overflow_branch(bytes: &mut [u8], operation: Range<u32>) {
    let rest = &bytes[operation.start as usize..];
    let mut decoder = Decoder::with_ip(64, rest, operation.start.into(), DecoderOptions::NONE);
    let Some(set) = decoder.iter().find(|it| it.next_ip32() >= operation.end) else { return };
    // Neither `seto` nor `test` ends a block, so an instruction follows each.
    let [test, jump] = [decoder.decode(), decoder.decode()];
    let tested = [test.op0_register(), test.op1_register()];
    if (set.mnemonic(), test.mnemonic()) != (Seto, Test) || tested != [set.op0_register(); 2] {
        return;
    }
    let (start, end) = (set.ip() as usize, jump.ip() as usize);
    let opcode = match jump.code() {
        Jne_rel32_64 => 0x80,
        Je_rel32_64 => 0x81,
        _ => return,
    };
    if let Some(nop) = [&NOP_5[..], &NOP_7].into_iter().find(|nop| nop.len() == end - start) {
        bytes[start..end].copy_from_slice(nop);
        bytes[end + 1] = opcode;
    }
}
