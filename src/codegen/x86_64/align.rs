//! Places a function so that its short loops cross as few cache lines as they can.
//!
//! A loop that straddles two lines may take twice as long, and Cranelift aligns no block.

use std::ops::Range;

pub(in crate::codegen) const CACHE_LINE: u32 = 64;

/// Vector constants among the code must stay aligned.
const STEP: usize = 16;

/// A longer loop hardly notices one more line.
const LONGEST_LOOP: u32 = 3 * CACHE_LINE;

/// How far into a cache line these x86-64 instructions should start.
pub(in crate::codegen) fn best_offset(instructions: &[u8]) -> u32 {
    let loops = short_loops(instructions);
    // The shorter a loop, the more often it runs, and the larger a share of it a line is.
    let cost = |shift: u32, Range { start, end }: &Range<u32>| {
        let lines = (end - 1 + shift) / CACHE_LINE - (start + shift) / CACHE_LINE;
        u64::from(lines) * u64::from(LONGEST_LOOP.pow(2) / (end - start).pow(2))
    };
    let total = |&shift: &u32| loops.iter().map(|it| cost(shift, it)).sum::<u64>();
    (0..CACHE_LINE).step_by(STEP).min_by_key(total).unwrap_or(0)
}

/// Cranelift's jumps always have 32 bits, so a short one backwards is told by its bytes alone.
/// A false match could only cost a little speed.
fn short_loops(instructions: &[u8]) -> Vec<Range<u32>> {
    let jumps = (6..).zip(instructions.array_windows()).filter_map(|(end, bytes): (u32, _)| {
        let ([_, 0xe9, distance @ ..] | [0x0f, 0x80..=0x8f, distance @ ..]): [u8; 6] = *bytes
        else {
            return None;
        };
        let start = end.checked_add_signed(i32::from_le_bytes(distance))?;
        (1..=LONGEST_LOOP).contains(&end.checked_sub(start)?).then_some(start..end)
    });
    jumps.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_loop_is_moved_into_one_line() {
        let mut code = [0x90; 200];
        assert_eq!(best_offset(&code), 0);
        // A `jne` that ends at 83 and goes back to 58.
        code[77..83].copy_from_slice(&[0x0f, 0x85, 0xe7, 0xff, 0xff, 0xff]);
        assert_eq!(best_offset(&code), 16);
    }
}
