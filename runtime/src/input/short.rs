//! Scanning and parsing eight bytes at a time, one in each byte of a word.

use super::is_blank;
use crate::Number;

/// How many bytes [`parse`] looks at: a sign, eight characters and a blank.
pub(super) const WINDOW: usize = 10;

const EACH_BYTE: u64 = u64::from_le_bytes([1; 8]);
const HIGH_BITS: u64 = 0x80 * EACH_BYTE;
/// The first character after the blanks, in each byte.
const VISIBLE: u64 = b'!' as u64 * EACH_BYTE;

/// Reads an optional minus, then up to eight digits and points, if a blank follows and they make a
/// number. Gives it and its length. No branch depends on the sign or the length.
#[inline]
pub(super) fn parse<N: Number>(window: &[u8; WINDOW]) -> Option<(N, usize)> {
    let negative = window[0] == b'-';
    let text = &window[usize::from(negative)..];
    let values = u64::from_le_bytes(*text.first_chunk()?) ^ (u64::from(b'0') * EACH_BYTE);
    let non_digits = (values.wrapping_add((0x80 - 10) * EACH_BYTE) | values) & HIGH_BITS;
    let whole_len = first_marked(non_digits);
    let (values, len, places) = if whole_len < 8 && text[whole_len] == b'.' {
        let len = first_marked(non_digits & (non_digits - 1));
        if len < 2 {
            return None;
        }
        // The whole part moves up over the point, leaving a leading zero.
        let through_point = non_digits ^ (non_digits - 1);
        (((values << 8) & through_point) | (values & !through_point), len, len - whole_len - 1)
    } else {
        (values, whole_len, 0)
    };
    if len == 0 || !is_blank(text[len]) {
        return None;
    }
    let number = N::from_short_decimal(negative, gather(values << (8 * (8 - len))), places);
    // This equals `len` plus the sign, but is ready sooner, and the next number waits for it.
    let after_first = u64::from_le_bytes(*window[1..].first_chunk()?);
    Some((number, 1 + first_marked(after_first.wrapping_sub(VISIBLE) & HIGH_BITS)))
}

/// How many bytes at the start are surely visible ASCII. It may count too few.
#[inline]
pub(super) fn count_printable(bytes: &[u8]) -> usize {
    let mut count = 0;
    for chunk in bytes.as_chunks().0 {
        let chunk = u64::from_le_bytes(*chunk);
        let others = (chunk.wrapping_sub(VISIBLE) | chunk) & HIGH_BITS;
        if others != 0 {
            return count + first_marked(others);
        }
        count += 8;
    }
    count
}

/// The index of the first byte with a bit set, or 8.
#[inline]
fn first_marked(marks: u64) -> usize {
    marks.trailing_zeros() as usize / 8
}

/// The number whose eight digits are given, the most significant in the lowest byte.
#[inline]
fn gather(ones: u64) -> u32 {
    let twos = (ones.wrapping_mul((10 << 8) + 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos.wrapping_mul((100 << 16) + 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul((10_000 << 32) + 1) >> 32) as u32
}
