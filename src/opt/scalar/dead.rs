//! Removes assignments that no call, store or branch depends on.
//!
//! Branches always stay, so a loop that computes nothing still runs, for ever if it must.

use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::{Liveness, VarSet};
use crate::ir::{Expr, Function, Op};

pub(in crate::opt) fn run(function: &mut Function) {
    let cfg = Cfg::new(function);
    let liveness = Liveness::counting(function, &cfg, is_needed);
    for &id in &cfg.order {
        let mut live = liveness.before_exit(&function[id]);
        let insts = &mut function[id].insts;
        insts.reverse();
        insts.retain(|inst| {
            let needed = is_needed(&inst.op, &live);
            if needed {
                live.step_back(&inst.op);
            }
            needed
        });
        insts.reverse();
    }
}

fn is_needed(op: &Op, live_after: &VarSet) -> bool {
    match op {
        Op::Assign(var, expr) => live_after.contains(*var) && *expr != Expr::Copy((*var).into()),
        Op::Store(..) | Op::Call(_) | Op::Run { .. } | Op::Note(_) => true,
    }
}
