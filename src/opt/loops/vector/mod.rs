//! Runs several rounds of a loop at once, one in each lane of a few 128-bit vectors.
//!
//! A lane does the very operations of its round, each rounded as in the scalar code. Lanes only
//! compute: they change no variable until a whole *batch* of rounds is known to be right, so a
//! batch can always be dropped and done again by the plain loop.

mod counters;
pub(in crate::opt) mod flat;
mod lanes;
pub(in crate::opt) mod nest;

use crate::ir::{BinaryOp, Block, Exit, Expr, Function, Op, Ty, UnaryOp};

/// Whether lanes of the float type `ty` can do all that `block` does.
fn suits_lanes(function: &Function, block: &Block, ty: Ty) -> bool {
    let suits = |op: &Op| match op.as_pure() {
        Some((var, expr)) => {
            let mut types = expr.operands().chain([var.into()]).map(|a| function.ty(a));
            let compares_truths =
                matches!(expr, Expr::Compare(_, a, _) if function.ty(a) == Ty::Bool);
            types.all(|found| found == ty || found == Ty::Bool) && !compares_truths
        }
        None => false,
    };
    matches!(block.exit, Exit::Jump(_) | Exit::Branch(..))
        && block.insts.iter().all(|i| suits(&i.op))
}

/// About how many cycles of a processor's float units the operation takes up.
fn cost(op: &Op) -> f64 {
    match op {
        Op::Assign(_, Expr::Copy(_)) => 0.0,
        Op::Assign(_, Expr::Binary(BinaryOp::Div, ..)) => 3.0,
        Op::Assign(_, Expr::Compare(..) | Expr::Unary(UnaryOp::Convert(_), _)) => 0.7,
        _ => 0.4,
    }
}
