//! Repeats a loop's opening test at its end, so that a round takes one jump instead of two.
//!
//! A jump to a block is replaced by a copy of that block, which does the same.

use crate::analysis::loops::Loops;
use crate::ir::{Exit, Function};
use crate::opt::report::Report;

const LONGEST_HEADER: usize = 16;

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    crate::opt::scalar::cleanup::run(function);
    let loops = Loops::new(function);
    for natural in &loops.all {
        let header = function[natural.header].clone();
        let Exit::Branch(_, targets) = header.exit else { continue };
        // A header that only checks for a rare case is not the loop's test.
        let leaves = |to| !loops.contains(natural, to) && !function[to].role.is_rare();
        if header.size() > LONGEST_HEADER || !targets.into_iter().any(leaves) {
            continue;
        }
        for latch in loops.latches(natural) {
            if function[latch].exit == Exit::Jump(natural.header)
                && report.grow(header.size()).is_ok()
            {
                let latch = &mut function[latch];
                latch.insts.extend_from_slice(&header.insts);
                (latch.exit, latch.exit_line) = (header.exit.clone(), header.exit_line);
                report.changed = true;
            }
        }
    }
}
