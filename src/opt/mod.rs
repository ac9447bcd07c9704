//! The optimiser: a pass a file, in the order given here.
//!
//! Every pass leaves output, messages and exit status as they were, and an endless loop endless.
//! The head of each file says why.

mod loops;
mod report;
mod scalar;
#[cfg(test)]
mod tests;

pub(crate) use report::{Remark, tidy_remarks};

use crate::ir::{Function, verify};
use loops::{
    closed_form, hoist, if_convert, integer, isolate, park, rotate, specialise, untangle, vector,
};
use report::Report;
use scalar::{cleanup, dead, propagate, settle, values, webs};

type Pass = fn(&mut Function, &mut Report);

const PASSES: &[(&str, Pass)] = &[
    ("simplify", simplify),
    ("untangle", untangle::run),
    ("specialise", specialise::run),
    ("simplify", simplify),
    ("hoist", hoist::run),
    ("closed form", closed_form::run),
    ("vectorise", vector::flat::run),
    ("vectorise nests", vector::nest::run),
    ("integers", integer::run),
    ("simplify", simplify),
    ("if-convert", if_convert::run),
    ("hoist", hoist::run),
    ("rotate", rotate::run),
    ("simplify", simplify),
    ("sink tags", sink_tags),
    ("park", park::run),
];

/// The work that is done on a whole program, however large. It takes linear time.
pub(crate) fn prepare(function: &mut Function) {
    for block in &mut function.blocks {
        block.line = block.insts.first().map_or(block.exit_line, |inst| inst.line);
    }
    settle::run(function);
    cleanup::run(function);
    verify::debug_check(function, "preparing");
}

/// Optimises a small program, or one piece of a large one.
pub(crate) fn optimise(function: &mut Function) -> Vec<Remark> {
    run_passes(function, PASSES)
}

fn run_passes(function: &mut Function, passes: &[(&str, Pass)]) -> Vec<Remark> {
    let mut report = Report::new(function);
    for (name, pass) in passes {
        pass(function, &mut report);
        verify::debug_check(function, name);
    }
    report.remarks
}

/// The scalar passes, if anything has changed since they last ran.
fn simplify(function: &mut Function, report: &mut Report) {
    const MOST_ROUNDS: usize = 3;
    if !std::mem::take(&mut report.changed) {
        return;
    }
    cleanup::run(function);
    for _ in 0..MOST_ROUNDS {
        let blocks = function.blocks.len();
        propagate::run(function);
        values::run(function);
        dead::run(function);
        cleanup::run(function);
        if function.blocks.len() == blocks {
            break;
        }
    }
    webs::run(function);
}

fn sink_tags(function: &mut Function, _: &mut Report) {
    if propagate::sink_tags(function) {
        dead::run(function);
        cleanup::run(function);
        isolate::run(function);
        webs::run(function);
    }
}
