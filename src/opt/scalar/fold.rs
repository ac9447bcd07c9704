//! Rewrites one expression from its constant operands.
//!
//! Floats are folded in their own width, and each rule holds for zeros, infinities and NaN.
//! No program can tell one NaN from another.

use crate::ir::{BinaryOp, Const, Expr, Operand, Ty, UnaryOp};

pub(super) fn fold(expr: Expr) -> Expr {
    use Operand::Const as Known;
    let constant = match expr {
        Expr::Unary(op, Known(a)) => unary(op, a),
        Expr::Binary(op, Known(a), Known(b)) => binary(op, a, b),
        Expr::Binary(op, a, Known(b)) => return with_constant(op, a, b).unwrap_or(expr),
        Expr::Binary(op, Known(a), b) if commutes(op) => {
            return fold(Expr::Binary(op, b, Known(a)));
        }
        Expr::Compare(cond, Known(a), Known(b)) => {
            let holds = match a.as_float().zip(b.as_float()) {
                Some((a, b)) => cond.holds(a, b),
                None => cond.holds(a.bits as i64, b.bits as i64),
            };
            Some(Const { ty: a.ty.truth(), bits: holds.into() })
        }
        Expr::Compare(cond, Known(a), b) => return Expr::Compare(cond.swapped(), b, Known(a)),
        Expr::Overflows(op, Known(a), Known(b)) => {
            let (a, b) = (a.bits as i64, b.bits as i64);
            let result = match op {
                BinaryOp::Add => a.checked_add(b),
                BinaryOp::Sub => a.checked_sub(b),
                _ => a.checked_mul(b),
            };
            Some(Const::bool(result.is_none()))
        }
        // Kept in step with the operation itself, so that the two still make one instruction.
        Expr::Overflows(op, Known(a), b) if commutes(op) => {
            return Expr::Overflows(op, b, Known(a));
        }
        Expr::Select(Known(test), a, b) => return Expr::Copy(if test.bits != 0 { a } else { b }),
        Expr::Select(_, a, b) if a == b => return Expr::Copy(a),
        _ => None,
    };
    constant.map_or(expr, |constant| Expr::Copy(constant.into()))
}

fn commutes(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::Add | BinaryOp::Mul | BinaryOp::And | BinaryOp::Or | BinaryOp::Xor)
}

fn unary(op: UnaryOp, a: Const) -> Option<Const> {
    Some(match (op, a.ty.scalar()) {
        (UnaryOp::Not, _) => Const { bits: a.bits ^ 1, ..a },
        (UnaryOp::Abs, _) => Const::float(a.ty, a.as_float()?.abs()),
        (UnaryOp::Floor, _) => Const::float(a.ty, a.as_float()?.floor()),
        (UnaryOp::Convert(Ty::I64), Ty::Bool) | (UnaryOp::Bits, _) => Const::int(a.bits as i64),
        (UnaryOp::Convert(Ty::I64), _) => Const::int(a.as_float()? as i64),
        // Straight to f32: by way of f64 it would be rounded twice.
        (UnaryOp::Convert(Ty::F32), Ty::I64) => {
            Const::float(Ty::F32, (a.bits as i64 as f32).into())
        }
        (UnaryOp::Convert(ty), Ty::Bool | Ty::I64) => Const::float(ty, a.bits as i64 as f64),
        (UnaryOp::Splat, _) => Const { ty: a.ty.vector(), ..a },
        (UnaryOp::Lane(_), ty) => Const { ty, ..a },
        _ => return None,
    })
}

fn binary(op: BinaryOp, a: Const, b: Const) -> Option<Const> {
    if let Some((x, y)) = a.as_float().zip(b.as_float()) {
        // f64 has over twice the digits of f32, so rounding again to f32 changes nothing.
        let result = match op {
            BinaryOp::Add => x + y,
            BinaryOp::Sub => x - y,
            BinaryOp::Mul => x * y,
            BinaryOp::Div => x / y,
            _ => return None,
        };
        return Some(Const::float(a.ty, result));
    }
    let (x, y) = (a.bits as i64, b.bits as i64);
    let result = match op {
        BinaryOp::Add => x.wrapping_add(y),
        BinaryOp::Sub => x.wrapping_sub(y),
        BinaryOp::Mul => x.wrapping_mul(y),
        BinaryOp::Quotient => x.checked_div_euclid(y)? - i64::from(y < 0 && x % y != 0),
        BinaryOp::And => x & y,
        BinaryOp::Or => x | y,
        BinaryOp::Xor => x ^ y,
        _ => return None,
    };
    Some(Const { bits: result as u64, ..a })
}

fn with_constant(op: BinaryOp, a: Operand, b: Const) -> Option<Expr> {
    use BinaryOp::*;
    let float = |value: f64| Operand::from(Const::float(b.ty, value));
    let Some(value) = b.as_float() else {
        let is_true = b.ty.scalar() == Ty::Bool && b.bits == 1;
        return match (op, b.bits) {
            (Add | Sub | Or | Xor, 0) | (Mul | Quotient, 1) => Some(Expr::Copy(a)),
            (And, 0) => Some(Expr::Copy(b.into())),
            (And, _) if is_true => Some(Expr::Copy(a)),
            (Or, _) if is_true => Some(Expr::Copy(b.into())),
            _ => None,
        };
    };
    Some(match op {
        Mul | Div if value == 1.0 => Expr::Copy(a),
        // Not x + 0.0, which turns -0.0 into 0.0.
        Sub if b.bits == 0 => Expr::Copy(a),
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
