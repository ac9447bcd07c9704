//! Gives the vector constants of a kernel's innermost loops a variable each.
//!
//! Cranelift loads a vector constant anew for each use, with an instruction of its own. A variable
//! stays in a register if there is room, and otherwise x86 reads it as part of the operation.

use crate::analysis::loops::Loops;
use crate::ir::{Const, Expr, Function, Inst, Op, Operand, Var};

/// No pass may follow that would put the constants back.
pub(super) fn name(function: &mut Function) {
    let (loops, mut names) = (Loops::new(function), Vec::<(Const, Var)>::new());
    for &block in loops.all.iter().filter(|it| it.height == 0).flat_map(|it| loops.blocks(it)) {
        let mut insts = std::mem::take(&mut function[block].insts);
        let computes =
            |op: &&mut Op| matches!(op, Op::Assign(_, Expr::Binary(..) | Expr::Compare(..)));
        for op in insts.iter_mut().map(|inst| &mut inst.op).filter(computes) {
            op.map_operands(|operand| match operand {
                Operand::Const(constant) if needs_load(constant) => {
                    let known = names.iter().find(|it| it.0 == constant).map(|it| it.1);
                    let var = known.unwrap_or_else(|| function.new_var(constant.ty));
                    names.extend(known.is_none().then_some((constant, var)));
                    var.into()
                }
                _ => operand,
            });
        }
        function[block].insts = insts;
    }
    let set = |(constant, var): (Const, Var)| Inst {
        op: Op::Assign(var, Expr::Copy(constant.into())),
        line: 0,
    };
    function[Function::ENTRY].insts.splice(..0, names.into_iter().map(set));
}

/// Zeros and masks are made in a register.
fn needs_load(Const { ty, bits }: Const) -> bool {
    ty.lanes() > 1 && !ty.is_mask() && bits != 0
}
