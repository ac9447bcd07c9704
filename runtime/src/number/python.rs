//! An `f64` laid out as Python's `repr` does it. The digits are `zmij`'s.

use super::NumberBuffer;
use super::digits::{put, write_whole};

#[inline]
pub(super) fn write(number: f64, out: &mut NumberBuffer) -> usize {
    if number.is_nan() {
        return put(out, 0, b"nan");
    }
    let sign = usize::from(number.is_sign_negative());
    out[0] = b'-';
    let magnitude = number.abs();
    if magnitude < 1e8 {
        // SAFETY: the magnitude is finite and below 10^8.
        let whole: i32 = unsafe { magnitude.to_int_unchecked() };
        if f64::from(whole) == magnitude {
            return sign + write_whole(whole as u32, &mut out[sign..]);
        }
    }
    sign + write_any(magnitude, &mut out[sign..])
}

/// `zmij` differs from Python only from 1e-9 up to 1e-4: it starts plain notation a decade earlier,
/// and does not pad an exponent to two digits.
fn write_any(magnitude: f64, out: &mut [u8]) -> usize {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(magnitude).as_bytes();
    if !(1e-9..1e-4).contains(&magnitude) {
        return put(out, 0, text);
    }
    if let Some([first, rest @ ..]) = text.strip_prefix(b"0.0000") {
        put(out, 0, &[*first, b'.']);
        let end = if rest.is_empty() { 1 } else { put(out, 2, rest) };
        return put(out, end, b"e-05");
    }
    let end = put(out, 0, text);
    put(out, end - 1, &[b'0', text[end - 1]])
}
