//! The range of every live variable at the start of every block.
//!
//! Passing a test narrows its operands. On a jump back, a growing bound is widened first and then
//! narrowed by the loop's own test, so a counter keeps its bound.

use super::cfg::Cfg;
use super::liveness::{Liveness, VarSet};
use super::range::{Floats, Integers, Range};
use crate::ir::{
    BinaryOp, Block, BlockId, Cond, Const, Exit, Expr, Function, Op, Operand, Ty, UnaryOp, Var,
};
use std::collections::BTreeSet;

/// After this many changes to a block's ranges, a test no longer narrows what is widened there.
const MOST_CHANGES: u32 = 8;

/// Blocks may be visited this many times each, on average. Beyond that nothing is known.
const MOST_VISITS: usize = 24;

/// The first is at least the second.
type Order = Option<(Operand, Operand)>;

#[derive(Clone)]
struct Facts {
    /// Sorted by variable.
    ranges: Vec<(Var, Range)>,
    order: Order,
}

pub(crate) struct Ranges {
    /// `None` for a block that is never reached.
    at_start: Vec<Option<Facts>>,
}

impl Ranges {
    pub fn new(function: &Function, cfg: &Cfg, liveness: &Liveness) -> Self {
        Self::assuming(function, cfg, liveness, |var| Range::of(Const::zero(function.ty(var))))
    }

    /// With the variables in these ranges at the function's entry.
    pub fn assuming(
        function: &Function,
        cfg: &Cfg,
        liveness: &Liveness,
        at_entry: impl Fn(Var) -> Range,
    ) -> Self {
        let mut all = Self { at_start: vec![None; function.blocks.len()] };
        let ranges = liveness.at_start(Function::ENTRY).iter().map(|v| (v, at_entry(v))).collect();
        all.at_start[0] = Some(Facts { ranges, order: None });
        let (mut cursor, mut pending) = (Cursor::new(function), BTreeSet::from([0]));
        let (mut changes, mut visits) = (vec![0; function.blocks.len()], 0);
        // In sweeps, so that the levels of a nest settle together and not one for each other's.
        let mut last = 0;
        while let Some(&position) = pending.range(last..).next().or(pending.first()) {
            pending.remove(&position);
            last = position + 1;
            visits += 1;
            if visits > MOST_VISITS * cfg.order.len() {
                all.at_start.fill(Some(Facts { ranges: Vec::new(), order: None }));
                break;
            }
            let block = &function[cfg.order[position]];
            cursor.enter(&all, cfg.order[position]);
            block.insts.iter().for_each(|inst| cursor.step(&inst.op));
            for (side, &target) in block.exit.targets().iter().enumerate() {
                let goes_back = cfg.position(target) <= position;
                let edge = Edge { block, side, goes_back, changes: changes[target.index()] };
                if cursor.along(&edge, liveness.at_start(target), &mut all.at_start[target.index()])
                {
                    changes[target.index()] += u32::from(goes_back);
                    pending.insert(cfg.position(target));
                }
            }
        }
        all
    }

    /// Anything, for a block or a variable that was made after the analysis.
    pub fn at_start(&self, function: &Function, block: BlockId, of: impl Into<Operand>) -> Range {
        let var = match of.into() {
            Operand::Const(constant) => return Range::of(constant),
            Operand::Var(var) => var,
        };
        let known = self.facts(block).and_then(|Facts { ranges, .. }| {
            Some(ranges[ranges.binary_search_by_key(&var, |it| it.0).ok()?].1)
        });
        known.unwrap_or(Range::any(function.ty(var)))
    }

    fn facts(&self, block: BlockId) -> Option<&Facts> {
        self.at_start.get(block.index())?.as_ref()
    }
}

struct Edge<'a> {
    block: &'a Block,
    side: usize,
    goes_back: bool,
    changes: u32,
}

/// The ranges at one place in a block.
pub(crate) struct Cursor {
    types: Vec<Ty>,
    ranges: Vec<Option<Range>>,
    touched: Vec<Var>,
    order: Order,
    /// The latest integer operation: its result, and that result's bounds if it did not wrap.
    latest: Option<(Var, Expr, [i128; 2])>,
    /// The variable that says whether that operation overflowed.
    overflow_flag: Option<Var>,
}

impl Cursor {
    pub fn new(function: &Function) -> Self {
        let types: Vec<_> = function.vars.iter().map(|info| info.ty).collect();
        let ranges = vec![None; types.len()];
        Self { types, ranges, touched: Vec::new(), order: None, latest: None, overflow_flag: None }
    }

    pub fn enter(&mut self, all: &Ranges, block: BlockId) {
        self.touched.drain(..).for_each(|var| self.ranges[var.index()] = None);
        let facts = all.facts(block);
        facts.iter().flat_map(|facts| &facts.ranges).for_each(|&(var, it)| self.set(var, Some(it)));
        (self.order, self.latest) = (facts.and_then(|facts| facts.order), None);
    }

    fn set(&mut self, var: Var, range: Option<Range>) {
        self.ranges[var.index()] = range;
        self.touched.push(var);
    }

    pub fn ty(&self, operand: Operand) -> Ty {
        match operand {
            Operand::Var(var) => self.types[var.index()],
            Operand::Const(constant) => constant.ty,
        }
    }

    pub fn range(&self, operand: impl Into<Operand>) -> Range {
        match operand.into() {
            Operand::Const(constant) => Range::of(constant),
            Operand::Var(var) => {
                self.ranges[var.index()].unwrap_or(Range::any(self.ty(var.into())))
            }
        }
    }

    pub fn step(&mut self, op: &Op) {
        let mut result = None;
        let mut latest = self.latest.filter(|(var, expr, _)| {
            !op.writes().iter().any(|w| w == var || expr.reads().any(|read| read == *w))
        });
        self.overflow_flag.take_if(|flag| op.writes().contains(flag));
        if let Op::Assign(var, expr) = *op {
            result = Some(self.of(expr));
            match expr {
                Expr::Binary(op @ (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul), a, b)
                    if self.ty(a) == Ty::I64 && expr.reads().all(|read| read != var) =>
                {
                    (latest, self.overflow_flag) =
                        (Some((var, expr, self.exactly(op, a, b))), None);
                }
                Expr::Overflows(op, a, b)
                    if latest.is_some_and(|it| it.1 == Expr::Binary(op, a, b)) =>
                {
                    self.overflow_flag = Some(var);
                }
                _ => {}
            }
        }
        self.latest = latest;
        for &var in op.writes() {
            self.set(var, result);
            self.order.take_if(|&mut (a, b)| [a, b].contains(&var.into()));
        }
    }

    fn exactly(&self, op: BinaryOp, a: Operand, b: Operand) -> [i128; 2] {
        let [low, high] = Integers::exactly(op, self.range(a).integers(), self.range(b).integers());
        let is_natural = self.is_natural(op, a, b);
        if is_natural { [low.max(0), high.max(0)] } else { [low, high] }
    }

    /// Whether the operation is a square, or takes the lesser from the greater.
    fn is_natural(&self, op: BinaryOp, a: Operand, b: Operand) -> bool {
        (op == BinaryOp::Mul && a == b) || (op == BinaryOp::Sub && self.order == Some((a, b)))
    }

    pub fn of(&self, expr: Expr) -> Range {
        let truth = |may_fail: bool, may_hold: bool| {
            Range::Integers(Integers { low: (may_hold && !may_fail).into(), high: may_hold.into() })
        };
        let ty = expr.ty(|operand| self.ty(operand));
        match expr {
            Expr::Copy(a) | Expr::Unary(UnaryOp::Splat, a) => self.range(a),
            Expr::Unary(UnaryOp::Abs, a) => Range::Floats(self.range(a).floats().size()),
            Expr::Unary(UnaryOp::Floor, a) => Range::Floats(self.range(a).floats().floor()),
            Expr::Unary(UnaryOp::Convert(to), a) => convert(self.range(a), to),
            Expr::Binary(op, a, b) if ty.scalar().is_float() => {
                let [x, y] = [a, b].map(|operand| self.range(operand).floats());
                let mut result = Floats::combine(op, ty, x, y);
                if self.is_natural(op, a, b) {
                    (result.low, result.high) = (result.low.max(0.0), result.high.max(0.0));
                    result.may_be_minus_zero &= op == BinaryOp::Sub;
                }
                Range::Floats(result)
            }
            Expr::Binary(op @ (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul), a, b) => {
                Range::Integers(Integers::fitting(self.exactly(op, a, b)).unwrap_or(Integers::ANY))
            }
            Expr::Binary(op, a, b) => {
                let [a, b] = [a, b].map(|operand| self.range(operand).integers());
                Range::Integers(Integers::combine(op, a, b))
            }
            Expr::Compare(cond, a, b) => {
                let may_be = |outcome| self.range(a).given(cond, self.range(b), outcome).is_some();
                truth(may_be(false), may_be(true))
            }
            Expr::Overflows(op, a, b) => {
                truth(true, Integers::fitting(self.exactly(op, a, b)).is_none())
            }
            Expr::Select(_, a, b) => self.range(a).either(self.range(b)),
            _ => Range::any(ty),
        }
    }

    /// Joins what holds at the end of an edge to its target's `facts`. Says whether they changed.
    fn along(&self, edge: &Edge, live: &VarSet, facts: &mut Option<Facts>) -> bool {
        let outcome = edge.side == 0;
        let (mut comparison, mut unwrapped, mut order) = (None, None, self.order);
        if let Exit::Branch(test, _) = edge.block.exit {
            if self.range(test).given(Cond::Eq, Range::of(Const::bool(outcome)), true).is_none() {
                return false;
            }
            comparison = test.as_var().and_then(|test| edge.block.standing_comparison(test));
            unwrapped = self.latest.filter(|_| !outcome && test.as_var() == self.overflow_flag);
        }
        if let Some((cond, a, b)) = comparison {
            // If either is NaN, so is their difference, and that has no bounds to be wrong about.
            match if outcome { cond } else { cond.opposite() } {
                Cond::Ge | Cond::Gt => order = Some((a, b)),
                Cond::Le | Cond::Lt => order = Some((b, a)),
                _ => {}
            }
        }
        let narrowed = |var: Var, range: Range| match comparison {
            Some((cond, a, b)) if a == var.into() => range.given(cond, self.range(b), outcome),
            Some((cond, a, b)) if b == var.into() => {
                range.given(cond.swapped(), self.range(a), outcome)
            }
            _ => Some(range),
        };
        // `None` if the edge is never taken after all.
        let arriving = |var: Var| match unwrapped {
            Some((result, _, bounds)) if result == var => {
                narrowed(var, Range::Integers(Integers::clamped(bounds)))
            }
            _ => narrowed(var, self.range(var)),
        };
        let Some(known) = facts else {
            let ranges: Option<_> = live.iter().map(|var| Some((var, arriving(var)?))).collect();
            *facts = ranges.map(|ranges| Facts { ranges, order });
            return facts.is_some();
        };
        let mut has_changed = known.order.take_if(|&mut old| Some(old) != order).is_some();
        for (var, old) in &mut known.ranges {
            let Some(range) = arriving(*var) else { break };
            if range == *old {
                continue;
            }
            let mut range = range.either(*old);
            if edge.goes_back && range != *old {
                let wide = range.widened(*old, self.types[var.index()]);
                let bounded = narrowed(*var, wide).filter(|_| edge.changes < MOST_CHANGES);
                range = bounded.map_or(wide, |bounded| bounded.either(range));
            }
            has_changed |= std::mem::replace(old, range) != range;
        }
        has_changed
    }
}

fn convert(range: Range, to: Ty) -> Range {
    match (range, to.scalar()) {
        (Range::Integers(_), Ty::I64 | Ty::Bool) => range,
        (Range::Integers(Integers { low, high }), _) => {
            let limit = to.exact_limit();
            let low = if (low as f64).abs() < limit { low as f64 } else { -(2f64.powi(63)) };
            let high = if (high as f64).abs() < limit { high as f64 } else { 2f64.powi(63) };
            Range::Floats(Floats::wholes(low, high))
        }
        (Range::Floats(it), _) if it.is_whole && !it.may_be_nan && it.size().high < 1e18 => {
            Range::Integers(Integers { low: it.low as i64, high: it.high as i64 })
        }
        _ => Range::any(to),
    }
}
