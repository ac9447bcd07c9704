//! GHC's digits for an `f32`: the shortest that lie strictly inside the value's rounding interval,
//! the nearest to the value, a tie going up.
//!
//! As in Schubfach, the value is scaled by the power of ten that makes the gap between neighbouring
//! floats at least 0.1 and less than 1. At most one whole number then lies inside the interval, and
//! if one does it is the answer. Otherwise the nearest tenth is. One multiplication gives both.

/// The number `head.last` × 10^`exponent`, with trailing zeros still in place.
pub(super) struct Decimal {
    /// Six to eight digits.
    pub head: u32,
    /// One digit.
    pub last: u8,
    pub exponent: i32,
}

/// The digits of a positive, finite float.
#[inline]
pub(super) fn shortest(bits: u32) -> Decimal {
    let (biased, fraction) = ((bits >> 23) as u8, bits % IMPLICIT_BIT);
    if biased == 0 || fraction == 0 {
        core::hint::cold_path();
        return unusual(biased, fraction);
    }
    Scaled::new(fraction | IMPLICIT_BIT, biased).round_in_even_interval()
}

/// The digits of a subnormal or a power of two.
#[inline]
fn unusual(biased: u8, fraction: u32) -> Decimal {
    if biased > 1 {
        // The gap above a power of two is twice the gap below. Scaled for the lower gap, the
        // interval may hold two whole numbers: the lower is nearer, but the upper may be shorter.
        let value = Scaled::new(2 * IMPLICIT_BIT, biased - 1);
        let down = value.reaches_down(value.gap / 2);
        let up = value.reaches_up(value.gap) && (!down || value.whole % 10 == 9);
        return value.round(down, up);
    }
    let significand = if biased == 0 { fraction } else { IMPLICIT_BIT };
    let mut decimal = Scaled::new(significand, 1).round_in_even_interval();
    while decimal.head < 100_000 {
        let head = decimal.head * 10 + u32::from(decimal.last);
        decimal = Decimal { head, last: 0, exponent: decimal.exponent - 1 };
    }
    decimal
}

const IMPLICIT_BIT: u32 = 1 << 23;

/// A float divided by 10^`exponent`. `fraction` and `gap` count in units of 2^-64.
struct Scaled {
    whole: u32,
    fraction: u64,
    gap: u64,
    exponent: i32,
}

impl Scaled {
    /// More than the excess that a rounded-up gap leaves in `fraction`. No end of an interval comes
    /// this near a whole number without touching it, as the check of all floats confirms.
    const SLACK: u64 = 1 << 25;

    #[inline]
    fn new(significand: u32, biased: u8) -> Self {
        let gap = SCALES.gaps[usize::from(biased)];
        let exponent = SCALES.exponents[usize::from(biased)].into();
        let product = u128::from(significand) * u128::from(gap);
        Self { whole: (product >> 64) as u32, fraction: product as u64, gap, exponent }
    }

    /// Whether the whole number below is strictly within `distance`.
    #[inline]
    fn reaches_down(&self, distance: u64) -> bool {
        self.fraction < distance
    }

    /// Whether the whole number above is strictly within `distance`.
    #[inline]
    fn reaches_up(&self, distance: u64) -> bool {
        self.fraction.overflowing_add(distance - Self::SLACK).1
    }

    #[inline]
    fn round_in_even_interval(&self) -> Decimal {
        self.round(self.reaches_down(self.gap / 2), self.reaches_up(self.gap / 2))
    }

    #[inline]
    fn round(&self, down: bool, up: bool) -> Decimal {
        let tenths = ((u128::from(self.fraction) * 10 + (1 << 63)) >> 64) as u8;
        let last = core::hint::select_unpredictable(down | up, 0, tenths);
        Decimal { head: self.whole + u32::from(up), last, exponent: self.exponent }
    }
}

/// For each biased exponent: the gap between floats is `gaps` × 2^-64 × 10^`exponents`, rounded up.
struct Scales {
    gaps: [u64; 256],
    exponents: [i8; 256],
}

static SCALES: Scales = {
    const ONE: u128 = 1 << 124;
    /// The biased exponent of the floats that are one apart.
    const UNIT: usize = 150;
    let mut scales = Scales { gaps: [0; 256], exponents: [0; 256] };
    let mut biased = 0;
    while biased < 256 {
        let (mut gap, mut exponent, mut reached) = (ONE / 10, 1, UNIT);
        while reached != biased {
            (gap, reached) =
                if reached < biased { (gap * 2, reached + 1) } else { (gap / 2, reached - 1) };
            if gap >= ONE {
                (gap, exponent) = (gap / 10, exponent + 1);
            } else if gap < ONE / 10 {
                (gap, exponent) = (gap * 10, exponent - 1);
            }
        }
        scales.gaps[biased] = (gap >> 60) as u64 + 1;
        scales.exponents[biased] = exponent;
        biased += 1;
    }
    scales
};
