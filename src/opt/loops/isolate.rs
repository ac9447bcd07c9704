//! Gives a specialised loop's integers new values on every edge into and out of it.
//!
//! Cranelift picks one home for all the values that jumps pass to each other, so a variable that
//! the fallback keeps on the stack would stay there in the copy too. Adding zero parts the two.

use crate::analysis::liveness::{Liveness, VarSet};
use crate::analysis::loops::Loops;
use crate::ir::{BinaryOp, BlockId, Const, Expr, Function, Inst, Op, Role, Ty, Var};

/// With more than this many, most are on the stack anyway.
const MOST_RENEWED: usize = 16;

pub(in crate::opt) fn run(function: &mut Function) {
    let loops = Loops::new(function);
    let liveness = Liveness::new(function, &loops.cfg);
    let is_usual = |block: BlockId| function[block].role == Role::Normal;
    let in_copy =
        |block| is_usual(block) && loops.innermost(block).is_some_and(|l| is_usual(l.header));
    let is_hot: Vec<_> = function.block_ids().map(in_copy).collect();
    let mut used = VarSet::default();
    for block in function.block_ids().filter(|block| is_hot[block.index()]) {
        function[block].for_each_var(|var| used.insert(var));
    }
    for &from in &loops.cfg.order {
        let mut targets = function[from].exit.targets().to_vec();
        targets.dedup();
        for to in targets.into_iter().filter(|to| is_hot[to.index()] != is_hot[from.index()]) {
            let is_renewed = |&var: &Var| used.contains(var) && function.ty(var) == Ty::I64;
            let renew = |var: Var| Inst {
                op: Op::Assign(var, Expr::Binary(BinaryOp::Add, var.into(), Const::int(0).into())),
                line: 0,
            };
            let insts: Vec<_> =
                liveness.at_start(to).iter().filter(is_renewed).map(renew).collect();
            if (1..=MOST_RENEWED).contains(&insts.len()) {
                let edge = function.split_edge(from, to);
                function[edge].insts = insts;
            }
        }
    }
}
