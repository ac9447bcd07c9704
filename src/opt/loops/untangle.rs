//! Turns a small cycle with several entries into a loop with one.
//!
//! The other entries lead into a copy of the cycle, which joins the original at its header.
//! Every path still runs the same instructions.

use super::copy_blocks;
use crate::analysis::cfg::{Cfg, Dominators};
use crate::ir::{BlockId, Function};
use crate::opt::report::Report;
use std::collections::BTreeSet;

const LARGEST_CYCLE: usize = 80;
const MOST_CYCLES: usize = 6;

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    for _ in 0..MOST_CYCLES {
        let cfg = Cfg::new(function);
        let dominators = Dominators::new(&cfg);
        let found = cfg.order.iter().rev().find_map(|&header| {
            let closes = |&&from: &&BlockId| cfg.position(from) >= cfg.position(header);
            let latches: Vec<_> = cfg.preds(header).iter().filter(closes).copied().collect();
            if latches.iter().all(|&latch| dominators.dominates(header, latch)) {
                return None;
            }
            Some((header, rest_of_cycle(function, &cfg, header, latches)?))
        });
        let Some((header, rest)) = found else { return };
        if report.grow(rest.iter().map(|&block| function[block].size()).sum()).is_err() {
            return;
        }
        let copies = copy_blocks(function, &rest);
        for &block in &rest {
            let is_outside = |&&from: &&BlockId| from != header && !copies.contains_key(&from);
            for &from in cfg.preds(block).iter().filter(is_outside) {
                function[from].exit.redirect(block, copies[&block]);
            }
        }
        report.applied(function[header].line, "untangled: a cycle with two entries became a loop");
    }
}

/// The blocks on the way from `header` to its latches, if they are few.
fn rest_of_cycle(
    function: &Function,
    cfg: &Cfg,
    header: BlockId,
    mut pending: Vec<BlockId>,
) -> Option<Vec<BlockId>> {
    let (mut leads_back, mut size) = (BTreeSet::new(), 0);
    while let Some(block) = pending.pop() {
        if cfg.position(block) > cfg.position(header) && leads_back.insert(block) {
            size += function[block].size();
            if size > LARGEST_CYCLE {
                return None;
            }
            pending.extend(cfg.preds(block));
        }
    }
    let (mut rest, mut pending) = (Vec::new(), vec![header]);
    while let Some(block) = pending.pop() {
        for &target in function[block].exit.targets() {
            if leads_back.remove(&target) {
                rest.push(target);
                pending.push(target);
            }
        }
    }
    rest.sort();
    Some(rest)
}
