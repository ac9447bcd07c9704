//! Makes a copy of a loop for the case that its flags and tags have their usual values.
//!
//! A test before the loop picks the copy. A cold path, such as an overflow, leaves the copy for
//! the same place in the original, which tries the copy again at its next round. So nothing cold
//! flows back into the copy, and propagation then removes its tests. Both hold the same code.
//!
//! The test also restates that a counter is not negative, which the way back from a cold path hides.

use super::copy_blocks;
use crate::analysis::liveness::Liveness;
use crate::analysis::loops::{Loop, Loops};
use crate::analysis::round::Step;
use crate::ir::{BinaryOp, BlockId, Builder, Cond, Const, Expr, Function, Operand, Role, Ty, Var};
use crate::opt::report::Report;
use crate::opt::scalar::propagate::TagTest;
use rustc_hash::{FxHashMap, FxHashSet};

const LARGEST_LOOP: usize = 1500;

/// Says whether there was a loop to try it on.
pub(in crate::opt) fn run(function: &mut Function, report: &mut Report) -> bool {
    let loops = super::with_preheaders(function);
    let has_cold_path = |l: &Loop| loops.blocks(l).iter().any(|&b| function[b].role == Role::Cold);
    let mut chosen = loops.outermost_where(|natural| {
        natural.size <= LARGEST_LOOP
            && function[natural.header].role == Role::Normal
            && (natural.height == 0 || has_cold_path(natural))
    });
    chosen.retain(|natural| {
        let tests = |&block: &BlockId| avoiding_cold(function, block).is_some();
        has_cold_path(natural) || loops.blocks(natural).iter().any(tests)
    });
    if chosen.is_empty() {
        return false;
    }
    let liveness = Liveness::new(function, &loops.cfg);
    for natural in chosen {
        let hot = hot_blocks(function, &loops, natural, None);
        let is_tag = |var: &Var| function.vars[var.index()].is_tag;
        let tags = liveness.at_start(natural.header).iter().filter(is_tag);
        let mut wanted: Vec<_> =
            tags.map(|t| (t, usual_values(function, &loops, natural, t))).collect();
        wanted.retain(|&(_, values)| values != 0 && values != u64::MAX);
        let gains = !wanted.is_empty() || hot.len() < loops.blocks(natural).len();
        if gains && report.grow(natural.size).is_ok() {
            let naturals = natural_counters(function, &loops, natural, &hot);
            specialise(function, &loops, natural, hot, &wanted, &naturals);
            let remark = "specialised: a copy of the loop assumes that its variables are set, \
                          and of their usual kind";
            report.applied(function[natural.header].line, remark);
        }
    }
    true
}

/// If `block` tests a tag to choose between a cold block and another: the values that avoid it.
fn avoiding_cold(function: &Function, block: BlockId) -> Option<(Var, u64)> {
    let TagTest { tag, passing } = TagTest::ending(function, &function[block])?;
    match [0, 1].map(|side| function[function[block].exit.targets()[side]].role == Role::Cold) {
        [false, true] => Some((tag, passing)),
        [true, false] => Some((tag, !passing)),
        _ => None,
    }
}

/// The blocks that a round reaches without a cold block, and without writing `unwritten`.
fn hot_blocks(
    function: &Function,
    loops: &Loops,
    of: &Loop,
    unwritten: Option<Var>,
) -> Vec<BlockId> {
    let (mut seen, mut pending, mut hot) = (FxHashSet::default(), vec![of.header], Vec::new());
    while let Some(block) = pending.pop() {
        let is_hot = loops.contains(of, block) && function[block].role != Role::Cold;
        if is_hot && seen.insert(block) && function[block].writes().all(|v| Some(v) != unwritten) {
            hot.push(block);
            pending.extend(function[block].exit.targets());
        }
    }
    hot.sort();
    hot
}

/// The values of `tag` at the header that pass every test of it before it is written.
fn usual_values(function: &Function, loops: &Loops, of: &Loop, tag: Var) -> u64 {
    let blocks = hot_blocks(function, loops, of, Some(tag));
    let tests = blocks.into_iter().filter_map(|block| avoiding_cold(function, block));
    tests.filter(|test| test.0 == tag).fold(u64::MAX, |values, test| values & test.1)
}

/// The integers that are set to a natural number just before the loop, and only rise in `hot`.
fn natural_counters(function: &Function, loops: &Loops, of: &Loop, hot: &[BlockId]) -> Vec<Var> {
    let is_natural = |value: Operand| value.as_int().is_some_and(|it| it >= 0);
    let mut values: FxHashMap<Var, Vec<Expr>> = FxHashMap::default();
    for (var, expr) in
        hot.iter().flat_map(|&it| &function[it].insts).filter_map(|it| it.op.as_pure())
    {
        values.entry(var).or_default().push(expr);
    }
    let always = |var: Var, holds: &dyn Fn(Expr) -> bool| {
        values.get(&var).is_some_and(|all| all.iter().copied().all(holds))
    };
    let rises = |var: Var| {
        let is_step = |expr| {
            Step::of(var, expr).is_some_and(|it| it.op == BinaryOp::Add && is_natural(it.amount))
        };
        // A checked sum comes by way of a temporary.
        always(var, &|expr| match expr {
            Expr::Copy(Operand::Var(sum)) => always(sum, &is_step),
            _ => is_step(expr),
        })
    };
    let before = loops.entries(of).flat_map(|preheader| loops.cfg.preds(preheader));
    let starts = before.flat_map(|&it| &function[it].insts).filter_map(|it| it.op.as_pure());
    let counters = starts
        .filter(|&(var, expr)| matches!(expr, Expr::Copy(it) if is_natural(it)) && rises(var));
    counters.map(|(var, _)| var).collect()
}

fn specialise(
    function: &mut Function,
    loops: &Loops,
    natural: &Loop,
    hot: Vec<BlockId>,
    wanted: &[(Var, u64)],
    naturals: &[Var],
) {
    let header = natural.header;
    let copies = copy_blocks(function, &hot);
    for &block in loops.blocks(natural) {
        if function[block].role == Role::Normal {
            function[block].role = Role::Fallback;
        }
    }
    let line = function[header].line;
    let mut builder = Builder::in_new_block(function, line);
    let guard = builder.block;
    for &(tag, values) in wanted {
        if builder.function.ty(tag) == Ty::Bool {
            let go_on = if values & 0b10 != 0 { Builder::require } else { Builder::leave_if };
            go_on(&mut builder, tag, header);
            continue;
        }
        // Either name the one usual value, or rule out the few unusual ones.
        let (cond, named) = match values.count_zeros() {
            ..=4 => (Cond::Ne, !values),
            _ => (Cond::Eq, 1 << values.trailing_zeros()),
        };
        for value in (0..64).filter(|value| named >> value & 1 == 1) {
            let test = builder.compare(cond, tag, Const::int(value));
            builder.require(test, header);
        }
    }
    naturals.iter().for_each(|&var| builder.check((var, Cond::Ge, Operand::int(0)), header));
    builder.jump(copies[&header]);
    // The guard only chooses between two copies, so it is no loop for later passes to work on.
    function[guard].role =
        if wanted.is_empty() && naturals.is_empty() { Role::Normal } else { Role::Fallback };
    for &from in loops.cfg.preds(header) {
        function[from].exit.redirect(header, guard);
    }
}
