//! Takes a branch whose test no round changes out of its loop, by making a copy for each outcome.

use super::copy_blocks;
use crate::analysis::summary::Summary;
use crate::ir::{BlockId, Exit, Function, Line};
use crate::opt::report::Report;

const LARGEST_LOOP: usize = 60;

/// Gives the line of the branch.
pub(in crate::opt) fn unswitch(
    function: &mut Function,
    summary: &Summary,
    report: &mut Report,
) -> Option<Line> {
    if summary.natural.height > 0 || summary.natural.size > LARGEST_LOOP {
        return None;
    }
    let (block, test, [yes, no]) = summary.blocks.iter().find_map(|&block| {
        let Exit::Branch(test, targets) = function[block].exit else { return None };
        let is_usual = |to: &BlockId| summary.contains(*to) && !function[*to].role.is_rare();
        // The copy for a check that fails is no loop, and most of it goes again.
        let is_check =
            targets.iter().any(|&to| function[to].role.is_rare() && !summary.contains(to))
                && summary.facts.loops.in_every_round(summary.natural, block);
        ((is_check || targets.iter().all(is_usual)) && summary.is_invariant(test))
            .then_some((block, test, targets))
    })?;
    report.grow(summary.natural.size).ok()?;
    let copies = copy_blocks(function, summary.blocks);
    function[block].exit = Exit::Jump(yes);
    function[copies[&block]].exit = Exit::Jump(*copies.get(&no).unwrap_or(&no));
    function[summary.preheader].exit =
        Exit::Branch(test, [summary.header, copies[&summary.header]]);
    Some(function[block].exit_line)
}
