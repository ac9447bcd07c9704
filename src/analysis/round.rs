//! What a round of a loop needs from earlier rounds, if it keeps to some of the loop's blocks.

use super::liveness::VarSet;
use super::summary::Summary;
use crate::ir::{BinaryOp, BlockId, Cond, Const, Exit, Expr, Function, Op, Operand, Point, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// `var op amount`, with `Add` or `Sub`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Step {
    pub op: BinaryOp,
    pub amount: Operand,
}

impl Step {
    pub fn of(var: Var, expr: Expr) -> Option<Self> {
        let Expr::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), a, b) = expr else { return None };
        match [a, b].map(|operand| operand == var.into()) {
            [true, false] => Some(Step { op, amount: b }),
            [false, true] if op == BinaryOp::Add => Some(Step { op, amount: a }),
            _ => None,
        }
    }

    /// What it adds, if that is a float constant.
    pub fn stride(self) -> Option<f64> {
        self.amount.as_float().map(|it| if self.op == BinaryOp::Sub { -it } else { it })
    }
}

/// How rounds change a variable that passes from each to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Carried {
    /// Only the loop's other blocks write it.
    Unchanged,
    /// It is only ever given this constant, most likely in the first round.
    Settled(Const),
    /// An induction variable: each round steps it once, by an amount that no round changes.
    Counter(Step),
    /// Each round takes it from this amount, as in `sign = 0 - sign`.
    Alternating(Operand),
    /// Its new value owes nothing to its old one. Rounds read it only after they have written it,
    /// unless they skip an inner loop that does.
    Latest,
    /// Anything else: a sum, a record, a true chain.
    Serial,
}

#[derive(Clone)]
pub(crate) struct Round {
    /// Each lies on a way from the header back to it. They are in the loop's order.
    pub blocks: Vec<BlockId>,
    pub carried: BTreeMap<Var, Carried>,
    pub written: VarSet,
    pub read: VarSet,
    /// The blocks that every round runs exactly once.
    unavoidable: FxHashSet<BlockId>,
    writes: FxHashMap<Var, Vec<Point>>,
}

impl Round {
    /// A round that may take any way through the loop.
    pub fn whole(function: &Function, summary: &Summary) -> Self {
        Self::keeping_to(function, summary, summary.blocks.to_vec())
    }

    /// The *hot path*: a round that avoids what `is_rare` says and then, as far as it can, the
    /// blocks that make a variable serial. Sums may stay, if they `keep_sums`.
    pub fn hot(
        function: &Function,
        summary: &Summary,
        is_rare: impl Fn(BlockId) -> bool,
        keep_sums: bool,
    ) -> Option<Self> {
        let mut round = Self::whole(function, summary).without(function, summary, is_rare)?;
        // Nothing suggests that a test which no round changes will keep rounds from their work.
        let skips_work = |&block: &BlockId| {
            let is_work = |to: &BlockId| {
                summary.contains(*to)
                    && !round.blocks.contains(to)
                    && function[*to].is_pure()
                    && !function[*to].role.is_rare()
            };
            let exit = &function[block].exit;
            exit.read().is_some_and(|test| summary.is_invariant(test))
                && exit.targets().iter().any(is_work)
        };
        if round.blocks.iter().any(skips_work) {
            return None;
        }
        for may_be_step in [false, true] {
            for var in summary.carried() {
                let is_step = |&point: &Point| round.seems_a_step(function, var, point);
                let writes = round.writes(var);
                let is_sum = writes.iter().all(is_step)
                    && round.reads(function, var).all(|point| writes.contains(&point));
                let is_awkward = matches!(round.carried[&var], Carried::Serial | Carried::Latest);
                if !is_awkward || (is_sum && keep_sums) {
                    continue;
                }
                let avoided = writes.iter().filter(|point| may_be_step || !is_step(point));
                let avoided: Vec<_> = avoided.map(|point| point.0).collect();
                let Some(smaller) = round.without(function, summary, |b| avoided.contains(&b))
                else {
                    continue;
                };
                // Where each arm of a branch steps a variable, nothing says which is the usual one.
                let is_new = |(var, kind): (&Var, &Carried)| {
                    matches!(kind, Carried::Counter(_)) && round.carried[var] == Carried::Serial
                };
                if may_be_step && smaller.carried.iter().any(is_new) && summary.natural.height == 0
                {
                    return None;
                }
                round = smaller;
            }
        }
        Some(round)
    }

    /// Whether the ranges show that a counter takes an innermost loop off these blocks too soon for
    /// a form of them to pay.
    pub fn is_always_brief(&self, function: &Function, summary: &Summary) -> bool {
        const FEW_ROUNDS: f64 = 12.0;
        let most_rounds = |&block: &BlockId| {
            let Exit::Branch(Operand::Var(test), targets) = function[block].exit else {
                return None;
            };
            let (_, (cond, a, b)) = function[block].comparison(test)?;
            let stays = match targets.map(|to| self.blocks.contains(&to)) {
                [true, false] => cond,
                [false, true] => cond.opposite(),
                _ => return None,
            };
            let (stays, counter, limit) =
                if b.as_var().is_some() { (stays.swapped(), b, a) } else { (stays, a, b) };
            let Carried::Counter(step) = self.carried.get(&counter.as_var()?)? else { return None };
            let (stride, range) = (step.stride()?, summary.range(function, counter).floats());
            let start = match stays {
                Cond::Lt | Cond::Le | Cond::Ne if stride > 0.0 => range.low,
                Cond::Gt | Cond::Ge | Cond::Ne if stride < 0.0 => range.high,
                _ => return None,
            };
            Some((limit.as_float()? - start) / stride)
        };
        let mut all =
            self.blocks.iter().filter(|&&it| self.is_unavoidable(it)).filter_map(most_rounds);
        summary.natural.height == 0 && all.any(|rounds| (0.0..FEW_ROUNDS).contains(&rounds))
    }

    fn without(
        &self,
        function: &Function,
        summary: &Summary,
        is_dropped: impl Fn(BlockId) -> bool,
    ) -> Option<Self> {
        let allowed: FxHashSet<_> =
            self.blocks.iter().copied().filter(|&b| !is_dropped(b)).collect();
        if allowed.len() == self.blocks.len() {
            return Some(self.clone());
        }
        let flood = |next: &dyn Fn(BlockId) -> Vec<BlockId>| {
            let (mut seen, mut pending) = (FxHashSet::default(), next(summary.header));
            while let Some(block) = pending.pop() {
                if allowed.contains(&block) && seen.insert(block) {
                    pending.extend(next(block));
                }
            }
            seen
        };
        let reached = flood(&|block| function[block].exit.targets().to_vec());
        let returning = flood(&|block| summary.facts.loops.cfg.preds(block).to_vec());
        let is_kept = |block: &BlockId| reached.contains(block) && returning.contains(block);
        let blocks = self.blocks.iter().copied().filter(is_kept).collect();
        is_kept(&summary.header).then(|| Self::keeping_to(function, summary, blocks))
    }

    fn keeping_to(function: &Function, summary: &Summary, blocks: Vec<BlockId>) -> Self {
        let places: FxHashMap<_, _> = blocks.iter().copied().zip(0..).collect();
        let (mut unavoidable, mut farthest) = (FxHashSet::default(), 0);
        let (mut writes, mut read) = (FxHashMap::<_, Vec<_>>::default(), VarSet::default());
        for (place, &block) in blocks.iter().enumerate() {
            if farthest <= place && summary.owns(block) {
                unavoidable.insert(block);
            }
            for &target in function[block].exit.targets() {
                let reach =
                    if target == summary.header { Some(&usize::MAX) } else { places.get(&target) };
                farthest = farthest.max(reach.copied().unwrap_or(0));
            }
            for (index, inst) in function[block].insts.iter().enumerate() {
                inst.op.for_each_read(|var| read.insert(var));
                inst.op
                    .writes()
                    .iter()
                    .for_each(|&v| writes.entry(v).or_default().push((block, index)));
            }
            read.extend(function[block].exit.read());
        }
        let written = writes.keys().copied().collect();
        let mut round =
            Self { blocks, carried: BTreeMap::new(), written, read, unavoidable, writes };
        for var in summary.carried() {
            round.carried.extend(round.fixed_kind(function, summary, var).map(|kind| (var, kind)));
        }
        let rest = summary.carried().filter(|var| !round.carried.contains_key(var));
        let rest: Vec<_> =
            rest.map(|var| (var, round.moving_kind(function, summary, var))).collect();
        round.carried.extend(rest);
        round
    }

    pub fn writes(&self, var: Var) -> &[Point] {
        self.writes.get(&var).map_or(&[], Vec::as_slice)
    }

    pub fn reads<'a>(
        &'a self,
        function: &'a Function,
        var: Var,
    ) -> impl Iterator<Item = Point> + 'a {
        self.blocks.iter().flat_map(move |&id| {
            let block = &function[id];
            let reads = block.insts.iter().map(move |inst| inst.op.reads(var));
            let reads = reads.chain([block.exit.read() == Some(var)]).zip(0..);
            reads.filter(|read| read.0).map(move |(_, place)| (id, place))
        })
    }

    /// Orders points as a round meets them.
    pub fn order(&self, (block, place): Point) -> impl Ord + use<> {
        (self.blocks.iter().position(|&other| other == block), place)
    }

    pub fn is_unavoidable(&self, block: BlockId) -> bool {
        self.unavoidable.contains(&block)
    }

    /// Whether `operand` is the same in every round, given that settled variables have settled.
    pub fn is_fixed(&self, operand: Operand) -> bool {
        let is_settled = |var| matches!(self.carried.get(&var), Some(Carried::Settled(_)));
        operand.as_var().is_none_or(|var| !self.written.contains(var) || is_settled(var))
    }

    fn assigned(function: &Function, (block, place): Point) -> Option<Expr> {
        let Op::Assign(_, expr) = function[block].insts[place].op else { return None };
        Some(expr)
    }

    /// The value written at `point`, looking through a copy of a temporary as in `t = i + 1; i = t`.
    fn new_value(&self, function: &Function, point: Point) -> Option<Expr> {
        let expr = Self::assigned(function, point)?;
        let Expr::Copy(Operand::Var(source)) = expr else { return Some(expr) };
        match *self.writes(source) {
            [only] if self.is_unavoidable(only.0) && self.order(only) < self.order(point) => {
                Self::assigned(function, only)
            }
            _ => Some(expr),
        }
    }

    /// Only a guess, as it looks through any copy. While steps by way of one.
    fn seems_a_step(&self, function: &Function, var: Var, point: Point) -> bool {
        let is_step =
            |point| Self::assigned(function, point).and_then(|it| Step::of(var, it)).is_some();
        match Self::assigned(function, point) {
            Some(Expr::Copy(Operand::Var(source))) => {
                matches!(*self.writes(source), [only] if is_step(only))
            }
            _ => is_step(point),
        }
    }

    fn fixed_kind(&self, function: &Function, summary: &Summary, var: Var) -> Option<Carried> {
        let mut values = self.writes(var).iter().map(|&point| Self::assigned(function, point));
        match values.next() {
            None => Some(Carried::Unchanged),
            Some(first @ Some(Expr::Copy(Operand::Const(only)))) => {
                let is_tested_flag = function.vars[var.index()].is_tag && self.read.contains(var);
                let is_soon = |&(block, _): &Point| {
                    self.is_unavoidable(block) || (is_tested_flag && !summary.owns(block))
                };
                let settles = self.writes(var).iter().any(is_soon);
                (settles && values.all(|value| value == first)).then_some(Carried::Settled(only))
            }
            Some(_) => None,
        }
    }

    fn moving_kind(&self, function: &Function, summary: &Summary, var: Var) -> Carried {
        if let [only] = *self.writes(var)
            && self.is_unavoidable(only.0)
        {
            match self.new_value(function, only) {
                Some(expr)
                    if let Some(step) = Step::of(var, expr)
                        && self.is_fixed(step.amount) =>
                {
                    return Carried::Counter(step);
                }
                Some(Expr::Binary(BinaryOp::Sub, from, own))
                    if own == var.into() && self.is_fixed(from) && function.ty(var).is_float() =>
                {
                    return Carried::Alternating(from);
                }
                _ => {}
            }
        }
        let first = self.writes(var)[0];
        let follows_inner_write =
            |read: Point| !summary.owns(first.0) && self.order(first) < self.order(read);
        let mut reads = self.reads(function, var);
        let is_latest =
            reads.all(|read| self.surely_written(summary, var, read) || follows_inner_write(read));
        if is_latest { Carried::Latest } else { Carried::Serial }
    }

    /// Whether every round that gets to `point` has written `var` by then.
    pub fn surely_written(&self, summary: &Summary, var: Var, point: Point) -> bool {
        self.writes(var).iter().any(|&(block, place)| match block == point.0 {
            true => place < point.1,
            false => summary.facts.loops.dominators.dominates(block, point.0),
        })
    }
}
