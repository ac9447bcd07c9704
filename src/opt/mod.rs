//! The optimiser: scalar passes, and a planner that gives each loop its form.
//!
//! Every pass leaves output, messages and exit status as they were, and an endless loop endless.
//! The head of each file says why.

mod cores;
mod lanes;
mod loops;
mod plan;
mod report;
mod scalar;
#[cfg(test)]
mod tests;

pub(crate) use report::{Remark, tidy_remarks};

use std::collections::BTreeSet;

use crate::ir::{Expr, Function, Inst, Op, verify};
use crate::parallel;
use crate::target::Costs;
use loops::{hoist, rotate, specialise, untangle};
use report::Report;
use scalar::{cleanup, dead, narrow, propagate, settle, thread, undo};

/// What a pass may use up, and what it must know.
struct Context<'a> {
    report: Report,
    /// For running loops at compile time, in instructions.
    fuel: u64,
    costs: &'a Costs,
    most_threads: u32,
}

type Pass = fn(&mut Function, &mut Context);

/// These come before loops are shared among cores, so tasks have had them as part of the function.
const EARLY_PASSES: &[(&str, Pass)] = &[
    ("simplify", simplify),
    ("thread", |function, context| thread::run(function, &mut context.report)),
    ("simplify", simplify),
    ("untangle", |function, context| untangle::run(function, &mut context.report)),
    ("specialise", specialise),
    ("simplify", simplify),
    ("rotate", |function, context| rotate::run(function, &mut context.report)),
    ("simplify", simplify),
    ("remove repetition", remove_repetition),
    ("hoist", hoist),
    ("cores", share_loops),
];

const LATE_PASSES: &[(&str, Pass)] = &[
    ("simplify", simplify),
    ("drop checks", drop_checks),
    ("remember", |function, context| plan::remember_invariant_loops(function, &mut context.report)),
    ("simplify", simplify),
    ("versions", |function, context| {
        plan::make_versions(function, &mut context.report, context.costs)
    }),
    ("simplify", simplify),
    ("narrow", narrow),
    ("unswitch", |function, context| plan::unswitch_loops(function, &mut context.report)),
    ("simplify", simplify),
    ("closed forms", |function, context| plan::close_loops(function, &mut context.report)),
    ("simplify", simplify),
    ("finish", finish),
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
pub(crate) fn optimise(
    function: &mut Function,
    costs: &Costs,
    is_piece: bool,
    most_threads: u32,
) -> Vec<Remark> {
    let mut context = Context::new(function, costs, is_piece);
    context.most_threads = if is_piece { 1 } else { most_threads };
    context.run(function, EARLY_PASSES);

    // So far every kernel is a task. Stand-ins keep their numbers taken.
    let mut tasks: Vec<_> = function.kernels.iter_mut().map(std::mem::take).collect();
    let others = tasks.iter_mut().map(|task| (task, None));
    let jobs = [(&mut *function, Some(&mut context))].into_iter().chain(others).collect();
    parallel::map(jobs, None, |(function, context)| match context {
        Some(context) => context.run(function, LATE_PASSES),
        None => optimise_task(function, costs),
    });
    function.kernels.splice(..tasks.len(), tasks);
    context.report.remarks
}

fn optimise_task(task: &mut Function, costs: &Costs) {
    Context::new(task, costs, false).run(task, LATE_PASSES);
    cores::finish_task(task);
}

impl<'a> Context<'a> {
    /// A piece gets only what is in proportion to its size, so that a large program builds quickly.
    fn new(function: &Function, costs: &'a Costs, is_piece: bool) -> Self {
        const ROOM_FOR_ANY: usize = 3000;
        let room = function.size() + if is_piece { 0 } else { ROOM_FOR_ANY };
        Self { report: Report::new(room), fuel: 10 * room as u64, costs, most_threads: 1 }
    }

    fn run(&mut self, function: &mut Function, passes: &[(&str, Pass)]) {
        for (name, pass) in passes {
            pass(function, self);
            verify::debug_check(function, name);
        }
    }
}

fn share_loops(function: &mut Function, context: &mut Context) {
    if context.most_threads > 1 {
        plan::share_loops(function, &mut context.report, context.costs, context.most_threads);
    }
}

/// The scalar passes, if anything has changed since they last ran.
fn simplify(function: &mut Function, context: &mut Context) {
    if std::mem::take(&mut context.report.changed) {
        scalar::simplify(function);
    } else {
        cleanup::run(function);
    }
}

/// Once its tags are known, a loop may have flags to thread.
fn specialise(function: &mut Function, context: &mut Context) {
    if specialise::run(function, &mut context.report) {
        simplify(function, context);
        thread::run(function, &mut context.report);
    }
}

/// An outer loop can go once its inner ones have.
fn remove_repetition(function: &mut Function, context: &mut Context) {
    const MOST_LEVELS: usize = 3;
    for _ in 0..MOST_LEVELS {
        plan::remove_repetition(function, &mut context.report, &mut context.fuel);
        if !context.report.changed {
            break;
        }
        simplify(function, context);
    }
}

fn hoist(function: &mut Function, context: &mut Context) {
    let is_written_out = |function: &Function, inst: &Inst| matches!(inst.op, Op::Assign(var, expr) if function.vars[var.index()].name.is_some() && !matches!(expr, Expr::Copy(_)));
    let moved =
        hoist::run(function, false).into_iter().filter(|inst| is_written_out(function, inst));
    let lines: BTreeSet<_> = moved.map(|inst| inst.line).collect();
    // One remark stands for a run of lines.
    for &line in lines.iter().filter(|&&line| !lines.contains(&line.wrapping_sub(1))) {
        let remark = match (line..).take_while(|next| lines.contains(next)).count() {
            1 => "hoisted: the value is computed once, before the loop".into(),
            count => format!(
                "hoisted: the values of these {count} lines are computed once, before the loop"
            ),
        };
        context.report.applied(line, remark);
    }
}

/// A branch whose arms check for overflow cannot become a selection.
fn drop_checks(function: &mut Function, context: &mut Context) {
    let usual = function.blocks.iter().filter(|block| !block.role.is_rare());
    let mut ops = usual.flat_map(|block| &block.insts).map(|inst| &inst.op);
    if ops.any(|op| matches!(op, Op::Assign(_, Expr::Overflows(..)))) {
        narrow(function, context);
    }
}

fn narrow(function: &mut Function, context: &mut Context) {
    context.report.changed |= narrow::run(function, false);
    simplify(function, context);
}

fn finish(function: &mut Function, context: &mut Context) {
    if narrow::run(function, true) {
        context.report.changed = true;
        simplify(function, context);
    }
    propagate::sink_tags(function);
    undo::run(function);
    dead::run(function);
    cleanup::run(function);
}
