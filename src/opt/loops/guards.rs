//! Tests and statements about floats that several forms emit.

use crate::analysis::range::Range;
use crate::ir::{BinaryOp, BlockId, Builder, Cond, Const, Expr, Operand, UnaryOp, Var};

/// True of an infinity too. `unit` is at most 1.
pub(in crate::opt) fn is_multiple(builder: &mut Builder, value: Operand, unit: f64) -> Operand {
    let scale = Operand::float(builder.function.ty(value), unit.recip());
    let units = builder.binary(BinaryOp::Mul, value, scale);
    let rounded = builder.unary(UnaryOp::Floor, units);
    builder.compare(Cond::Ge, rounded, units)
}

pub(in crate::opt) fn require_no_minus_zero(
    builder: &mut Builder,
    value: Operand,
    otherwise: BlockId,
) {
    let minus_zero = Const::float(builder.function.ty(value), -0.0).bits;
    let bits = builder.unary(UnaryOp::Bits, value);
    builder.check((bits, Cond::Ne, Operand::int(minus_zero as i64)), otherwise);
}

/// Emits operations that change no value in `range`, and from which an analysis finds it again.
pub(in crate::opt) fn restate_range(builder: &mut Builder, var: Var, range: Range) {
    let (Range::Floats(range), ty) = (range, builder.function.ty(var)) else { return };
    // Rounding down may change the sign of a zero.
    if range.is_whole && !range.may_be_minus_zero {
        builder.assign(var, Expr::Unary(UnaryOp::Floor, var.into()));
    }
    let [low, high] = if range.is_whole {
        [range.low.ceil(), range.high.floor()]
    } else {
        [range.low, range.high]
    };
    for (op, bound) in [(BinaryOp::Max, low), (BinaryOp::Min, high)] {
        // The second operand is the result for NaN, and between zeros.
        let limit = Operand::float(ty, bound + 0.0);
        let may_tie_with_other_zero = bound == 0.0 && range.may_be_minus_zero;
        if !range.may_be_nan && !may_tie_with_other_zero {
            builder.update(var, op, limit);
        } else if bound.is_finite() {
            builder.assign(var, Expr::Binary(op, limit, var.into()));
        }
    }
    if !range.may_be_minus_zero {
        builder.update(var, BinaryOp::Add, Const::zero(ty));
    }
}
