//! Where a loop needs more float registers than there are, picks the values that wait in memory.
//!
//! Left to itself, Cranelift also spills values that the next round is waiting for, and stores
//! invariants again in every round. A load gives back what was stored, so nothing else changes.

use crate::ir::in_frame::Homes;
use crate::ir::liveness::{Liveness, VarSet};
use crate::ir::loops::{Loop, Loops};
use crate::ir::{BlockId, Const, Expr, Function, Inst, Op, Ty, Var};
use crate::opt::report::Report;

/// Of x86-64's 16, two are left for constants and for instructions that overwrite an operand.
const REGISTERS: usize = 14;

/// A longer loop gains little from the best choice.
const LARGEST_LOOP: usize = 600;

pub(in crate::opt) fn run(function: &mut Function, _: &mut Report) {
    let is_float = |&var: &Var| !matches!(function.ty(var), Ty::Bool | Ty::I64);
    let floats: VarSet = (0..function.vars.len() as u32).map(Var).filter(is_float).collect();
    if floats.len() <= REGISTERS {
        return;
    }
    let loops = Loops::new(function);
    let is_hot = |natural: &&Loop| {
        let calls = |&b: &BlockId| function[b].has_call() && loops.in_every_round(natural, b);
        natural.height == 0
            && natural.size <= LARGEST_LOOP
            && !loops.blocks(natural).iter().any(calls)
    };
    let hot: Vec<_> = loops.all.iter().filter(is_hot).collect();
    if hot.is_empty() {
        return;
    }
    let liveness = Liveness::new(function, &loops.cfg);
    let written = hot.iter().map(|l| loops.blocks(l).iter().flat_map(|&b| function[b].writes()));
    let written: Vec<VarSet> = written.map(Iterator::collect).collect();
    let mut unparked = floats;
    let mut homes = Homes::default();
    for natural in hot {
        let blocks = loops.blocks(natural);
        let excess = peak(function, &liveness, blocks, &unparked).saturating_sub(REGISTERS);
        // A home is for the whole function, so it must not slow down another loop's updates.
        let is_free = |&var: &Var| {
            let own = blocks.iter().any(|&block| function[block].writes().any(|w| w == var));
            unparked.contains(var)
                && written.iter().filter(|w| w.contains(var)).count() == usize::from(own)
        };
        let live = liveness.at_start(natural.header).iter().filter(|_| excess > 0);
        let mut choice: Vec<_> = live.filter(is_free).collect();
        choice.sort_by_cached_key(|&var| std::cmp::Reverse(patience(function, blocks, var)));
        for var in choice.into_iter().take(excess) {
            unparked.remove(var);
            homes.0.insert(var, function.reserve(function.ty(var), 1));
        }
    }
    if homes.0.is_empty() {
        return;
    }
    // Other pieces use the same part of the frame, so it is not zero to begin with.
    for var in liveness.at_start(Function::ENTRY).iter().filter(|&var| homes.has(var)) {
        let op = Op::Assign(var, Expr::Copy(Const::zero(function.ty(var)).into()));
        function[Function::ENTRY].insts.insert(0, Inst { op, line: 0 });
    }
    function.block_ids().for_each(|block| homes.rewrite(function, block));
}

/// The most floats that are live at once.
fn peak(function: &Function, liveness: &Liveness, blocks: &[BlockId], floats: &VarSet) -> usize {
    let mut most = 0;
    for &block in blocks {
        let mut live = liveness.before_exit(&function[block]);
        for inst in function[block].insts.iter().rev() {
            live.step_back(&inst.op);
            live.keep_only(floats);
            most = most.max(live.len());
        }
    }
    most
}

/// Highest for a variable that loses least by waiting in memory: an invariant, and then one that
/// lies unused for long between one round and the next.
fn patience(function: &Function, blocks: &[BlockId], var: Var) -> (bool, usize) {
    let ops = || blocks.iter().flat_map(|&block| &function[block].insts).map(|inst| &inst.op);
    let is_idle = |op: &&Op| !op.reads(var) && !op.writes().contains(&var);
    let idle = ops().take_while(is_idle).count() + ops().rev().take_while(is_idle).count();
    (ops().all(|op| !op.writes().contains(&var)), idle)
}
