//! Where a loop needs more float registers than there are, picks the values that wait in memory.
//!
//! Left to itself, Cranelift also spills values that the next round is waiting for, and stores
//! invariants again in every round. A load gives back what was stored, so nothing else changes.

use crate::analysis::liveness::{Liveness, VarSet};
use crate::analysis::loops::{Loop, Loops};
use crate::ir::in_frame::{BRIEFLY, Homes};
use crate::ir::{BlockId, Const, Expr, Function, Inst, Op, Ty, Var};
use crate::opt::report::Report;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Of x86-64's 16, one is left for constants and for instructions that overwrite an operand.
const REGISTERS: usize = 15;

/// A longer loop gains little from the best choice.
const LARGEST_LOOP: usize = 400;

/// Each costs a walk through the function.
const MOST_PARKED: usize = 48;

pub(in crate::opt) fn run(function: &mut Function, _: &mut Report) {
    let loops = Loops::new(function);
    let is_hot = |natural: &&Loop| {
        let calls = |&b: &BlockId| function[b].has_call() && loops.in_every_round(natural, b);
        let is_fit = natural.height == 0 && (REGISTERS..=LARGEST_LOOP).contains(&natural.size);
        is_fit && !loops.blocks(natural).iter().any(calls)
    };
    let hot: Vec<_> = loops.all.iter().filter(is_hot).map(|l| loops.blocks(l)).collect();
    if hot.is_empty() {
        return;
    }
    let liveness = Liveness::new(function, &loops.cfg);
    let innermost = loops.all.iter().filter(|natural| natural.height == 0);
    let mut parked = VarSet::default();
    for blocks in hot {
        if peak(function, &liveness, blocks, &parked) <= REGISTERS {
            continue;
        }
        // A home is for the whole function, so it must not slow down another loop's updates.
        let others = innermost.clone().filter(|other| other.header != blocks[0]);
        let taken: VarSet =
            others.flat_map(|l| loops.blocks(l)).flat_map(|&b| function[b].writes()).collect();
        let is_free =
            |&var: &Var| is_float(function, var) && !parked.contains(var) && !taken.contains(var);
        let mut used = VarSet::default();
        blocks.iter().for_each(|&block| function[block].for_each_var(|var| used.insert(var)));
        let unused = liveness.at_start(blocks[0]).iter().filter(|&var| !used.contains(var));
        let slacks =
            slacks(function, blocks).into_iter().chain(unused.map(|var| (var, usize::MAX)));
        let mut choice: Vec<_> = slacks.filter(|(var, _)| is_free(var)).collect();
        choice.sort_by_key(|&(_, slack)| slack);
        while peak(function, &liveness, blocks, &parked) > REGISTERS
            && parked.len() < MOST_PARKED
            && let Some((var, _)) = choice.pop()
        {
            parked.insert(var);
            park(function, var, liveness.at_start(Function::ENTRY).contains(var));
        }
    }
}

fn is_float(function: &Function, var: Var) -> bool {
    !matches!(function.ty(var), Ty::Bool | Ty::I64)
}

fn park(function: &mut Function, var: Var, may_be_unset: bool) {
    let ty = function.ty(var);
    if may_be_unset {
        // Other pieces use the same part of the frame, so it is not zero to begin with.
        let op = Op::Assign(var, Expr::Copy(Const::zero(ty).into()));
        function[Function::ENTRY].insts.insert(0, Inst { op, line: 0 });
    }
    let homes = Homes([(var, function.reserve(ty, 1))].into_iter().collect());
    for block in function.block_ids() {
        let mut is_used = false;
        function[block].for_each_var(|used| is_used |= used == var);
        if is_used {
            homes.rewrite(function, block);
        }
    }
}

/// The most floats that need a register at once.
fn peak(function: &Function, liveness: &Liveness, blocks: &[BlockId], parked: &VarSet) -> usize {
    let mut most = 0;
    for &block in blocks {
        let mut live = liveness.before_exit(&function[block]);
        for inst in function[block].insts.iter().rev() {
            live.step_back(&inst.op);
            let needs_one = |&var: &Var| is_float(function, var) && !parked.contains(var);
            most = most.max(live.iter().filter(needs_one).count());
        }
    }
    most
}

/// For each variable that a round would load: the least time for which the value would lie ready
/// before it is needed, if each operation takes one tick once its operands are there.
fn slacks(function: &Function, blocks: &[BlockId]) -> BTreeMap<Var, usize> {
    let ops: Vec<_> = blocks.iter().flat_map(|&b| &function[b].insts).map(|i| &i.op).collect();
    let (mut ready, mut last_used) = (FxHashMap::default(), FxHashMap::default());
    let (mut slacks, mut round_start) = (BTreeMap::new(), 0);
    // The first round only shows when the second gets its values.
    for (place, op) in ops.iter().chain(&ops).enumerate() {
        if place == ops.len() {
            round_start = ready.values().copied().max().unwrap_or(0);
        }
        let mut start = round_start;
        op.for_each_read(|var| start = start.max(*ready.get(&var).unwrap_or(&0)));
        op.for_each_read(|var| {
            let is_loaded = last_used.insert(var, place).is_some_and(|last| place - last > BRIEFLY);
            if is_loaded && place >= ops.len() {
                let slack = ready.get(&var).map_or(usize::MAX - 1, |ready| start - ready);
                let least = slacks.entry(var).or_insert(slack);
                *least = slack.min(*least);
            }
        });
        ready.extend(op.writes().iter().map(|&var| (var, start + 1)));
        last_used.extend(op.writes().iter().map(|&var| (var, place)));
    }
    slacks
}
