//! TL's two number types: how each is printed and read.

mod digits;
mod haskell;
mod python;
mod shortest;

use core::fmt::Debug;
use core::ops::{Add, Div, Mul, Sub};
use core::str::FromStr;

use crate::Message;

/// Room for any printed number, and for the whole-word stores that run past its end.
pub type NumberBuffer = [u8; 32];

/// `f32` for the `haskell` dialect, `f64` for `python`.
pub trait Number:
    Copy
    + Debug
    + PartialOrd
    + FromStr
    + From<u8>
    + Into<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    /// Prints the number, as its dialect does, at the start of `out`, and returns the length.
    fn write(self, out: &mut NumberBuffer) -> usize;

    /// The dialect's message for a failed `input`.
    fn failed_input(line: u64) -> Message<'static>;

    /// `digits / 10^places`, correctly rounded. `places` is below 8, and `digits` is below 10^7
    /// unless `places` is zero.
    fn from_short_decimal(negative: bool, digits: u32, places: usize) -> Self;

    /// [`write`](Self::write), giving the text.
    fn format(self, buffer: &mut NumberBuffer) -> &str {
        let len = self.write(buffer);
        str::from_utf8(&buffer[..len]).expect("numbers print in ASCII")
    }

    /// Reads a number as a TL program spells it.
    fn parse_literal(text: &str) -> Option<Self> {
        // Rust's grammar is TL's, but for the words `inf`, `infinity` and `nan`.
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let numeral = unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        if numeral { text.parse().ok() } else { None }
    }

    /// Reads a word of input: a literal, or `NaN`, `Infinity` or `inf` in any case, maybe signed.
    fn parse_word(word: &[u8]) -> Option<Self> {
        // SAFETY: ASCII is UTF-8.
        word.is_ascii().then(|| unsafe { str::from_utf8_unchecked(word) })?.parse().ok()
    }
}

impl Number for f32 {
    #[inline(always)]
    fn write(self, out: &mut NumberBuffer) -> usize {
        haskell::write(self, out)
    }

    fn failed_input(line: u64) -> Message<'static> {
        Message::FailedInput { line }
    }

    #[inline]
    fn from_short_decimal(negative: bool, digits: u32, places: usize) -> Self {
        // The product is off by at most 2^-52 of itself. A quotient of such small numbers is never
        // within 2^-42 of a tie between two `f32`s, so it still rounds the right way.
        const SCALES: [f64; 8] = [1e0, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7];
        (exactly(digits) * signed(negative, SCALES[places % 8])) as f32
    }
}

impl Number for f64 {
    #[inline(always)]
    fn write(self, out: &mut NumberBuffer) -> usize {
        python::write(self, out)
    }

    fn failed_input(_line: u64) -> Message<'static> {
        Message::IllegalInput
    }

    #[inline]
    fn from_short_decimal(negative: bool, digits: u32, places: usize) -> Self {
        const POWERS: [f64; 8] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
        exactly(digits) / signed(negative, POWERS[places % 8])
    }
}

/// `f64::from`, but x86's conversion instruction also waits for the old value of its destination,
/// which ties each `input` to whatever the caller last computed there.
#[inline]
fn exactly(whole: u32) -> f64 {
    const UNITS_ONLY: f64 = (1_u64 << 52) as f64;
    f64::from_bits(UNITS_ONLY.to_bits() | u64::from(whole)) - UNITS_ONLY
}

#[inline]
fn signed(negative: bool, magnitude: f64) -> f64 {
    f64::from_bits(magnitude.to_bits() | u64::from(negative) << 63)
}
