//! The `haskell` dialect's printing rule, done the obvious way in exact integer arithmetic.

use std::array;
use std::sync::LazyLock;

use tlc_runtime::{Number, NumberBuffer};

/// Checks that the float with these bits, and its negation, print by the rule and read back as
/// themselves. `expected` is scratch space.
pub fn check_both_signs(bits: u32, expected: &mut String) -> Result<(), String> {
    let magnitude = f32::from_bits(bits).abs();
    expected.clear();
    expected.push('-');
    show(magnitude, expected);
    let negated = if magnitude.is_nan() { &expected[1..] } else { &expected[..] };
    for (number, expected) in [(magnitude, &expected[1..]), (-magnitude, negated)] {
        let bits = number.to_bits();
        let mut buffer = NumberBuffer::default();
        let len = number.write(&mut buffer);
        if &buffer[..len] != expected.as_bytes() {
            let printed = String::from_utf8_lossy(&buffer[..len]);
            return Err(format!("{bits:08x} prints as {printed}, not {expected}"));
        }
        match f32::parse_word(&buffer[..len]) {
            Some(read) if read.to_bits() == bits || read.is_nan() && number.is_nan() => {}
            read => {
                return Err(format!("{bits:08x} prints as {expected}, which reads as {read:?}"));
            }
        }
    }
    Ok(())
}

/// Appends a float that has no sign.
pub fn show(number: f32, out: &mut String) {
    if number.is_nan() {
        return out.push_str("NaN");
    } else if number.is_infinite() {
        return out.push_str("Infinity");
    } else if number == 0.0 {
        return out.push_str("0.0");
    }
    let (significand, power) = shortest(number.to_bits());
    let mut space = [0; _];
    let digits = decimal(significand, &mut space);
    let point = digits.len() as i32 + power;
    if (0..=7).contains(&point) {
        let (whole, fraction) = digits.split_at(digits.len().min(point as usize));
        out.push_str(or_zero(whole));
        out.push_str(&"000000"[..power.max(0) as usize]);
        out.push('.');
        out.push_str(or_zero(fraction));
    } else {
        out.push_str(&digits[..1]);
        out.push('.');
        out.push_str(or_zero(&digits[1..]));
        out.push_str(if point < 1 { "e-" } else { "e" });
        out.push_str(decimal((point - 1).unsigned_abs().into(), &mut [0; _]));
    }
}

/// The answer is `.0` × 10^`.1`.
fn shortest(bits: u32) -> (u64, i32) {
    let (biased, fraction) = ((bits >> 23) as i32, bits & 0x7f_ffff);
    // Count in quarters of the gap between floats, so that both ends of the interval are whole.
    let value = 4 * if biased == 0 { fraction } else { fraction | 1 << 23 };
    let twos = biased.max(1) - 152;
    let low = value - if fraction == 0 && biased > 1 { 1 } else { 2 };

    // A unit of 10^tens is at most a tenth of a quarter.
    let tens = (twos * 30_103).div_euclid(100_000) - 1;
    let (high, high_is_whole) = scale(value + 2, twos, tens);
    let inside = scale(low, twos, tens).0 + 1..=high - u64::from(high_is_whole);
    let value = scale(value, twos, tens).0;

    // Take the coarsest grid that has a point inside, and its nearest point to the value.
    let (mut step, mut power, mut coarser_points) = (10, tens + 1, inside.end() / 100);
    while inside.contains(&(coarser_points * step * 10)) {
        (step, power, coarser_points) = (step * 10, power + 1, coarser_points / 10);
    }
    let (below, above) = (value / step, value / step + 1);
    let by_nearness = if value % step < step / 2 { [below, above] } else { [above, below] };
    let nearest = by_nearness.into_iter().find(|point| inside.contains(&(point * step)));
    (nearest.expect("the grid has a point inside"), power)
}

/// The whole part of `count` × 2^`twos` / 10^`tens`, and whether that is all of it.
fn scale(count: u32, twos: i32, tens: i32) -> (u64, bool) {
    let (count, shift) = (u128::from(count), twos - tens);
    static FIVES: LazyLock<[u128; 48]> = LazyLock::new(|| array::from_fn(|n| 5_u128.pow(n as u32)));
    let fives = FIVES[tens.unsigned_abs() as usize];
    let (quotient, is_whole) = if tens > 0 {
        ((count << shift) / fives, (count << shift).is_multiple_of(fives))
    } else if shift >= 0 {
        ((count * fives) << shift, true)
    } else if shift > -32 {
        ((count * fives) >> -shift, count.trailing_zeros() >= shift.unsigned_abs())
    } else {
        // The product may need more than 128 bits, but its lowest 32 are shifted out anyway.
        let upper = count * (fives >> 32) + ((count * (fives & 0xffff_ffff)) >> 32);
        (upper >> (-shift - 32), false)
    };
    (quotient.try_into().expect("at most a dozen digits"), is_whole)
}

fn decimal(mut number: u64, space: &mut [u8; 20]) -> &str {
    let mut start = space.len();
    while number > 0 {
        start -= 1;
        space[start] = b'0' + (number % 10) as u8;
        number /= 10;
    }
    // SAFETY: digits are ASCII.
    unsafe { str::from_utf8_unchecked(&space[start..]) }
}

fn or_zero(digits: &str) -> &str {
    if digits.is_empty() { "0" } else { digits }
}
