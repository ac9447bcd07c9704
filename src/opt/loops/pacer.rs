//! The counter by which a loop is cut into stretches, for cores or for a version's turn.
//!
//! A stretch may end at the start of any round, so nothing here has to be exact. It is enough that
//! the loop goes on at once only where its own test would have.

use crate::analysis::bound::Bound;
use crate::analysis::round::Step;
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Const, Function, Operand, Point, Ty, UnaryOp, Var,
};
use BinaryOp::{Add, Div, Max, Min, Mul, Sub};

pub(in crate::opt) struct Pacer {
    pub counter: Var,
    step: Step,
    cond: Cond,
    /// The loop's own test of the counter, and its limit. A stretch then ends just before that.
    bound: Option<(Point, Operand)>,
}

impl Pacer {
    pub fn bounded(bound: &Bound, step: Step) -> Option<Self> {
        let &Bound { test, counter, cond, limit, .. } = bound;
        (cond != Cond::Ne).then_some(Self { counter, step, cond, bound: Some((test, limit)) })
    }

    /// A step that is not a constant is taken to be positive.
    pub fn unbounded(counter: Var, step: Step) -> Self {
        let rises = (step.op == Add) == step.amount.as_float().is_none_or(|amount| amount > 0.0);
        Self { counter, step, cond: if rises { Cond::Lt } else { Cond::Gt }, bound: None }
    }

    pub fn test(&self) -> Option<Point> {
        self.bound.map(|(test, _)| test)
    }

    /// Moves the loop's own test and its branch to the empty block `to`. Gives the block that had
    /// them, which needs a new exit.
    pub fn move_test(&self, function: &mut Function, to: BlockId) -> Option<BlockId> {
        let (latch, place) = self.test()?;
        function[to].insts = function[latch].insts.split_off(place);
        function[to].exit = function[latch].exit.clone();
        Some(latch)
    }

    pub fn reads(&self) -> impl Iterator<Item = Var> {
        let operands = [self.counter.into(), self.step.amount].into_iter();
        operands.chain(self.bound.map(|(_, limit)| limit)).filter_map(Operand::as_var)
    }

    fn is_strict(&self) -> bool {
        matches!(self.cond, Cond::Lt | Cond::Gt)
    }

    /// The value against which the counter is tested for a stretch of `rounds` from here.
    pub fn edge(&self, builder: &mut Builder, rounds: Operand) -> Operand {
        let (ty, rises) =
            (builder.function.ty(self.counter), matches!(self.cond, Cond::Lt | Cond::Le));
        let steps = builder.binary(Sub, rounds, Operand::int((!self.is_strict()).into()));
        let (steps, stride) =
            (builder.unary(UnaryOp::Convert(ty), steps), stride(builder, self.counter, self.step));
        let distance = builder.binary(Mul, steps, stride);
        let stop = builder.binary(Add, self.counter, distance);
        // A counter that is stuck would end a stretch in every round.
        let moves =
            builder.compare(if rises { Cond::Gt } else { Cond::Lt }, stride, Const::zero(ty));
        let stop = builder.select(
            moves,
            stop,
            Operand::float(ty, if rises { f64::INFINITY } else { f64::NEG_INFINITY }),
        );
        self.bound
            .map_or(stop, |(_, limit)| builder.binary(if rises { Min } else { Max }, stop, limit))
    }

    /// Ends a round.
    pub fn turn(&self, builder: &mut Builder, edge: Operand, header: BlockId, boundary: BlockId) {
        let goes_on = builder.compare(self.cond, self.counter, edge);
        builder.branch(goes_on, header, boundary);
    }

    /// About how many rounds the loop has left.
    pub fn rounds_left(&self, builder: &mut Builder, ty: Ty) -> Operand {
        let Some((_, limit)) = self.bound else { return Operand::float(ty, f64::INFINITY) };
        let (gap, stride) =
            (builder.binary(Sub, limit, self.counter), stride(builder, self.counter, self.step));
        let steps = builder.binary(Div, gap, stride);
        builder.binary(Add, steps, Operand::float(ty, if self.is_strict() { 0.0 } else { 0.5 }))
    }
}

/// What the counter's next step adds to it, once rounded.
pub(in crate::opt) fn stride(
    builder: &mut Builder,
    counter: Var,
    Step { op, amount }: Step,
) -> Operand {
    let next = builder.binary(op, counter, amount);
    builder.binary(Sub, next, counter)
}
