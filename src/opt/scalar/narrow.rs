//! Picks cheaper operations where ranges show that they give the same result.
//!
//! Tests and overflow checks that always come out one way go, a natural number divides without
//! regard to signs, and a branch whose sides cannot be NaN takes the cheapest test that agrees.

use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::Liveness;
use crate::analysis::ranges::{Cursor, Ranges};
use crate::ir::{BinaryOp, BlockId, Builder, Cond, Exit, Expr, Function, Op, Operand, Ty, UnaryOp};

/// Says whether it decided any test. If it `is_last`, no later pass needs to understand the code.
pub(in crate::opt) fn run(function: &mut Function, is_last: bool) -> bool {
    let cfg = Cfg::new(function);
    let liveness = Liveness::new(function, &cfg);
    let ranges = Ranges::new(function, &cfg, &liveness);
    let (mut cursor, mut has_decided) = (Cursor::new(function), false);
    for &block in &cfg.order {
        cursor.enter(&ranges, block);
        let (insts, exit) =
            (std::mem::take(&mut function[block].insts), function[block].exit.read());
        let (mut builder, last) = (Builder { function, block, line: 0 }, insts.len());
        for (inst, count) in insts.into_iter().zip(1..) {
            builder.line = inst.line;
            let Op::Assign(var, expr) = inst.op else {
                cursor.step(&inst.op);
                builder.push(inst.op);
                continue;
            };
            let is_only_for_branch = is_last && count == last && exit == Some(var) && {
                let targets = builder.function[block].exit.targets();
                targets.iter().all(|&target| !liveness.at_start(target).contains(var))
            };
            let decided = decide(&cursor, expr);
            has_decided |= decided.is_some();
            let cheaper = decided
                .or_else(|| {
                    is_only_for_branch
                        .then(|| cheaper_test(builder.function, block, &cursor, expr))?
                })
                .or_else(|| cheapen(&mut builder, &cursor, expr, is_last));
            builder.assign(var, cheaper.unwrap_or(expr));
            cursor.step(&inst.op);
        }
    }
    has_decided
}

fn decide(cursor: &Cursor, expr: Expr) -> Option<Expr> {
    if !matches!(expr, Expr::Compare(..) | Expr::Overflows(..)) {
        return None;
    }
    let outcome = cursor.of(expr).constant(expr.ty(|operand| cursor.ty(operand)))?;
    Some(Expr::Copy(outcome.into()))
}

fn cheaper_test(
    function: &mut Function,
    block: BlockId,
    cursor: &Cursor,
    expr: Expr,
) -> Option<Expr> {
    let Expr::Compare(cond, a, b) = expr else { return None };
    let is_number = |it: Operand| cursor.ty(it).is_float() && !cursor.range(it).floats().may_be_nan;
    let Exit::Branch(_, targets) = &mut function[block].exit else { return None };
    match cond {
        _ if !is_number(a) || !is_number(b) => None,
        // It needs no second jump for NaN.
        Cond::Eq | Cond::Ne => {
            targets.rotate_left(usize::from(cond == Cond::Ne));
            Some(Expr::SameNumber(a, b))
        }
        // x86 takes only the lesser side from memory, where the constant is.
        Cond::Lt | Cond::Le if b.as_var().is_none() => {
            targets.rotate_left(1);
            Some(Expr::Compare(cond.opposite(), a, b))
        }
        _ => None,
    }
}

fn cheapen(builder: &mut Builder, cursor: &Cursor, expr: Expr, is_last: bool) -> Option<Expr> {
    use BinaryOp::{Mul, Quotient, ShiftRight, UnsignedQuotient};
    match expr {
        Expr::Unary(UnaryOp::Abs, a) if cursor.range(a).floats().is_unsigned() => {
            Some(Expr::Copy(a))
        }
        Expr::Unary(UnaryOp::Floor, a) if cursor.range(a).floats().is_whole => Some(Expr::Copy(a)),
        Expr::Binary(Quotient | UnsignedQuotient, a, b) if is_last && cursor.ty(a) == Ty::I64 => {
            let [dividend, divisor] = [a, b].map(|operand| cursor.range(operand).integers());
            if dividend.low < 0 || divisor.low < 0 {
                return None;
            }
            Some(match b.as_int().and_then(|divisor| reciprocal(divisor, dividend.high)) {
                Some((factor, shift)) => {
                    let scaled = builder.binary(Mul, a, Operand::int(factor));
                    Expr::Binary(ShiftRight, scaled, Operand::int(shift))
                }
                None => Expr::Binary(UnsignedQuotient, a, b),
            })
        }
        _ => None,
    }
}

/// `x / divisor` is `x * factor >> shift` for every `x` from 0 to `most`. The factor is rounded up
/// by less than 1, so the product is too large by less than `1 / divisor`: never a whole step.
fn reciprocal(divisor: i64, most: i64) -> Option<(i64, i64)> {
    let (divisor, most) = (u128::try_from(divisor).ok().filter(|&it| it > 0)?, most as u128);
    if divisor.is_power_of_two() {
        return Some((1, divisor.ilog2().into()));
    }
    let shift = (most.max(1) * divisor).ilog2() + 1;
    let factor = (1u128 << shift).div_ceil(divisor);
    (shift < 64 && factor * most.max(1) < 1 << 63).then_some((factor as i64, shift.into()))
}

#[cfg(test)]
mod tests {
    use super::reciprocal;

    #[test]
    fn a_reciprocal_divides_up_to_its_bound() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let [divisor, most] =
                [(); 2].map(|()| (random.i64(1..1 << 31) >> random.u32(..30)).max(1));
            let (factor, shift) = reciprocal(divisor, most >> 1).unwrap();
            let top = (most >> 1) / divisor * divisor;
            for x in [0, (top - 1).max(0), top, most >> 1] {
                assert_eq!((x * factor) >> shift, x / divisor);
            }
        }
    }
}
