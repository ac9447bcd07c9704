//! Shifts a function so that its short loops cross as few cache lines as they can.
//!
//! A loop that straddles two lines may take twice as long, and Cranelift aligns no block.

use super::Code;
use std::ops::Range;

/// Functions start at a multiple of this.
pub(super) const CACHE_LINE: u32 = 64;

/// Vector constants among the code must stay aligned.
const STEP: usize = 16;

/// A longer loop hardly notices one more line.
const LONGEST_LOOP: u32 = 3 * CACHE_LINE;

const NOP: u8 = 0x90;

/// Puts x86-64 `nop`s before the code. `edges` join the starts of blocks.
pub(super) fn shift(code: &mut Code, block_starts: &mut [u32], edges: &[(u32, u32)]) {
    let end_of = |block: u32| {
        let next = block_starts.partition_point(|&start| start <= block);
        block_starts.get(next).copied().unwrap_or(code.bytes.len() as u32)
    };
    let back_edges = edges.iter().filter(|(from, to)| to <= from);
    let loops = back_edges.map(|&(from, to)| to..end_of(from));
    let loops: Vec<_> =
        loops.filter(|it| (1..=LONGEST_LOOP).contains(&(it.end - it.start))).collect();
    // The shorter a loop, the more often it runs, and the larger a share of it a line is.
    let cost = |shift: u32, Range { start, end }: &Range<u32>| {
        let lines = (end - 1 + shift) / CACHE_LINE - (start + shift) / CACHE_LINE;
        u64::from(lines) * u64::from(LONGEST_LOOP.pow(2) / (end - start).pow(2))
    };
    let total = |&shift: &u32| loops.iter().map(|it| cost(shift, it)).sum::<u64>();
    let shift = (0..CACHE_LINE).step_by(STEP).min_by_key(total).unwrap_or(0);

    code.bytes.splice(..0, std::iter::repeat_n(NOP, shift as usize));
    code.references.iter_mut().for_each(|reference| reference.offset += shift);
    code.lines.iter_mut().for_each(|(span, _)| *span = span.start + shift..span.end + shift);
    block_starts.iter_mut().for_each(|start| *start += shift);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_loop_is_moved_into_one_line() {
        let (references, lines, clif, asm) = Default::default();
        let mut code = Code { bytes: vec![0; 200], references, lines, frame_bytes: 0, clif, asm };
        let mut starts = [0, 58, 83];
        shift(&mut code, &mut starts, &[(0, 58), (58, 58), (58, 83)]);
        assert_eq!((starts, code.bytes.len()), ([16, 74, 99], 216));
    }
}
