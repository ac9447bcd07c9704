//! TL's ways to a whole quotient, and the same in integers.
//!
//! TL rounds by adding a number so large that the sum has no room for a fraction. To round down,
//! a program first takes a half, or a little less, from the quotient.

use crate::ir::{BinaryOp, BlockId, Builder, Cond, Expr, Inst, Operand};
use BinaryOp::{Add, And, Div, Mul, Or, ShiftRight, Sub, UnsignedQuotient};

/// With a divisor this large, a tie is rare enough to be left to the plain loop.
const SELDOM_TIES: i64 = 256;

/// The place in `before` that last assigns `of`, and the value that it gives.
fn origin(before: &[Inst], of: Operand) -> Option<(usize, Expr)> {
    let writes_it = |inst: &Inst| inst.op.writes().iter().any(|&var| of == var.into());
    let place = before.iter().rposition(writes_it)?;
    Some((place, before[place].op.as_pure()?.1))
}

fn still_stand(parts: [Operand; 2], after: &[Inst]) -> bool {
    after.iter().flat_map(|inst| inst.op.writes()).all(|&var| !parts.contains(&var.into()))
}

/// The dividend and the divisor of the quotient that `of` holds after `before`, if both still stand.
pub(super) fn ratio(before: &[Inst], of: Operand) -> Option<[Operand; 2]> {
    let (place, expr) = origin(before, of)?;
    let parts = match expr {
        Expr::Binary(Div, a, b) => [a, b],
        Expr::Binary(Mul, a, Operand::Const(b)) => {
            let divisor = b.as_float()?.recip();
            let is_exact = divisor > 1.0 && divisor.to_bits() << 12 == 0;
            [a, is_exact.then(|| Operand::float(b.ty, divisor))?]
        }
        _ => return None,
    };
    still_stand(parts, &before[place..]).then_some(parts)
}

pub(super) struct Rounded {
    /// The dividend, the divisor, and the large number.
    pub parts: [Operand; 3],
    /// Whole floats are exact below this.
    limit: i64,
    down: Option<Down>,
}

/// When `dividend / divisor - bias` rounds to the quotient's floor.
///
/// Measured in parts of `1 / divisor`, the true value is at least `gap = (0.5 - bias) * divisor`
/// above the tie below, and `1 - gap` under the tie above. The division and the subtraction
/// together are off by less than `2.01 * (dividend + divisor) / limit` such parts.
struct Down {
    /// The dividend and the divisor add up to less.
    most: i64,
    /// With a bias of a half, a whole quotient is a tie, and any other is one part above.
    may_tie: bool,
}

impl Down {
    fn new(bias: f64, divisor: Operand, limit: f64) -> Option<Self> {
        let may_tie = bias == 0.5;
        let gap = if may_tie { 0.0 } else { (0.5 - bias) * divisor.as_float()? };
        let slack = if may_tie { 1.0 } else { gap.min(1.0 - gap) };
        let most = (slack * limit / 2.02) as i64;
        ((0.0..=0.5).contains(&bias) && slack > 0.001).then_some(Self { most, may_tie })
    }
}

impl Rounded {
    /// Whether `expr`, which follows `before`, adds the large number to a quotient.
    pub fn find(before: &[Inst], expr: Expr) -> Option<Self> {
        let Expr::Binary(Add, quotient, Operand::Const(big)) = expr else { return None };
        let (value, limit) = (big.as_float()?, big.ty.exact_limit());
        if !(limit / 2.0..limit).contains(&value) || value % 2.0 != 0.0 {
            return None;
        }
        let ([dividend, divisor], down) = match origin(before, quotient)? {
            // Just under half the limit a sum has room for halves, and a lowered quotient may be negative.
            (place, Expr::Binary(Sub, quotient, bias)) if value > limit / 2.0 => {
                let parts = ratio(&before[..place], quotient)?;
                let down = Down::new(bias.as_float()?, parts[1], limit)?;
                still_stand(parts, &before[place..]).then_some((parts, Some(down)))?
            }
            _ => (ratio(before, quotient)?, None),
        };
        Some(Self { parts: [dividend, divisor, big.into()], limit: limit as i64, down })
    }

    /// The sum, from its parts in integers. Goes to `otherwise` where floats might differ.
    pub fn in_integers(
        &self,
        builder: &mut Builder,
        [dividend, divisor, big]: [Operand; 3],
        otherwise: BlockId,
    ) -> Expr {
        builder.check((dividend, Cond::Ge, Operand::int(0)), otherwise);
        builder.check((divisor, Cond::Gt, Operand::int(0)), otherwise);
        let Some(Down { most, may_tie }) = self.down else {
            return Expr::Binary(Add, self.nearest(builder, dividend, divisor, otherwise), big);
        };
        let room = builder.binary(Sub, Operand::int(most), divisor);
        builder.check((dividend, Cond::Lt, room), otherwise);
        let quotient = builder.binary(UnsignedQuotient, dividend, divisor);
        if may_tie {
            let taken = builder.binary(Mul, quotient, divisor);
            builder.check((taken, Cond::Ne, dividend), otherwise);
        }
        Expr::Binary(Add, quotient, big)
    }

    /// The quotient, rounded to the nearest integer, and at a tie to the even one.
    ///
    /// Floats round twice. That differs only if the first rounding makes a tie of a quotient that
    /// is next to one, which takes a dividend in the upper half of the range.
    fn nearest(
        &self,
        builder: &mut Builder,
        dividend: Operand,
        divisor: Operand,
        otherwise: BlockId,
    ) -> Operand {
        let [zero, one] = [0, 1].map(Operand::int);
        let half = builder.binary(ShiftRight, divisor, one);
        let raised = builder.binary(Add, dividend, half);
        let quotient = builder.binary(UnsignedQuotient, raised, divisor);
        let taken = builder.binary(Mul, quotient, divisor);
        let (rest, oddness) =
            (builder.binary(Sub, raised, taken), builder.binary(And, divisor, one));

        // Only an odd divisor comes that close to a tie, and only an even one makes one.
        let checked = builder.new_block();
        for (a, cond, b) in
            [(oddness, Cond::Eq, zero), (dividend, Cond::Lt, Operand::int(self.limit / 2))]
        {
            let is_safe = builder.compare(cond, a, b);
            builder.leave_if(is_safe, checked);
        }
        let top = builder.binary(Sub, divisor, one);
        builder.check((rest, Cond::Gt, zero), otherwise);
        builder.check((rest, Cond::Lt, top), otherwise);
        builder.enter(checked);
        match divisor.as_int() {
            Some(known) if known % 2 == 1 => quotient,
            Some(known) if known >= SELDOM_TIES => {
                builder.check((rest, Cond::Ne, zero), otherwise);
                quotient
            }
            _ => {
                let untied = builder.binary(Or, rest, oddness);
                let is_tie = builder.compare(Cond::Eq, untied, zero);
                let excess = builder.binary(And, quotient, one);
                let excess = builder.select(is_tie, excess, zero);
                builder.binary(Sub, quotient, excess)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Ty;

    #[test]
    fn a_lowered_quotient_rounds_down_as_far_as_is_promised() {
        let (mut random, big) = (fastrand::Rng::with_seed(1), 12_582_912.0_f32);
        let pairs = [(0.25, 2), (0.45, 10), (0.4, 3), (0.49, 60), (0.499, 999), (0.1, 1)];
        let halves = [1, 2, 7, 4096, 65537, 3_000_001].map(|divisor| (0.5_f32, divisor));
        for (bias, divisor) in pairs.into_iter().chain(halves) {
            let known = Operand::float(Ty::F32, divisor as f64);
            let down = Down::new(bias.into(), known, Ty::F32.exact_limit()).unwrap();
            let end = down.most - divisor;
            let anywhere = std::iter::repeat_with(|| random.i64(0..end)).take(20_000);
            for dividend in anywhere.chain(0..end.min(2000)).chain((end - 70_000).max(0)..end) {
                let rounded = dividend as f32 / divisor as f32 - bias + big - big;
                let is_tie = down.may_tie && dividend % divisor == 0;
                assert!(is_tie || rounded as i64 == dividend / divisor, "{dividend} / {divisor}");
            }
        }
    }
}
