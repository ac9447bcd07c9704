//! What each pure expression computes. Folding and the evaluator both go by this.

use super::{BinaryOp, Const, Expr, Operand, Ty, UnaryOp};

/// The bits of each lane. A scalar is the first, and a truth is 0 or 1.
pub(crate) type Value = [u64; 4];

impl Const {
    pub fn value(self) -> Value {
        [self.bits; 4]
    }
}

impl Expr {
    /// `None` if the expression needs more than its operands, or would trap.
    pub fn compute(self, read: impl Fn(Operand) -> (Ty, Value)) -> Option<Value> {
        let mut result = [0; 4];
        match self {
            Expr::Copy(a) => return Some(read(a).1),
            Expr::Unary(op, a) => {
                let (ty, a) = read(a);
                let lanes = &a[..ty.lanes()];
                match op {
                    UnaryOp::Splat | UnaryOp::Convert(Ty::Mask4 | Ty::Mask2) => result = [a[0]; 4],
                    UnaryOp::AnyLane => result[0] = lanes.contains(&1).into(),
                    UnaryOp::LaneBits => {
                        result[0] = lanes.iter().rev().fold(0, |bits, lane| bits << 1 | lane);
                    }
                    UnaryOp::LaneSum => {
                        let add = |a, b| binary(BinaryOp::Add, ty.scalar(), a, b);
                        result[0] = add(a[0], a[ty.lanes() / 2])?;
                        if ty.lanes() == 4 {
                            result[0] = add(result[0], add(a[1], a[3])?)?;
                        }
                    }
                    _ => {
                        for (out, &lane) in result.iter_mut().zip(lanes) {
                            *out = unary(op, ty.scalar(), lane);
                        }
                    }
                }
            }
            Expr::Binary(op, a, b) => {
                let ((ty, a), (_, b)) = (read(a), read(b));
                for lane in 0..ty.lanes() {
                    result[lane] = binary(op, ty.scalar(), a[lane], b[lane])?;
                }
            }
            Expr::Compare(cond, a, b) => {
                let ((ty, a), (_, b)) = (read(a), read(b));
                for lane in 0..ty.lanes() {
                    let holds = match float(ty, a[lane]).zip(float(ty, b[lane])) {
                        Some((a, b)) => cond.holds(a, b),
                        None => cond.holds(a[lane] as i64, b[lane] as i64),
                    };
                    result[lane] = holds.into();
                }
            }
            // NaN counts as equal, as on x86, so that a wrong promise shows in the evaluator too.
            Expr::SameNumber(a, b) => {
                let ((ty, a), (_, b)) = (read(a), read(b));
                let order = float(ty, a[0])?.partial_cmp(&float(ty, b[0])?);
                result[0] = order.is_none_or(|order| order.is_eq()).into();
            }
            Expr::Overflows(op, a, b) => {
                let (a, b) = (read(a).1[0] as i64, read(b).1[0] as i64);
                let exact = match op {
                    BinaryOp::Add => a.checked_add(b),
                    BinaryOp::Sub => a.checked_sub(b),
                    _ => a.checked_mul(b),
                };
                result[0] = exact.is_none().into();
            }
            Expr::Select(test, a, b) => {
                let (test, a, b) = (read(test).1, read(a).1, read(b).1);
                result = std::array::from_fn(|i| if test[i] == 1 { a[i] } else { b[i] });
            }
            Expr::LaneNumbers(ty, first) => {
                result = [0, 1, 2, 3].map(|lane| Const::float(ty, f64::from(first + lane)).bits);
            }
            Expr::Text(_) | Expr::Scratch(_) | Expr::Kernel(_) | Expr::Load(..) | Expr::Entry => {
                return None;
            }
        }
        Some(result)
    }
}

fn float(ty: Ty, bits: u64) -> Option<f64> {
    Const { ty, bits }.as_float()
}

fn unary(op: UnaryOp, ty: Ty, bits: u64) -> u64 {
    let number = float(ty, bits);
    match (op, number) {
        (UnaryOp::Not, _) => bits ^ 1,
        (UnaryOp::Abs, Some(x)) => Const::float(ty, x.abs()).bits,
        (UnaryOp::Floor, Some(x)) => Const::float(ty, x.floor()).bits,
        (UnaryOp::Binade, _) => bits & Const::float(ty, f64::INFINITY).bits,
        (UnaryOp::Convert(Ty::I64), Some(x)) => x as i64 as u64,
        (UnaryOp::Convert(Ty::I64) | UnaryOp::Bits, _) => bits,
        // Straight to f32: by way of f64 it would be rounded twice.
        (UnaryOp::Convert(to), _) if to.scalar() == Ty::F32 => {
            (bits as i64 as f32).to_bits().into()
        }
        (UnaryOp::Convert(_), _) => (bits as i64 as f64).to_bits(),
        (UnaryOp::LowestBit, _) => bits.trailing_zeros().into(),
        _ => unreachable!("the verifier refuses {op:?} of {ty:?}"),
    }
}

fn binary(op: BinaryOp, ty: Ty, a: u64, b: u64) -> Option<u64> {
    if let Some((x, y)) = float(ty, a).zip(float(ty, b)) {
        // f64 has over twice the digits of f32, so rounding again to f32 changes nothing.
        let result = match op {
            BinaryOp::Add => x + y,
            BinaryOp::Sub => x - y,
            BinaryOp::Mul => x * y,
            BinaryOp::Div => x / y,
            BinaryOp::Min => return Some(if x < y { a } else { b }),
            BinaryOp::Max => return Some(if x > y { a } else { b }),
            _ => return None,
        };
        return Some(Const::float(ty, result).bits);
    }
    let (x, y) = (a as i64, b as i64);
    let result = match op {
        BinaryOp::Add => x.wrapping_add(y),
        BinaryOp::Sub => x.wrapping_sub(y),
        BinaryOp::Mul => x.wrapping_mul(y),
        BinaryOp::Quotient => x.checked_div(y)? - i64::from((x ^ y) < 0 && x % y != 0),
        BinaryOp::UnsignedQuotient => a.checked_div(b)? as i64,
        BinaryOp::And => x & y,
        BinaryOp::Or => x | y,
        BinaryOp::Xor => x ^ y,
        BinaryOp::ShiftLeft => x.wrapping_shl(y as u32),
        BinaryOp::ShiftRight => a.wrapping_shr(y as u32) as i64,
        BinaryOp::Min => x.min(y),
        BinaryOp::Max => x.max(y),
        BinaryOp::Div => return None,
    };
    Some(result as u64)
}
