//! Eight decimal digits at a time, one in each byte of a word.

/// Turns eight digit values into their characters.
pub(super) const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The digits of `number`, which is below 10^8, the most significant in the lowest byte.
#[inline]
pub(super) fn spread(number: u32) -> u64 {
    // Each step splits every lane in two, dividing by a multiplication and a shift.
    let number = u64::from(number);
    let fours = number + ((number * 109_951_163) >> 40) * ((1 << 32) - 10_000);
    let twos = fours + (((fours * 5243) >> 19) & 0x7f_0000_007f) * ((1 << 16) - 100);
    let ones = twos + (((twos * 103) >> 10) & 0xf_000f_000f_000f) * ((1 << 8) - 10);
    ones.swap_bytes()
}

/// Writes `number`, which is below 10^8, and `.0`. Returns the length.
#[inline]
pub(super) fn write_whole(number: u32, out: &mut [u8]) -> usize {
    let digits = spread(number);
    let leading_zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
    put(out, 0, &((digits >> (8 * leading_zeros)) | ASCII_ZEROS).to_le_bytes());
    put(out, 8 - leading_zeros, b".0")
}

/// Copies `bytes` into `out` at `at`, and returns where they end.
#[inline]
pub(super) fn put(out: &mut [u8], at: usize, bytes: &[u8]) -> usize {
    out[at..at + bytes.len()].copy_from_slice(bytes);
    at + bytes.len()
}
