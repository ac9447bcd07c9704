//! Checks that IR is well formed. Debug builds run it after every pass.

use super::{BinaryOp, Exit, Expr, Function, Op, Operand, Ty, UnaryOp};

/// Panics, naming `stage`, if `function` is malformed. Does nothing in a release build.
pub(crate) fn debug_check(function: &Function, stage: &str) {
    if cfg!(debug_assertions)
        && let Err(fault) = verify(function)
    {
        panic!("bad IR after {stage}: {fault}\n{}", function.listing(&[]));
    }
}

fn verify(function: &Function) -> Result<(), String> {
    function.kernels.iter().try_for_each(verify)?;
    for block in &function.blocks {
        if let Some(inst) = block.insts.iter().find(|inst| !is_well_typed(function, &inst.op)) {
            return Err(format!("wrong types in {:?}", inst.op));
        }
        let tests_right_type = match &block.exit {
            Exit::Branch(test, _) => function.ty(*test) == Ty::Bool,
            Exit::Switch(index, targets) => function.ty(*index) == Ty::I64 && !targets.is_empty(),
            _ => true,
        };
        let valid = 1..function.blocks.len();
        if !tests_right_type || !block.exit.targets().iter().all(|t| valid.contains(&t.index())) {
            return Err(format!("bad exit {:?}", block.exit));
        }
    }
    Ok(())
}

fn is_well_typed(function: &Function, op: &Op) -> bool {
    let ty = |operand: Operand| function.ty(operand);
    match op {
        Op::Assign(var, expr) => function.ty(*var) == expr.ty(ty) && operands_fit(*expr, ty),
        Op::Store(place, _) => ty(place.index) == Ty::I64,
        Op::Run { kernel, .. } => (*kernel as usize) < function.kernels.len(),
        Op::Note(_) => true,
        Op::Call(call) => {
            let results = call.results.iter().map(|&var| function.ty(var));
            call.args.iter().map(|&arg| ty(arg)).eq(call.callee.params.iter().map(|&it| it.into()))
                && results.eq(call.callee.results.iter().map(|&it| it.into()))
        }
    }
}

fn operands_fit(expr: Expr, ty: impl Fn(Operand) -> Ty) -> bool {
    use BinaryOp::*;
    match expr {
        Expr::Copy(_) | Expr::Text(_) | Expr::Scratch(_) | Expr::Kernel(_) | Expr::Entry => true,
        Expr::LaneNumbers(ty, _) => ty == ty.vector(),
        Expr::SameNumber(a, b) => ty(a) == ty(b) && ty(a).is_float(),
        Expr::Load(_, place) => ty(place.index) == Ty::I64,
        Expr::Unary(op, a) => match op {
            UnaryOp::Not => ty(a).scalar() == Ty::Bool,
            UnaryOp::Abs | UnaryOp::Floor | UnaryOp::Binade => ty(a).scalar().is_float(),
            UnaryOp::Convert(to) if to.is_mask() => ty(a) == Ty::Bool,
            UnaryOp::Convert(to) => to != ty(a) && to.lanes() == ty(a).lanes(),
            UnaryOp::Bits | UnaryOp::Splat => ty(a).is_float(),
            UnaryOp::LaneSum => ty(a) == ty(a).vector(),
            UnaryOp::AnyLane | UnaryOp::LaneBits => ty(a).is_mask(),
            UnaryOp::LowestBit => ty(a) == Ty::I64,
        },
        Expr::Binary(op, a, b) if ty(a) == ty(b) => match op {
            Add | Sub | Mul | Min | Max => ty(a).scalar() != Ty::Bool,
            Quotient | UnsignedQuotient | ShiftLeft | ShiftRight => ty(a) == Ty::I64,
            And | Or | Xor => !ty(a).scalar().is_float(),
            Div => ty(a).scalar().is_float(),
        },
        Expr::Binary(..) => false,
        Expr::Compare(cond, a, b) => ty(a) == ty(b) && (ty(a) != Ty::Bool || cond.is_equality()),
        Expr::Overflows(op, a, b) => {
            matches!(op, Add | Sub | Mul) && [ty(a), ty(b)] == [Ty::I64; 2]
        }
        Expr::Select(test, a, b) => ty(a) == ty(b) && ty(test) == ty(a).truth(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Builder, Const};

    #[test]
    fn refuses_mixed_types_and_jumps_to_the_entry() {
        let mut function = Function::default();
        Builder::start(&mut function).jump(Function::ENTRY);
        assert!(verify(&function).unwrap_err().starts_with("bad exit"));
        let mut function = Function::default();
        Builder::start(&mut function).binary(BinaryOp::Add, Const::int(1), Const::zero(Ty::F32));
        assert!(verify(&function).unwrap_err().starts_with("wrong types"));
    }
}
