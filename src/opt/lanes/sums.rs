//! Sums that rounds only add to. Lanes record the terms, and a replay adds them in order.
//!
//! A window of quiet rounds is added up in the lanes instead, if the order cannot matter. It cannot
//! among whole numbers below 2^24 (2^53 for f64). Nor can it while a sum stays between two powers
//! of two: floats are evenly spaced there, so a term adds the same multiple of that spacing
//! whatever the sum is, unless it ties. To see ties, each lane adds its terms to two sums that
//! start one spacing apart. A tie rounds both to even, and they never are one apart again.

use crate::analysis::range::Floats;
use crate::analysis::round::{Round, Step};
use crate::analysis::summary::Summary;
use crate::ir::{
    BinaryOp, BlockId, Builder, Cond, Const, Function, Operand, Point, Ty, UnaryOp, Var,
};
use crate::opt::loops::guards::{is_multiple, require_no_minus_zero};
use BinaryOp::{Add, Div, Max, Min, Mul, Sub};

/// Whole terms up to this make a count, which seldom outgrows the exact range.
const LARGEST_COUNTED: f64 = 16.0;

pub(super) struct Sum {
    pub var: Var,
    /// At the start of a round.
    range: Floats,
    sites: Vec<Site>,
}

/// An instruction that adds a term, or takes one away.
struct Site {
    point: Point,
    op: BinaryOp,
    term: Floats,
    is_inner: bool,
}

impl Site {
    fn counts(&self) -> bool {
        self.op == Add && self.term.is_whole && self.term.low >= 0.0
    }
}

impl Sum {
    pub fn find(function: &Function, summary: &Summary, round: &Round, var: Var) -> Self {
        let site = |&point: &Point| {
            let Step { op, amount } =
                Step::of(var, function[point.0].insts[point.1].op.as_pure()?.1)?;
            let term = summary.range_at(function, point, amount).floats();
            Some(Site { point, op, term, is_inner: !summary.owns(point.0) })
        };
        let mut sites: Vec<_> = round.writes(var).iter().filter_map(site).collect();
        // An inner loop has any number of terms, so they must be such as can be regrouped.
        if !sites.iter().all(Site::counts) {
            sites.retain(|site| !site.is_inner);
        }
        Self { var, range: summary.range(function, var).floats(), sites }
    }

    pub fn has_site(&self, point: Point) -> bool {
        self.term_at(point).is_some()
    }

    pub fn has_sites(&self) -> bool {
        !self.sites.is_empty()
    }

    pub fn drop_sites(&mut self, is_dropped: impl Fn(&Point) -> bool) {
        self.sites.retain(|site| !is_dropped(&site.point));
    }

    /// Whether each round has one term, which is the total of all its sites.
    pub fn is_regrouped(&self) -> bool {
        self.sites.iter().any(|site| site.is_inner)
    }

    /// The number of the term that `point` sets or adds to.
    pub fn term_at(&self, point: Point) -> Option<usize> {
        let number = self.sites.iter().position(|site| site.point == point)?;
        Some(if self.is_regrouped() { 0 } else { number })
    }

    /// For each term of a round: its operation, and the value with which that changes no sum.
    pub fn terms(&self, ty: Ty) -> impl Iterator<Item = (BinaryOp, Const)> + '_ {
        let count = if self.is_regrouped() { 1 } else { self.sites.len() };
        self.sites[..count].iter().map(move |site| {
            let keeps_sign = site.op == Add && self.range.may_be_minus_zero;
            (site.op, Const::float(ty, if keeps_sign { -0.0 } else { 0.0 }))
        })
    }

    pub fn is_count(&self) -> bool {
        let is_small = |site: &Site| site.counts() && site.term.high <= LARGEST_COUNTED;
        self.is_regrouped() || self.sites.iter().all(is_small)
    }

    /// Its size at the end of a window is then the largest that it had.
    fn only_grows(&self) -> bool {
        self.range.low >= 0.0 && self.sites.iter().all(|it| it.op == Add && it.term.low >= 0.0)
    }

    /// Requires that adding natural numbers to the sum is exact as far as `end`.
    pub fn require_countable(&self, builder: &mut Builder, end: Operand, otherwise: BlockId) {
        let ty = builder.function.ty(end);
        builder.check((end, Cond::Lt, Operand::float(ty, ty.exact_limit())), otherwise);
        if self.range.low < 0.0 {
            builder.check((self.var, Cond::Ge, Const::zero(ty)), otherwise);
        }
        self.require_whole(builder, otherwise);
    }

    fn require_whole(&self, builder: &mut Builder, otherwise: BlockId) {
        if !self.range.is_whole {
            let is_whole = is_multiple(builder, self.var.into(), 1.0);
            builder.require(is_whole, otherwise);
        }
    }
}

/// One sum of one window, in the lanes.
pub(super) struct Tally<'a> {
    sum: &'a Sum,
    total: Var,
    /// Unless it is a count.
    watch: Option<Watch>,
}

struct Watch {
    spacing: Operand,
    /// The total again, from one spacing higher.
    shadow: Var,
    /// Unless the sum only grows.
    largest_term: Option<Var>,
}

impl<'a> Tally<'a> {
    pub fn start(builder: &mut Builder, sum: &'a Sum) -> Self {
        let ty = builder.function.ty(sum.var);
        let zeros = Const::zero(ty.vector());
        if sum.is_count() {
            return Self { sum, total: builder.var_from(zeros), watch: None };
        }
        let floor = builder.unary(UnaryOp::Binade, sum.var);
        let spacing = builder.binary(Mul, floor, Operand::float(ty, 2.0 / ty.exact_limit()));
        let higher = builder.binary(Add, sum.var, spacing);
        let [total, shadow] = [sum.var.into(), higher].map(|start| {
            let start = builder.unary(UnaryOp::Splat, start);
            builder.var_from(start)
        });
        let largest_term = (!sum.only_grows()).then(|| builder.var_from(zeros));
        Self { sum, total, watch: Some(Watch { spacing, shadow, largest_term }) }
    }

    pub fn add(&self, builder: &mut Builder, terms: &[Var]) {
        for (site, &term) in self.sum.sites.iter().zip(terms) {
            builder.update(self.total, site.op, term);
            let Some(Watch { shadow, largest_term, .. }) = self.watch else { continue };
            builder.update(shadow, site.op, term);
            if let Some(largest_term) = largest_term {
                let size = if site.term.low >= 0.0 {
                    term.into()
                } else {
                    builder.unary(UnaryOp::Abs, term)
                };
                builder.update(largest_term, Max, size);
            }
        }
    }

    /// The sum after the window's `rounds`, or a jump to `otherwise` if the order may have mattered.
    pub fn finish(&self, builder: &mut Builder, rounds: u32, otherwise: BlockId) -> Operand {
        let (sum, ty) = (self.sum, builder.function.ty(self.sum.var));
        let number = |value: f64| Operand::float(ty, value);
        if sum.range.may_be_minus_zero {
            require_no_minus_zero(builder, sum.var.into(), otherwise);
        }
        let Some(Watch { spacing, shadow, largest_term }) = self.watch else {
            let total = builder.unary(UnaryOp::LaneSum, self.total);
            let end = builder.binary(Add, sum.var, total);
            sum.require_countable(builder, end, otherwise);
            return end;
        };
        let start = builder.unary(UnaryOp::Splat, sum.var);
        let gains = builder.binary(Sub, self.total, start);
        let gain = builder.unary(UnaryOp::LaneSum, gains);
        // Goes to `too_far` unless the sum stayed within `room` of its start.
        let require_within = |builder: &mut Builder, room: Operand, too_far: BlockId| {
            let Some(largest_term) = largest_term else {
                return builder.check((gain, Cond::Lt, room), too_far);
            };
            // A term moves a sum by at most twice its size. The rest is for rounding in these checks.
            let share = number(0.49 / f64::from(rounds) / sum.sites.len() as f64);
            let most = builder.binary(Mul, room, share);
            let most = builder.unary(UnaryOp::Splat, most);
            let fits = builder.compare(Cond::Lt, largest_term, most);
            let strays = builder.unary(UnaryOp::Not, fits);
            let strays = builder.unary(UnaryOp::AnyLane, strays);
            builder.leave_if(strays, too_far);
        };
        let (size, exact) = (builder.unary(UnaryOp::Abs, sum.var), builder.new_block());
        if sum.sites.iter().all(|site| site.term.is_whole) {
            let (rounded, room) =
                (builder.new_block(), builder.binary(Sub, number(ty.exact_limit()), size));
            sum.require_whole(builder, rounded);
            require_within(builder, room, rounded);
            builder.jump(exact);
            builder.switch_to(rounded);
        }
        let floor = builder.unary(UnaryOp::Binade, sum.var);
        builder.check((floor, Cond::Gt, number(1e-30)), otherwise);
        let below = builder.binary(Sub, size, floor);
        let mut room = builder.binary(Sub, floor, below);
        if !sum.only_grows() {
            room = builder.binary(Min, room, below);
        }
        let margin = builder.binary(Div, spacing, number(0.5));
        let room = builder.binary(Sub, room, margin);
        require_within(builder, room, otherwise);
        let (gap, spacing) =
            (builder.binary(Sub, shadow, self.total), builder.unary(UnaryOp::Splat, spacing));
        let has_tied = builder.compare(Cond::Ne, gap, spacing);
        let has_tied = builder.unary(UnaryOp::AnyLane, has_tied);
        builder.branch(has_tied, otherwise, exact);

        builder.switch_to(exact);
        builder.binary(Add, sum.var, gain)
    }
}
