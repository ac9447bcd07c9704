//! An `f32` laid out as GHC's `show` does it.

use super::NumberBuffer;
use super::digits::{ASCII_ZEROS, put, spread, write_whole};
use super::shortest::{Decimal, shortest};

#[inline(always)]
pub(super) fn write(number: f32, out: &mut NumberBuffer) -> usize {
    let sign = usize::from(number.is_sign_negative());
    out[0] = b'-';
    let magnitude = number.abs();
    let bits = magnitude.to_bits();
    if bits < 1e7_f32.to_bits() {
        // SAFETY: the magnitude is finite and below 10^7.
        let whole: i32 = unsafe { magnitude.to_int_unchecked() };
        if (whole as f32).to_bits() == bits {
            return sign + write_whole(whole as u32, &mut out[sign..]);
        }
    } else if bits >= f32::INFINITY.to_bits() {
        return if number.is_nan() { put(out, 0, b"NaN") } else { put(out, sign, b"Infinity") };
    }
    let digits = Digits::new(shortest(bits));
    let out = &mut out[sign..];
    sign + if (1_f32.to_bits()..1e7_f32.to_bits()).contains(&bits) {
        digits.write_with_point_after((digits.exponent as usize + 1) % 8, out)
    } else if (0.1_f32.to_bits()..1_f32.to_bits()).contains(&bits) {
        put(out, 0, b"0.");
        digits.write_at(2, out)
    } else {
        let end = digits.write_with_point_after(1, out).max(3);
        let suffix = EXPONENTS[(digits.exponent - LEAST_EXPONENT) as usize % EXPONENTS.len()];
        put(out, end, &suffix.text);
        end + usize::from(suffix.len)
    }
}

/// A [`Decimal`] as characters, without leading zeros.
struct Digits {
    /// Padded with `0`.
    head: u64,
    head_len: usize,
    last: u8,
    /// How many there are without trailing zeros.
    len: usize,
    /// The power of ten of the first.
    exponent: i32,
}

impl Digits {
    #[inline]
    fn new(Decimal { head, last, exponent }: Decimal) -> Self {
        // Comparing is quicker than waiting for the digits and counting their zeros.
        let head_len = 6 + usize::from(head >= 1_000_000) + usize::from(head >= 10_000_000);
        let head = spread(head) >> (8 * (8 - head_len));
        let trimmed_len = (head | 1).ilog2() as usize / 8 + 1;
        Self {
            head: head | ASCII_ZEROS,
            head_len,
            last: b'0' + last,
            len: core::hint::select_unpredictable(last == 0, trimmed_len, head_len + 1),
            exponent: exponent + head_len as i32 - 1,
        }
    }

    #[inline]
    fn write_at(&self, at: usize, out: &mut [u8]) -> usize {
        put(out, at, &self.head.to_le_bytes());
        out[at + self.head_len] = self.last;
        at + self.len
    }

    /// The point must come before `last`.
    #[inline]
    fn write_with_point_after(&self, count: usize, out: &mut [u8]) -> usize {
        put(out, 0, &self.head.to_le_bytes());
        out[count] = b'.';
        put(out, count + 1, &(self.head >> (8 * count)).to_le_bytes());
        out[self.head_len + 1] = self.last;
        self.len + 1
    }
}

/// The end of a number in scientific notation, such as `e7` or `e-45`.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Suffix {
    text: [u8; 4],
    len: u8,
}

const LEAST_EXPONENT: i32 = -45;

static EXPONENTS: [Suffix; 128] = {
    let mut table = [Suffix { text: *b"e-00", len: 0 }; 128];
    let mut index = 0;
    while index < table.len() {
        let exponent = index as i32 + LEAST_EXPONENT;
        let magnitude = exponent.unsigned_abs() as u8;
        let mut at = if exponent < 0 { 2 } else { 1 };
        if magnitude >= 10 {
            table[index].text[at] = b'0' + magnitude / 10;
            at += 1;
        }
        table[index].text[at] = b'0' + magnitude % 10;
        table[index].len = at as u8 + 1;
        index += 1;
    }
    table
};
