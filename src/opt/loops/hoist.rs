//! Moves invariant computations in front of their loop.
//!
//! Only pure expressions move, so running one that the loop would have skipped changes nothing.

use super::with_preheaders;
use crate::analysis::liveness::Liveness;
use crate::ir::{Expr, Function, Inst, Role, Var};
use crate::opt::report::Report;

/// Beyond this many levels a move gains little, and deep nests would cost quadratic time.
const MOST_LEVELS: usize = 4;

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    let loops = with_preheaders(function);
    if loops.all.is_empty() {
        return;
    }
    let liveness = Liveness::new(function, &loops.cfg);
    let mut write_counts = vec![0u32; function.vars.len()];
    for natural in loops.all.iter().filter(|natural| natural.height < MOST_LEVELS) {
        let (blocks, header) = (loops.blocks(natural), natural.header);
        let Some(preheader) = loops.entries(natural).next() else { continue };
        if function[header].role != Role::Normal {
            continue;
        }
        let written: Vec<Var> = blocks.iter().flat_map(|&b| function[b].writes()).collect();
        written.iter().for_each(|var| write_counts[var.index()] += 1);
        let mut moved: Vec<Inst> = Vec::new();
        for &block in blocks {
            // What a round may skip is not worth a register.
            if function[block].role != Role::Normal || !loops.in_every_round(natural, block) {
                continue;
            }
            let mut insts = std::mem::take(&mut function[block].insts);
            moved.extend(insts.extract_if(.., |inst| {
                let Some((var, expr)) = inst.op.as_pure() else { return false };
                // Vectors are set up just before their own loop, which may never be reached.
                let pays = function.ty(var).lanes() == 1 && !matches!(expr, Expr::Text(_));
                let moves = pays
                    && write_counts[var.index()] == 1
                    && !liveness.at_start(header).contains(var)
                    && expr.reads().all(|read| write_counts[read.index()] == 0);
                write_counts[var.index()] -= u32::from(moves);
                moves
            }));
            function[block].insts = insts;
        }
        written.iter().for_each(|var| write_counts[var.index()] = 0);
        for inst in &moved {
            let is_users = |var: &Var| function.vars[var.index()].name.is_some();
            let computes = !matches!(inst.op.as_pure(), Some((_, Expr::Copy(_))));
            if computes && inst.op.writes().iter().any(is_users) {
                report.applied(inst.line, "hoisted: the value is computed once, before the loop");
            }
        }
        function[preheader].insts.extend(moved);
    }
    report.changed |= !loops.all.is_empty();
}
