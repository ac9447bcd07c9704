//! Moves invariant computations in front of their loop.
//!
//! Only pure expressions move, so running one that the loop would have skipped changes nothing.

use super::with_preheaders;
use crate::analysis::liveness::Liveness;
use crate::ir::{Expr, Function, Inst, Operand, Var};

/// Beyond this many levels a move gains little, and deep nests would cost quadratic time.
const MOST_LEVELS: usize = 4;

/// Gives what it moved. What a round may skip stays, unless the function `is_masked`: lanes run
/// nearly every block in every round.
pub(in crate::opt) fn run(function: &mut Function, is_masked: bool) -> Vec<Inst> {
    let mut all_moved = Vec::new();
    let loops = with_preheaders(function);
    if loops.all.is_empty() {
        return all_moved;
    }
    let liveness = Liveness::new(function, &loops.cfg);
    let mut write_counts = vec![0u32; function.vars.len()];
    for natural in loops.all.iter().filter(|natural| natural.height < MOST_LEVELS || is_masked) {
        let (blocks, header) = (loops.blocks(natural), natural.header);
        let Some(preheader) = loops.entries(natural).next() else { continue };
        if function[header].role.is_rare() {
            continue;
        }
        let written: Vec<Var> = blocks.iter().flat_map(|&b| function[b].writes()).collect();
        written.iter().for_each(|var| write_counts[var.index()] += 1);
        let mut moved: Vec<Inst> = Vec::new();
        for &block in blocks {
            let is_usual = is_masked || loops.in_every_round(natural, block);
            if function[block].role.is_rare() || !is_usual {
                continue;
            }
            let mut insts = std::mem::take(&mut function[block].insts);
            moved.extend(insts.extract_if(.., |inst| {
                let Some((var, expr)) = inst.op.as_pure() else { return false };
                let moves = !matches!(
                    expr,
                    Expr::Text(_) | Expr::Scratch(_) | Expr::Copy(Operand::Const(_))
                ) && write_counts[var.index()] == 1
                    && !liveness.at_start(header).contains(var)
                    && expr.reads().all(|read| write_counts[read.index()] == 0);
                write_counts[var.index()] -= u32::from(moves);
                moves
            }));
            function[block].insts = insts;
        }
        written.iter().for_each(|var| write_counts[var.index()] = 0);
        all_moved.extend_from_slice(&moved);
        function[preheader].insts.extend(moved);
    }
    all_moved
}
