//! How long each of a loop's values lies ready before it is needed: the longer, the less a trip
//! through memory costs.

use crate::ir::in_frame::{AFTER_READ, AFTER_WRITE};
use crate::ir::{BlockId, Function, Var};
use rustc_hash::FxHashMap;

/// For each variable that `blocks` read: its least slack, if each operation takes one tick once
/// its operands are there, and how often it would be loaded.
pub(super) fn slacks(function: &Function, blocks: &[BlockId]) -> FxHashMap<Var, (usize, usize)> {
    let ops = blocks
        .iter()
        .flat_map(|&block| function[block].insts.iter().map(move |it| (block, &it.op)));
    let ops: Vec<_> = ops.collect();
    let (mut ready, mut slacks) = (FxHashMap::default(), FxHashMap::default());
    let (mut round_start, mut at_hand) = (0, FxHashMap::default());
    // The first round only shows when the second gets its values.
    for (place, &(block, op)) in ops.iter().chain(&ops).enumerate() {
        if place == ops.len() {
            round_start = ready.values().copied().max().unwrap_or(0);
            at_hand.clear();
        }
        let mut start = round_start;
        op.for_each_read(|var| start = start.max(*ready.get(&var).unwrap_or(&0)));
        op.for_each_read(|var| {
            let expiry = at_hand.entry((block, var)).or_insert(0);
            if place >= ops.len() && place > *expiry {
                let slack = ready.get(&var).map_or(usize::MAX, |ready| start - ready);
                let (least, loads) = slacks.entry(var).or_insert((slack, 0));
                (*least, *loads) = (slack.min(*least), *loads + 1);
            }
            *expiry = (place + AFTER_READ).max(*expiry);
        });
        at_hand.extend(op.writes().iter().map(|&var| ((block, var), place + AFTER_WRITE)));
        ready.extend(op.writes().iter().map(|&var| (var, start + 1)));
    }
    slacks
}
