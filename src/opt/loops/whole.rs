//! When float arithmetic is exact: what can be proved, and tests for the rest.
//!
//! Whole numbers below 2^24 (2^53 for f64) add, subtract and multiply exactly while the result
//! stays below that limit too. The same holds for multiples of any power of two, the *unit*,
//! below that many units. Rounding never brings a result under the limit, so it is enough to
//! test the computed value.

use crate::analysis::liveness::VarSet;
use crate::ir::{BinaryOp, Builder, Cond, Const, Expr, Function, Op, Operand, UnaryOp};

/// The variables that never hold a fraction: only whole numbers, infinities and NaN.
pub(super) fn whole_vars(function: &Function) -> VarSet {
    let mut whole: VarSet = (0..function.vars.len() as u32).map(crate::ir::Var).collect();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for inst in function.blocks.iter().flat_map(|block| &block.insts) {
            let stays_whole = match inst.op {
                Op::Assign(_, Expr::Binary(BinaryOp::Div, ..) | Expr::Load(..)) => false,
                Op::Assign(_, Expr::Unary(UnaryOp::Floor | UnaryOp::Convert(_), _)) => true,
                Op::Assign(_, Expr::Compare(..)) => true,
                Op::Assign(_, expr) => expr.operands().all(|operand| is_whole(&whole, operand)),
                Op::Store(..) | Op::Call(_) => false,
            };
            for &var in inst.op.writes().iter().filter(|_| !stays_whole) {
                changed |= whole.contains(var);
                whole.remove(var);
            }
        }
    }
    whole
}

pub(super) fn is_whole(whole: &VarSet, operand: Operand) -> bool {
    match operand {
        Operand::Var(var) => whole.contains(var),
        Operand::Const(constant) => constant.as_float().is_none_or(|value| value == value.floor()),
    }
}

/// The largest power of two that divides a constant step, unless it is too fine to be of use.
/// A variable step has unit 1, and must be shown to be whole.
pub(super) fn unit_of(step: Operand) -> Option<f64> {
    let Some(value) = step.as_float() else { return Some(1.0) };
    (-8..=24).rev().map(|power| 2f64.powi(power)).find(|unit| (value / unit).fract() == 0.0)
}

/// Tests that go on in a new block if they hold, and otherwise leave for the plain loop.
pub(super) struct Guard<'a> {
    pub whole: &'a VarSet,
    pub otherwise: crate::ir::BlockId,
}

impl Guard<'_> {
    pub fn compare(&self, builder: &mut Builder, cond: Cond, a: Operand, b: Operand) {
        let test = builder.compare(cond, a, b);
        builder.require(test, self.otherwise);
    }

    /// Requires a multiple of `unit`, which is at most 1, or an infinity.
    pub fn multiple(&self, builder: &mut Builder, value: Operand, unit: f64) {
        if !is_whole(self.whole, value) {
            let scale = Const::float(builder.function.ty(value), unit.recip());
            let units = builder.binary(BinaryOp::Mul, value, scale);
            let rounded = builder.unary(UnaryOp::Floor, units);
            self.compare(builder, Cond::Ge, rounded, units);
        }
    }

    /// Requires fewer units than the limit of exactness, either side of zero. NaN fails.
    pub fn in_range(&self, builder: &mut Builder, value: Operand, unit: f64) {
        let ty = builder.function.ty(value);
        let size = builder.unary(UnaryOp::Abs, value);
        self.compare(builder, Cond::Lt, size, Const::float(ty, ty.exact_limit() * unit).into());
    }
}
