//! Lets a checked sum or difference overwrite its operand.
//!
//! Only the code for an overflow still needs the operand, and it can have it back: the result wraps
//! round, so the opposite operation gives the operand exactly. That saves a register and a move.

use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::Liveness;
use crate::ir::{BinaryOp, BlockId, Builder, Exit, Expr, Function, Op, Var};
use BinaryOp::{Add, Sub};

pub(in crate::opt) fn run(function: &mut Function) {
    let is_usual = |block: &BlockId| !function[*block].role.is_rare();
    let checks: Vec<_> = function
        .block_ids()
        .filter(is_usual)
        .filter_map(|it| Check::ending(function, it))
        .collect();
    if checks.is_empty() {
        return;
    }
    let liveness = Liveness::new(function, &Cfg::new(function));
    for Check { block, targets: [overflowed, usual], undo } in checks {
        let is_only_for_overflow = |&(var, _): &(_, Expr)| {
            liveness.at_start(overflowed).contains(var) && !liveness.at_start(usual).contains(var)
        };
        if let Some((var, expr)) = undo.into_iter().find(is_only_for_overflow) {
            let block = function.split_edge(block, overflowed);
            Builder { function, block, line: 0 }.assign(var, expr);
        }
    }
}

struct Check {
    block: BlockId,
    targets: [BlockId; 2],
    /// The operands that can be worked out again, and how.
    undo: Vec<(Var, Expr)>,
}

impl Check {
    fn ending(function: &Function, block: BlockId) -> Option<Self> {
        let (Exit::Branch(test, targets), [.., operation, check]) =
            (&function[block].exit, &function[block].insts[..])
        else {
            return None;
        };
        let Op::Assign(result, Expr::Binary(op @ (Add | Sub), a, b)) = operation.op else {
            return None;
        };
        let is_checked = check.op == Op::Assign(test.as_var()?, Expr::Overflows(op, a, b));
        let result = result.into();
        let undo = match op {
            Add => [(a, Expr::Binary(Sub, result, b)), (b, Expr::Binary(Sub, result, a))].to_vec(),
            _ => [(a, Expr::Binary(Add, result, b))].to_vec(),
        };
        let undo = undo.into_iter().filter_map(|(it, expr)| Some((it.as_var()?, expr))).collect();
        let is_distinct = a != b && a != result && b != result;
        (is_checked && is_distinct).then_some(Self { block, targets: *targets, undo })
    }
}
