//! The counters of many rounds at once, and how many rounds their bound allows.
//!
//! Round `j` starts with `start + j * stride`, which is what `j` additions give while nothing
//! rounds. That holds for whole numbers below 2^24 (2^53 for f64). It also holds for any step
//! between two powers of two, where floats are evenly spaced: each addition then rounds the step
//! to the same stride. Only a tie can make the first differ, so the first two are compared.

use crate::analysis::bound::Bound;
use crate::analysis::range::Floats;
use crate::analysis::round::Step;
use crate::ir::{BinaryOp, BlockId, Builder, Cond, Const, Expr, Operand, Ty, UnaryOp, Var};
use crate::opt::loops::guards::{is_multiple, require_no_minus_zero};
use BinaryOp::{Add, And, Div, Max, Min, Mul, Sub};

/// About how many rounds are left, the last one included.
pub(super) fn rounds_left(builder: &mut Builder, bound: &Bound, stride: Operand) -> Operand {
    let ty = builder.function.ty(stride);
    let gap = builder.binary(Sub, bound.limit, bound.counter);
    let steps = builder.binary(Div, gap, stride);
    if matches!(bound.cond, Cond::Le | Cond::Ge) {
        let whole = builder.unary(UnaryOp::Floor, steps);
        return builder.binary(Add, whole, Operand::float(ty, 1.0));
    }
    let opposite = builder.binary(Sub, Const::zero(ty), steps);
    let whole = builder.unary(UnaryOp::Floor, opposite);
    builder.binary(Sub, Const::zero(ty), whole)
}

/// Requires that all but the last of `rounds`, at least two, go on: the counter moves one way,
/// so it is enough that the first and the last but one do.
pub(super) fn require_within(
    builder: &mut Builder,
    bound: &Bound,
    stride: Operand,
    rounds: Operand,
    otherwise: BlockId,
) {
    let steps = builder.binary(Sub, rounds, Operand::float(builder.function.ty(rounds), 1.0));
    let distance = builder.binary(Mul, steps, stride);
    let ends = [stride, distance].map(|by| builder.binary(Add, bound.counter, by));
    ends.iter().for_each(|&value| builder.check((value, bound.cond, bound.limit), otherwise));
    if bound.cond == Cond::Ne {
        let [first, last] = ends.map(|value| builder.compare(Cond::Lt, value, bound.limit));
        builder.check((first, Cond::Eq, last), otherwise);
    }
}

/// A counter's stride, and about how many strides it surely stays exact for, unless it always does.
pub(super) fn stride(
    builder: &mut Builder,
    counter: Var,
    Step { op, amount }: Step,
    [own, step]: [Floats; 2],
    otherwise: BlockId,
) -> (Operand, Option<Operand>) {
    let ty = builder.function.ty(counter);
    let number = |value: f64| Operand::float(ty, value);
    if own.may_be_minus_zero {
        require_no_minus_zero(builder, counter.into(), otherwise);
    }
    let size = builder.unary(UnaryOp::Abs, counter);
    let mut room = builder.binary(Sub, number(ty.exact_limit()), size);
    let stride = if own.is_whole && step.is_whole {
        let stride = builder.binary(op, number(0.0), amount);
        let is_number = !own.may_be_nan && !step.may_be_nan;
        if is_number && 2.0 * (own.size().high + step.size().high) < ty.exact_limit() {
            return (stride, None);
        }
        stride
    } else {
        let next = builder.binary(op, counter, amount);
        let second = builder.binary(op, next, amount);
        let [stride, again] =
            [(next, counter.into()), (second, next)].map(|(a, b)| builder.binary(Sub, a, b));
        let [a, b] = [counter.into(), amount].map(|value| is_multiple(builder, value, 1.0));
        let is_whole = builder.binary(And, a, b);
        let floor = builder.unary(UnaryOp::Binade, counter);
        let below = builder.binary(Sub, size, floor);
        let above = builder.binary(Sub, floor, below);
        let next_size = builder.unary(UnaryOp::Abs, next);
        let grows = builder.compare(Cond::Gt, next_size, size);
        let to_edge = builder.select(grows, above, below);
        let whole_room = builder.select(is_whole, room, number(0.0));
        room = builder.binary(Max, to_edge, whole_room);
        builder.check((stride, Cond::Eq, again), otherwise);
        stride
    };
    // A little too few, so that the last value lies strictly within the room.
    let length = builder.unary(UnaryOp::Abs, stride);
    let reciprocal = builder.binary(Div, number(0.999), length);
    // That of a tiny stride is infinite, which would promise any number of them.
    let reciprocal = builder.binary(Min, number(f32::MAX.into()), reciprocal);
    let strides = builder.binary(Mul, room, reciprocal);
    builder.check((strides, Cond::Ge, number(2.0)), otherwise);
    (stride, Some(builder.unary(UnaryOp::Floor, strides)))
}

/// The least of some numbers of rounds. It is NaN if the last is.
pub(super) fn fewest(builder: &mut Builder, ty: Ty, counts: &[Operand]) -> Operand {
    // Every number of a round is then exact, also a few lanes past the last.
    const MOST_ROUNDS: f64 = (1 << 22) as f64;
    counts.iter().fold(Operand::float(ty, MOST_ROUNDS), |least, &count| {
        builder.value(Expr::Binary(Min, least, count))
    })
}
