//! Rewrites one expression from its constant operands.
//!
//! Floats are folded in their own width, and each rule holds for zeros, infinities and NaN.
//! No program can tell one NaN from another.

use crate::ir::{BinaryOp, Const, Expr, Operand, Ty, UnaryOp};

pub(in crate::opt) fn fold(expr: Expr) -> Expr {
    use Operand::Const as Known;
    if let Some(constant) = constant(expr) {
        return Expr::Copy(constant.into());
    }
    let is_truth =
        |it: Const, truth: bool| it.ty.scalar() == Ty::Bool && it.bits == u64::from(truth);
    match expr {
        Expr::Binary(op, a, Known(b)) => with_constant(op, a, b).unwrap_or(expr),
        Expr::Binary(op, Known(a), b) if commutes(op) => fold(Expr::Binary(op, b, Known(a))),
        Expr::Compare(cond, Known(a), b) => Expr::Compare(cond.swapped(), b, Known(a)),
        // Kept in step with the operation itself, so that the two still make one instruction.
        Expr::Overflows(op, Known(a), b) if commutes(op) => Expr::Overflows(op, b, Known(a)),
        Expr::Select(Known(test), a, b) => Expr::Copy(if test.bits != 0 { a } else { b }),
        Expr::Select(_, a, b) if a == b => Expr::Copy(a),
        Expr::Select(test, Known(a), b) if is_truth(a, true) => {
            fold(Expr::Binary(BinaryOp::Or, test, b))
        }
        Expr::Select(test, a, Known(b)) if is_truth(b, false) => {
            fold(Expr::Binary(BinaryOp::And, test, a))
        }
        _ => expr,
    }
}

/// The value of an expression of constants, unless it depends on how many lanes there will be.
fn constant(expr: Expr) -> Option<Const> {
    use UnaryOp::{LaneBits, LaneSum};
    let counts_lanes = matches!(expr, Expr::LaneNumbers(..) | Expr::Unary(LaneBits | LaneSum, _));
    if counts_lanes || expr.reads().next().is_some() {
        return None;
    }
    let known = |operand: Operand| operand.as_const().unwrap_or(Const::int(0));
    let value = expr.compute(|operand| (known(operand).ty, known(operand).value()))?;
    Some(Const { ty: expr.ty(|operand| known(operand).ty), bits: value[0] })
}

fn commutes(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::Add | BinaryOp::Mul | BinaryOp::And | BinaryOp::Or | BinaryOp::Xor)
}

fn with_constant(op: BinaryOp, a: Operand, b: Const) -> Option<Expr> {
    use BinaryOp::*;
    let float = |value: f64| Operand::from(Const::float(b.ty, value));
    let Some(value) = b.as_float() else {
        let is_true = b.ty.scalar() == Ty::Bool && b.bits == 1;
        return match (op, b.bits) {
            (Add | Sub | Or | Xor | ShiftLeft | ShiftRight, 0)
            | (Mul | Quotient | UnsignedQuotient, 1) => Some(Expr::Copy(a)),
            (And | Mul, 0) => Some(Expr::Copy(b.into())),
            (And, _) if is_true => Some(Expr::Copy(a)),
            (Or, _) if is_true => Some(Expr::Copy(b.into())),
            _ => None,
        };
    };
    Some(match op {
        Mul | Div if value == 1.0 => Expr::Copy(a),
        // Not x + 0.0, which turns -0.0 into 0.0.
        Sub if b.bits == 0 => Expr::Copy(a),
        Add if value == 0.0 && value.is_sign_negative() => Expr::Copy(a),
        // An addition is quicker than a multiplication.
        Mul if value == 2.0 => Expr::Binary(Add, a, a),
        Mul | Div if value == -1.0 => Expr::Binary(Sub, float(-0.0), a),
        Div if has_exact_reciprocal(value) => Expr::Binary(Mul, a, float(value.recip())),
        _ => return None,
    })
}

/// True of a power of two whose reciprocal is normal in either width.
fn has_exact_reciprocal(value: f64) -> bool {
    let fraction = value.to_bits() << 12;
    fraction == 0 && (1e-30..1e30).contains(&value.abs())
}
