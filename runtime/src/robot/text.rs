//! Numbers and paths, to and from text, without the weight of Rust's float parser and printer.

use core::fmt;

/// A number of units of `10^-PLACES`, which displays with that many decimals.
#[derive(Clone, Copy)]
pub(super) struct Fixed<const PLACES: u32>(pub i64);

impl<const PLACES: u32> Fixed<PLACES> {
    const ONE: u64 = 10_u64.pow(PLACES);

    pub fn rounded(value: f64) -> Self {
        Self(libm::round(value * Self::ONE as f64) as i64)
    }

    /// Reads `12`, `-0.5` or `.5`. Further decimals round away from zero.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let (sign, unsigned) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
        let mut parts = unsigned.splitn(2, |&byte| byte == b'.');
        let (whole, fraction) = (parts.next()?, parts.next().unwrap_or_default());
        if whole.len() + fraction.len() == 0
            || !whole.iter().chain(fraction).all(u8::is_ascii_digit)
        {
            return None;
        }
        let places = fraction.iter().chain(core::iter::repeat(&b'0')).take(PLACES as usize);
        let has_more = fraction.iter().skip(PLACES as usize).any(|&digit| digit != b'0');
        let units = whole.iter().chain(places).try_fold(0_i64, |units, digit| {
            units.checked_mul(10)?.checked_add((digit - b'0').into())
        })?;
        Some(Self(sign * units.checked_add(has_more.into())?))
    }
}

impl<const PLACES: u32> fmt::Display for Fixed<PLACES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, units) = (if self.0 < 0 { "-" } else { "" }, self.0.unsigned_abs());
        let places = PLACES as usize;
        write!(f, "{sign}{}.{:0places$}", units / Self::ONE, units % Self::ONE)
    }
}

#[cfg(test)]
mod tests {
    use super::Fixed;

    #[test]
    fn decimals_are_read_exactly() {
        let read = |text: &str| Fixed::<3>::parse(text.as_bytes()).map(|number| number.0);
        assert_eq!(
            ["12", "-0.5", ".035", "1.", "0.0001"].map(read),
            [12_000, -500, 35, 1000, 1].map(Some)
        );
        assert_eq!(["", ".", "-", "1,5", "1e3", "1.2.3", "9999999999999999"].map(read), [None; 7]);
    }
}
