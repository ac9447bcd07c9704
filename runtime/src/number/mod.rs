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
    /// unless `places` is zero, so that only one operation rounds.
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
    #[inline]
    fn write(self, out: &mut NumberBuffer) -> usize {
        haskell::write(self, out)
    }

    fn failed_input(line: u64) -> Message<'static> {
        Message::FailedInput { line }
    }

    #[inline]
    fn from_short_decimal(negative: bool, digits: u32, places: usize) -> Self {
        let magnitude = digits as f32 / POWERS_OF_TEN[places % 8];
        Self::from_bits(magnitude.to_bits() | u32::from(negative) << 31)
    }
}

impl Number for f64 {
    #[inline]
    fn write(self, out: &mut NumberBuffer) -> usize {
        python::write(self, out)
    }

    fn failed_input(_line: u64) -> Message<'static> {
        Message::IllegalInput
    }

    #[inline]
    fn from_short_decimal(negative: bool, digits: u32, places: usize) -> Self {
        let magnitude = f64::from(digits) / f64::from(POWERS_OF_TEN[places % 8]);
        Self::from_bits(magnitude.to_bits() | u64::from(negative) << 63)
    }
}

const POWERS_OF_TEN: [f32; 8] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7];
