//! Replaces a variable that is only ever given one constant, wherever it surely has been.
//!
//! That removes most defined-flags in linear time, before a large program is cut into pieces
//! that could no longer see where a variable was set.

use crate::analysis::cfg::{Cfg, Dominators};
use crate::analysis::liveness::VarSet;
use crate::ir::{BlockId, Const, Expr, Function, Op, Operand};

#[derive(Clone, Copy, PartialEq)]
enum Given {
    Nothing,
    Only(Const),
    Several,
}

pub(in crate::opt) fn run(function: &mut Function) {
    let mut given = vec![Given::Nothing; function.vars.len()];
    for inst in function.blocks.iter().flat_map(|block| &block.insts) {
        let value = match inst.op {
            Op::Assign(_, Expr::Copy(Operand::Const(constant))) => Given::Only(constant),
            _ => Given::Several,
        };
        for var in inst.op.writes() {
            let known = &mut given[var.index()];
            *known = if [Given::Nothing, value].contains(known) { value } else { Given::Several };
        }
    }

    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let mut order = cfg.order;
    order.sort_by_key(|&block| dominators.rank(block));
    // In this order, once a block is past all that it dominates, it never matters again.
    let mut set_in: Vec<Option<BlockId>> = vec![None; function.vars.len()];
    let mut still_read = VarSet::default();
    for &id in &order {
        let is_set =
            |set_in: Option<BlockId>| set_in.is_some_and(|at| dominators.dominates(at, id));
        let mut read = |operand: Operand, set_in: &[Option<BlockId>]| {
            operand.map_var(|var| match given[var.index()] {
                Given::Only(constant) if is_set(set_in[var.index()]) => Operand::Const(constant),
                _ => {
                    still_read.insert(var);
                    var.into()
                }
            })
        };
        for inst in &mut function[id].insts {
            inst.op.map_operands(|operand| read(operand, &set_in));
            for var in inst.op.writes() {
                if !is_set(set_in[var.index()]) {
                    set_in[var.index()] = Some(id);
                }
            }
        }
        function[id].exit.map_operand(|operand| read(operand, &set_in));
    }
    for block in &mut function.blocks {
        block
            .insts
            .retain(|inst| !matches!(inst.op, Op::Assign(var, _) if !still_read.contains(var)));
    }
}
