//! Moves a loop's opening test to its end, and leaves a copy in front for the first round.
//!
//! A round then takes one jump instead of two, and every loop has the same shape for the planner.
//! A jump to a block is replaced by a jump to a copy of that block, which does the same.

use crate::analysis::loops::Loops;
use crate::ir::{BlockId, Exit, Function};
use crate::opt::report::Report;

const LONGEST_HEADER: usize = 16;

pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) {
    let loops = Loops::new(function);
    for natural in &loops.all {
        // A block that only checks for a rare case is not the loop's test.
        let leaves = |to: &BlockId| !loops.contains(natural, *to) && !function[*to].role.is_rare();
        let latches: Vec<_> = loops.latches(natural).collect();
        let (header, goes_out) = (&function[natural.header], |block: BlockId| {
            function[block].exit.targets().iter().any(leaves)
        });
        let Exit::Branch(_, targets) = header.exit else { continue };
        let Some(&next) = targets.iter().find(|&&to| loops.contains(natural, to)) else { continue };
        let is_own = |block| loops.innermost(block).is_some_and(|it| it.header == natural.header);
        let ends_in_test = matches!(latches[..], [only] if is_own(only) && goes_out(only));
        let is_fit = header.size() <= LONGEST_HEADER && !header.role.is_rare() && is_own(next);
        if ends_in_test
            || !is_fit
            || !goes_out(natural.header)
            || report.grow(header.size()).is_err()
        {
            continue;
        }
        let (line, copy) = (header.line, header.clone());
        let test = function.add_block(copy);
        function[next].line = line;
        latches.iter().for_each(|&latch| function[latch].exit.redirect(natural.header, test));
        report.changed = true;
    }
}
