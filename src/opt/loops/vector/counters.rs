//! The variables whose value in each round of a batch is known before the batch runs.

use super::lanes::{Lanes, Values};
use crate::ir::{BinaryOp, Block, BlockId, Builder, Cond, Const, Exit, Expr, Function, Operand};
use crate::ir::{Ty, UnaryOp, Var};
use crate::opt::loops::Refusal;
use crate::opt::loops::candidate::{Candidate, Update};
use crate::opt::loops::whole::{Guard, is_whole, unit_of};
use BinaryOp::{Add, Mul, Sub};
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
enum Kind {
    /// Steps exactly, so lane `n` is the start plus `n` steps.
    Exact { op: BinaryOp, amount: Operand, unit: f64 },
    /// Is back at its start every second round, like a sign.
    Alternating,
    /// Anything else: its lanes are computed one after another.
    Serial,
}

struct Counter {
    update: Update,
    kind: Kind,
}

/// An exit that an exact counter takes. One test of the last lane stands for the whole batch.
struct Limit {
    block: BlockId,
    next: BlockId,
    counter: usize,
    /// Whether the test comes after the round's step.
    after_step: bool,
    /// The loop goes on if `counter cond bound`.
    cond: Cond,
    bound: Operand,
}

pub(super) struct Counters {
    pub ty: Ty,
    all: Vec<Counter>,
    limits: Vec<Limit>,
}

impl Counters {
    pub fn find(function: &Function, candidate: &Candidate) -> Result<Self, Refusal> {
        let updates = candidate.carried().filter_map(|var| candidate.update_of(function, var));
        let all: Vec<_> =
            updates.map(|update| Counter { update, kind: kind(candidate, update) }).collect();
        let ty = function.ty(all.first().ok_or("it has no float counter")?.update.var);
        let mut counters = Self { ty, all, limits: Vec::new() };
        let limit = |&block: &BlockId| counters.limit_at(function, candidate, block);
        counters.limits = candidate.blocks.iter().filter_map(limit).collect();
        Ok(counters)
    }

    fn limit_at(
        &self,
        function: &Function,
        candidate: &Candidate,
        block: BlockId,
    ) -> Option<Limit> {
        let (test, stays_if) = candidate.exit_test(function, block)?;
        let (place, (cond, a, b)) = function[block].comparison(test.as_var()?)?;
        let insts = &function[block].insts;
        let (cond, var, bound) =
            if candidate.is_invariant(a) { (cond.swapped(), b, a) } else { (cond, a, b) };
        let counter = self.all.iter().position(|counter| var == counter.update.var.into())?;
        let Counter { update, kind: Kind::Exact { op, amount, .. } } = self.all[counter] else {
            return None;
        };
        // These stricter tests fail for NaN and past the bound. That only costs a batch.
        let cond = match if stays_if { cond } else { cond.opposite() } {
            Cond::Eq => return None,
            Cond::Ne if (amount.as_float()? > 0.0) == (op == Add) => Cond::Lt,
            Cond::Ne => Cond::Gt,
            ordering => ordering,
        };
        let after_step = match update.block == block {
            true => insts[..place].iter().any(|inst| inst.op.writes().contains(&update.var)),
            false => candidate.loops.dominators.dominates(update.block, block),
        };
        let next = function[block].exit.targets()[usize::from(!stays_if)];
        let is_sure = candidate.is_invariant(bound) && candidate.runs_once_a_round(block);
        is_sure.then_some(Limit { block, next, counter, after_step, cond, bound })
    }

    pub fn contains(&self, var: Var) -> bool {
        self.all.iter().any(|counter| counter.update.var == var)
    }

    pub fn serial_count(&self) -> usize {
        self.all.iter().filter(|counter| matches!(counter.kind, Kind::Serial)).count()
    }

    pub fn is_limit(&self, block: BlockId) -> bool {
        self.limits.iter().any(|limit| limit.block == block)
    }

    /// Copies of `blocks` for the lanes, without the exits that [`Counters::require_room`] tests.
    pub fn without_limits(&self, function: &Function, blocks: &[BlockId]) -> Vec<(BlockId, Block)> {
        let copy = |&id: &BlockId| {
            let mut block = function[id].clone();
            if let Some(limit) = self.limits.iter().find(|limit| limit.block == id) {
                block.exit = Exit::Jump(limit.next);
            }
            (id, block)
        };
        blocks.iter().map(copy).collect()
    }

    fn after(&self, builder: &mut Builder, counter: &Counter, rounds: usize) -> Operand {
        let start = counter.update.var.into();
        match counter.kind {
            Kind::Exact { op, amount, .. } if rounds > 0 => {
                let distance = builder.binary(Mul, amount, Const::float(self.ty, rounds as f64));
                builder.binary(op, start, distance)
            }
            _ => (0..rounds).fold(start, |value, _| counter.step(builder, value)),
        }
    }

    /// Requires that the next `width` rounds step exactly and that the last passes every limit.
    pub fn require_room(&self, builder: &mut Builder, guard: &Guard, width: usize) {
        self.require_limits(builder, guard, width - 1);
        for counter in &self.all {
            let Kind::Exact { op, amount, unit } = counter.kind else { continue };
            let end = self.after(builder, counter, width);
            let Some(amount) = amount.as_float() else {
                guard.in_range(builder, end, unit);
                continue;
            };
            // It started in range, so it can leave only at one end.
            let (cond, sign) =
                if (amount > 0.0) == (op == Add) { (Cond::Lt, 1.0) } else { (Cond::Gt, -1.0) };
            let edge = Const::float(self.ty, sign * unit * self.ty.exact_limit());
            guard.compare(builder, cond, end, edge.into());
        }
    }

    fn require_limits(&self, builder: &mut Builder, guard: &Guard, round: usize) {
        for limit in &self.limits {
            let steps = round + usize::from(limit.after_step);
            let value = self.after(builder, &self.all[limit.counter], steps);
            guard.compare(builder, limit.cond, value, limit.bound);
        }
    }

    /// Requires all that the first of a run of batches needs. Counters move one way, so a limit
    /// that holds in its first round and in a later one holds between.
    pub fn require_start(&self, builder: &mut Builder, guard: &Guard, width: usize) {
        self.require_room(builder, guard, width);
        self.require_limits(builder, guard, 0);
        for counter in &self.all {
            let start = counter.update.var.into();
            match counter.kind {
                Kind::Exact { amount, unit, .. } => {
                    guard.multiple(builder, start, unit);
                    guard.in_range(builder, start, unit);
                    let distance = builder.binary(Mul, amount, Const::float(self.ty, width as f64));
                    guard.in_range(builder, distance, unit);
                }
                Kind::Alternating => {
                    let values = [start, self.after(builder, counter, 2)];
                    let [now, later] = values.map(|value| builder.unary(UnaryOp::Bits, value));
                    guard.compare(builder, Cond::Eq, now, later);
                }
                Kind::Serial => {}
            }
        }
    }

    /// Each counter at the start of each lane's round, and its value after the batch.
    pub fn spread(&self, lanes: &mut Lanes) -> (BTreeMap<Var, Values>, Vec<(Var, Operand)>) {
        let (per_vector, groups) = (self.ty.vector().lanes(), lanes.groups);
        let spread = |counter: &Counter| {
            let var = counter.update.var;
            let mut next = Operand::from(var);
            let mut serial = |builder: &mut Builder| {
                gather(builder, per_vector, |builder, _| {
                    let value = next;
                    next = counter.step(builder, value);
                    value
                })
            };
            let values = match counter.kind {
                Kind::Serial => (0..groups).map(|_| serial(&mut lanes.builder)).collect(),
                Kind::Alternating => vec![lanes.in_setup(serial); groups],
                Kind::Exact { op, amount, .. } => {
                    // Lane 0 takes the zero that changes nothing, not even the sign of a zero.
                    let nothing = Const::float(self.ty, if op == Add { -0.0 } else { 0.0 });
                    let start = lanes.builder.unary(UnaryOp::Splat, var);
                    let group = |group: usize| {
                        let offset = |builder: &mut Builder, lane| match group * per_vector + lane {
                            0 => nothing.into(),
                            steps => {
                                builder.binary(Mul, amount, Const::float(self.ty, steps as f64))
                            }
                        };
                        let offsets = lanes.in_setup(|builder| gather(builder, per_vector, offset));
                        lanes.builder.binary(op, start, offsets)
                    };
                    (0..groups).map(group).collect()
                }
            };
            let end = match counter.kind {
                Kind::Exact { .. } => self.after(&mut lanes.builder, counter, groups * per_vector),
                Kind::Alternating => var.into(),
                Kind::Serial => next,
            };
            ((var, values), (var, end))
        };
        self.all.iter().map(spread).unzip()
    }
}

impl Counter {
    fn step(&self, builder: &mut Builder, value: Operand) -> Operand {
        let own = Operand::from(self.update.var);
        builder.value(self.update.expr.map(|operand| if operand == own { value } else { operand }))
    }
}

fn kind(candidate: &Candidate, update: Update) -> Kind {
    if let Some((op, amount)) = update.as_step() {
        let is_exact = amount.as_const().is_some() || is_whole(candidate.whole, amount);
        let unit = unit_of(amount).filter(|_| is_exact);
        return unit.map_or(Kind::Serial, |unit| Kind::Exact { op, amount, unit: unit.min(1.0) });
    }
    // What is left of `-` is `invariant - x`; `x * -1` has been folded into that.
    if matches!(update.expr, Expr::Binary(Sub, ..)) { Kind::Alternating } else { Kind::Serial }
}

/// A vector of `count` floats.
fn gather(
    builder: &mut Builder,
    count: usize,
    mut lane: impl FnMut(&mut Builder, usize) -> Operand,
) -> Operand {
    let first = lane(builder, 0);
    let start = builder.unary(UnaryOp::Splat, first);
    (1..count).fold(start, |vector, place| {
        let value = lane(builder, place);
        builder.binary(BinaryOp::WithLane(place as u8), vector, value)
    })
}
