//! Runs an invariant inner loop once, and remembers its results for later rounds of the outer one.
//!
//! The loop is pure and starts from the same values each time, so it ends the same way. It runs
//! where the program first gets to it: any sooner, and it might hang one that never does.

use crate::analysis::liveness::VarSet;
use crate::analysis::summary::Summary;
use crate::ir::{Builder, Exit, Function, Operand, Ty, Var};
use crate::opt::report::Report;

/// How many blocks before the loop are searched for its starting values.
const FARTHEST: usize = 4;

pub(in crate::opt) fn remember(
    function: &mut Function,
    inner: &Summary,
    report: &mut Report,
) -> Option<()> {
    let (facts, exits) = (inner.facts, inner.exits(function));
    if inner.natural.parent.is_none() || !inner.is_pure(function) {
        return None;
    }
    // A result that the loop may leave unwritten depends on what it was before.
    let mut needed = inner.inputs(function);
    needed.extend(inner.carried());
    let sources = needed.iter().filter(|&var| inner.first_value(function, var).is_none());
    let sources: Vec<_> = sources.flat_map(|var| origins(function, inner, var)).collect();
    let around = facts.loops.around(inner.header).skip(1).take(FARTHEST);
    let around = around.map(|natural| Summary::new(function, facts, natural));
    let outer =
        around.take_while(|outer| sources.iter().all(|&var| outer.is_invariant(var))).last()?;
    report.grow(exits.len() * (2 + 2 * inner.written.len().min(8))).ok()?;

    let way_out = function.new_var(Ty::I64);
    Builder { function, block: outer.preheader, line: 0 }.set(way_out, Operand::int(0));
    let mut ways = vec![function.split_edge(inner.preheader, inner.header)];
    for (number, (from, to)) in (1..).zip(exits) {
        let mut results: VarSet = facts.liveness.at_start(to).clone();
        results.keep_only(&inner.written);
        let block = function.split_edge(from, to);
        let mut builder = Builder { function, block, line: 0 };
        builder.set(way_out, Operand::int(number));
        let saved: Vec<_> = results.iter().map(|var| builder.var_from(var)).collect();
        builder.block = builder.new_block();
        results.iter().zip(saved).for_each(|(var, saved)| builder.set(var, saved));
        builder.jump(to);
        ways.push(builder.block);
    }
    function[inner.preheader].exit = Exit::Switch(way_out.into(), ways);
    Some(())
}

/// The variables from which `var` is computed on the way into the loop, or else `var` itself.
fn origins(function: &Function, inner: &Summary, var: Var) -> Vec<Var> {
    let only_pred = |&block: &_| match *inner.facts.loops.cfg.preds(block) {
        [only] => Some(only),
        _ => None,
    };
    let way_in = std::iter::successors(Some(inner.preheader), only_pred).take(FARTHEST);
    let mut insts = way_in.flat_map(|block| function[block].insts.iter().rev());
    let write =
        insts.find(|inst| inst.op.writes().contains(&var)).and_then(|inst| inst.op.as_pure());
    write.map_or(vec![var], |(_, expr)| expr.reads().collect())
}
