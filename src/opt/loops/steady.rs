//! The *steady* version of a loop: no branch that is hard to predict, and whole numbers in integers.
//!
//! A selection makes later work wait for its test, whereas a predicted branch does not. So where a
//! later test needs the result, only the data can say which is faster, and the loop gets both.

use super::flatten::{Diamond, Flattener};
use super::integer::Integers;
use super::version::Versions;
use super::{Copies, copy_blocks};
use crate::analysis::liveness::VarSet;
use crate::analysis::round::Step;
use crate::analysis::summary::Summary;
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Expr, Function, Line, Op, Operand, Role, Ty, Var,
};
use rustc_hash::FxHashMap;

/// The variables of a loop that follow no pattern which a processor would learn.
struct Erratic {
    vars: VarSet,
    /// The lines of orderings that follow the opposite one, and so only tell a tie from the rest.
    tie_breaks: Vec<Line>,
}

impl Erratic {
    fn new(function: &Function, summary: &Summary) -> Self {
        let is_regular = |op: &Op| match *op {
            Op::Assign(_, Expr::Copy(value)) => summary.is_invariant(value),
            Op::Assign(_, Expr::Compare(..)) => true,
            Op::Assign(var, expr) => {
                Step::of(var, expr).is_some_and(|it| summary.is_invariant(it.amount))
            }
            _ => false,
        };
        let (mut erratic, mut written) = (VarSet::default(), FxHashMap::<Var, usize>::default());
        for inst in summary.insts(function) {
            for &var in inst.op.writes() {
                let count = written.entry(var).or_default();
                *count += 1;
                if !is_regular(&inst.op) || *count > 2 || !is_each_round(function, summary, var) {
                    erratic.insert(var);
                }
            }
        }
        let ties = summary.blocks.iter().filter(|&&block| breaks_tie(function, summary, block));
        Self { vars: erratic, tie_breaks: ties.map(|&block| function[block].exit_line).collect() }
    }

    /// The comparison on which `block` branches, if it is of such a variable.
    fn test(&self, function: &Function, block: BlockId) -> Option<Cond> {
        let (_, (cond, a, b)) = function[block].comparison(function[block].exit.read()?)?;
        let is_erratic = |it: Operand| it.as_var().is_some_and(|var| self.vars.contains(var));
        let cond =
            if self.tie_breaks.contains(&function[block].exit_line) { Cond::Eq } else { cond };
        (is_erratic(a) || is_erratic(b)).then_some(cond)
    }

    /// An equality mostly fails; but with work in both arms it is usually about a remainder.
    fn suits(&self, function: &Function, diamond: &Diamond) -> bool {
        let is_dear =
            |expr: Expr| matches!(expr, Expr::Binary(BinaryOp::Div | BinaryOp::Quotient, ..));
        let has_two_arms = diamond.arms.iter().all(|arm| !arm.is_empty());
        self.test(function, diamond.head).is_some_and(|cond| has_two_arms || !cond.is_equality())
            && !diamond.exprs().any(is_dear)
    }

    /// Counting costs so little that it is worth a trial even after an equality, as of a parity.
    fn only_counts(&self, function: &Function, diamond: &Diamond) -> bool {
        let mut work = diamond.arms.iter().flatten();
        self.test(function, diamond.head).is_some()
            && work.clone().count() == 1
            && work.all(|&(var, expr)| Step::of(var, expr).is_some())
    }
}

/// Whether `block` makes an ordering of the values that the block before it has just ordered.
fn breaks_tie(function: &Function, summary: &Summary, block: BlockId) -> bool {
    let ordered = |block: BlockId| {
        let (cond, a, b) = function[block].standing_comparison(function[block].exit.read()?)?;
        (!cond.is_equality()).then_some([a, b])
    };
    let [before] = *summary.facts.loops.cfg.preds(block) else { return false };
    let is_repeated =
        |[a, b]: [Operand; 2]| ordered(before).is_some_and(|it| it == [a, b] || it == [b, a]);
    function[block].insts.len() == 1 && ordered(block).is_some_and(is_repeated)
}

/// Whether `var` is stepped in every round of its loop, and never under a condition.
fn is_each_round(function: &Function, summary: &Summary, var: Var) -> bool {
    let loops = &summary.facts.loops;
    let mut writers = summary.blocks.iter().filter(|&&b| function[b].writes().any(|it| it == var));
    writers
        .all(|&block| loops.innermost(block).is_some_and(|home| loops.in_every_round(home, block)))
}

/// Flattens, in the loop itself, the diamonds whose results their own test does not wait for.
pub(in crate::opt) fn flatten_free_choices(
    function: &mut Function,
    summary: &Summary,
) -> Vec<Line> {
    let erratic = Erratic::new(function, summary);
    let flows: Vec<_> = summary.insts(function).filter_map(|inst| inst.op.as_pure()).collect();
    let feeds_its_test = |diamond: &Diamond, live: &VarSet| {
        let results = diamond.arms.iter().flatten().map(|(var, _)| *var);
        let (mut affected, mut count) =
            (results.filter(|&var| live.contains(var)).collect::<VarSet>(), 0);
        while std::mem::replace(&mut count, affected.len()) < count {
            for &(var, expr) in &flows {
                if expr.reads().any(|read| affected.contains(read)) {
                    affected.insert(var);
                }
            }
        }
        affected.contains(diamond.test)
    };
    let live_at = |block| summary.facts.liveness.at_start(block);
    let mut flattener = Flattener::new(function, summary.blocks.to_vec(), &live_at);
    flattener.flatten(function, |function, diamond, live| {
        let is_short = diamond.exprs().count() <= 3;
        summary.owns(diamond.head)
            && summary.owns(diamond.join)
            && (diamond.extreme(function).is_some()
                || (is_short && erratic.suits(function, diamond) && !feeds_its_test(diamond, live)))
    });
    flattener.lines
}

/// A flattened copy of a loop, which nothing enters yet.
pub(in crate::opt) struct Steady {
    copies: Copies,
    blocks: Vec<BlockId>,
    selections: usize,
    integers: Option<Integers>,
}

impl Steady {
    /// `fractions` are the variables that are likely to hold one.
    pub fn plan(function: &mut Function, summary: &Summary, fractions: &VarSet) -> Option<Self> {
        let erratic = Erratic::new(function, summary);
        let is_usual = |block: &BlockId| !function[*block].role.is_rare();
        let usual: Vec<_> = summary.blocks.iter().copied().filter(is_usual).collect();
        // A round in integers may have to start again, so it hands over before its first effect.
        let (pure, impure): (Vec<_>, Vec<_>) =
            usual.iter().partition(|&&it| function[it].is_pure());
        let may_restart = impure.iter().all(|&block| {
            summary.owns(block) && !summary.facts.loops.in_every_round(summary.natural, block)
        });
        let attempts = may_restart.then_some((pure, true)).into_iter().chain([(usual, false)]);
        attempts.into_iter().find_map(|(originals, in_integers)| {
            let first = function.blocks.len();
            let copies = copy_blocks(function, &originals);
            let original =
                |block: BlockId| block.index().checked_sub(first).map_or(block, |it| originals[it]);
            let live_at = |block| summary.facts.liveness.at_start(original(block));
            let blocks = originals.iter().map(|block| copies[block]).collect();
            let mut flattener = Flattener::new(function, blocks, &live_at);
            flattener.flatten(function, |function, diamond, _| {
                erratic.suits(function, diamond) || erratic.only_counts(function, diamond)
            });
            let selections = flattener.lines.len();
            flattener
                .join_tests(function, |function, block| erratic.test(function, block).is_some());
            let blocks = flattener.blocks;
            let integers = in_integers
                .then(|| Integers::plan(function, summary, &blocks, fractions))
                .flatten();
            if integers.is_none() && (in_integers || selections == 0) {
                function.blocks.truncate(first);
                return None;
            }
            Some(Self { copies, blocks, selections, integers })
        })
    }

    /// How many things it does better than the plain loop.
    pub fn gain(&self) -> usize {
        self.selections + usize::from(self.uses_integers())
    }

    pub fn remark(&self) -> String {
        let what = match (self.uses_integers(), self.selections) {
            (true, 0) => "keeps its whole numbers in integers",
            (true, _) => "keeps its whole numbers in integers and picks results without branching",
            (false, _) => "picks results without branching",
        };
        format!("two versions: one {what}, and the program runs whichever it finds faster")
    }

    fn uses_integers(&self) -> bool {
        self.integers.is_some()
    }

    pub fn size(&self, function: &Function) -> usize {
        let size: usize = self.blocks.iter().map(|&block| function[block].size()).sum();
        if self.uses_integers() { 4 * size } else { size }
    }

    pub fn build(mut self, function: &mut Function, summary: &Summary) -> Versions {
        let (versions, header) = (Versions::new(function, summary), self.copies[&summary.header]);
        let mut builder = Builder::in_new_block(function, 0);
        let top = builder.block;
        builder.function[top].line = summary.line;
        builder.push(Op::Note(if self.uses_integers() { "integers" } else { "selections" }));
        versions.spend(&mut builder, Operand::int(1));
        builder.jump(header);

        builder.block = builder.new_block();
        for &block in &self.blocks {
            builder.function[block].exit.redirect(header, builder.block);
        }
        // What is left of the turn when this version has to stop.
        let rest = builder.function.new_var(Ty::I64);
        let has_turn = builder.compare(Cond::Gt, versions.fast_turn, rest);
        builder.branch(has_turn, top, versions.dispatch);
        self.blocks.insert(0, top);
        self.blocks.push(builder.block);

        builder.switch_to(versions.start);
        versions.require_turn(&mut builder);
        builder.set(rest, Operand::int(0));
        builder.jump(top);
        if let Some(integers) = self.integers {
            let entry = builder.block;
            // A round that cannot start in integers still uses up the turn.
            builder.block = builder.function.new_block(Role::Cold);
            versions.spend(&mut builder, Operand::int(1));
            builder.jump(summary.header);
            let refused = builder.block;
            builder.switch_to(entry);
            let original = |to| if to == versions.dispatch { summary.header } else { to };
            let turn = [versions.fast_turn, rest];
            integers.translate(&mut builder, summary, &self.blocks, turn, refused, original);
        }
        versions.finish(function, header)
    }
}

/// The variables of a function that are likely to hold a fraction. What is read in may well be whole.
pub(in crate::opt) fn likely_fractions(function: &Function) -> VarSet {
    let (mut found, mut count) = (VarSet::default(), usize::MAX);
    while std::mem::replace(&mut count, found.len()) != count {
        for (var, expr) in
            function.blocks.iter().flat_map(|it| &it.insts).filter_map(|it| it.op.as_pure())
        {
            let is_fraction = |operand: Operand| match operand {
                Operand::Var(var) => found.contains(var),
                _ => operand.as_float().is_some_and(|value| value.floor() != value),
            };
            let rounds = |by: Operand| {
                by.as_float().is_some_and(|it| it >= function.ty(by).exact_limit() / 2.0)
            };
            let gives_fraction = match expr {
                Expr::Binary(BinaryOp::Div, ..) => true,
                Expr::Binary(BinaryOp::Add, _, by) if rounds(by) => false,
                _ => function.ty(var) != Ty::Bool && expr.operands().any(is_fraction),
            };
            if gives_fraction {
                found.insert(var);
            }
        }
    }
    found
}
