//! Loops whose rounds are known while compiling: they are run then, or unrolled.
//!
//! The evaluator does each operation as the executable would, and only a pure loop is run.

use crate::analysis::liveness::VarSet;
use crate::analysis::summary::Summary;
use crate::ir::evaluate::{Evaluator, Host, Stop};
use crate::ir::{BlockId, Builder, Callee, Const, Exit, Function};
use crate::opt::report::Report;
use crate::opt::scalar::thread::Copies;

/// In instructions: the most that one loop may run at compile time, and its size once unrolled.
const MOST_FUEL: u64 = 10_000;
const LARGEST_UNROLLED: usize = 160;

/// Stops at the loop's exit, and notes what has been written.
struct Watcher<'a> {
    summary: &'a Summary<'a>,
    seen: Vec<bool>,
}

impl Host for Watcher<'_> {
    fn call(&mut self, _: &Callee, _: &[u64], _: &mut [u8]) -> Option<[u64; 2]> {
        None
    }

    fn enter(&mut self, _: &Function, block: BlockId) -> bool {
        self.seen[block.index()] = true;
        self.summary.contains(block)
    }
}

/// Replaces the loop with its results, if it needs no input and ends within `fuel`.
pub(in crate::opt) fn evaluate(
    function: &mut Function,
    summary: &Summary,
    fuel: &mut u64,
) -> Option<()> {
    if *fuel == 0 || !summary.is_pure(function) {
        return None;
    }
    let mut values = vec![[0; 4]; function.vars.len()];
    for var in summary.inputs(function).iter() {
        values[var.index()] = summary.first_value(function, var)?.value();
    }
    let (watcher, given) =
        (Watcher { summary, seen: vec![false; function.blocks.len()] }, MOST_FUEL.min(*fuel));
    let mut evaluator = Evaluator::new(function, watcher, given);
    let stop = evaluator.run(function, summary.preheader, &mut values);
    *fuel -= given - evaluator.fuel;
    let Stop::Before(_, exit) = stop else { return None };
    let ran = summary.blocks.iter().filter(|block| evaluator.host.seen[block.index()]);
    let mut results: VarSet = ran.flat_map(|&block| function[block].writes()).collect();
    results.keep_only(summary.facts.liveness.at_start(exit));
    let mut builder = Builder { function, block: summary.preheader, line: summary.line };
    for var in results.iter() {
        builder.set(var, Const { ty: builder.function.ty(var), bits: values[var.index()][0] });
    }
    builder.exit(Exit::Jump(exit));
    Some(())
}

/// Writes out every round of a short innermost loop that a counter ends.
pub(in crate::opt) fn unroll(
    function: &mut Function,
    summary: &Summary,
    report: &mut Report,
) -> Option<()> {
    if summary.natural.height > 0 || 2 * summary.natural.size > LARGEST_UNROLLED {
        return None;
    }
    let scope = summary.blocks.iter().copied().collect();
    for var in summary.carried() {
        let Some(first) = summary.first_value(function, var) else { continue };
        Builder { function, block: summary.preheader, line: 0 }.set(var, first);
        let starts = [summary.preheader].into_iter();
        let copies = Copies::plan(function, var, &scope, starts, true, LARGEST_UNROLLED);
        if let Some(copies) = copies.filter(|copies| !copies.leaves_a_loop(summary.header))
            && report.grow(copies.size).is_ok()
        {
            copies.apply(function);
            return Some(());
        }
        function[summary.preheader].insts.pop();
    }
    None
}
