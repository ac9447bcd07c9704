//! The test of a counter that ends a loop.

use super::round::{Carried, Round};
use super::summary::Summary;
use crate::ir::{BlockId, Cond, Exit, Function, Operand, Point, Var};

/// The loop ends with a test of a counter, and goes on while `counter cond limit`.
pub(crate) struct Bound {
    pub test: Point,
    pub counter: Var,
    pub cond: Cond,
    pub limit: Operand,
    /// If the ranges say.
    pub most_rounds: Option<u32>,
}

impl Bound {
    pub fn find(function: &Function, summary: &Summary, round: &Round) -> Option<Self> {
        let goes_back =
            |block: &&BlockId| function[**block].exit.targets().contains(&summary.header);
        let [latch] = *round.blocks.iter().filter(goes_back).collect::<Vec<_>>() else {
            return None;
        };
        let Exit::Branch(Operand::Var(test), [yes, no]) = function[*latch].exit else {
            return None;
        };
        let (place, (cond, a, b)) = function[*latch].comparison(test)?;
        let is_last =
            place + 1 == function[*latch].insts.len() && !summary.live_at_header().contains(test);
        if !is_last || !summary.owns(*latch) || yes == no {
            return None;
        }
        // Where NaN makes the opposite test differ, it fails, and the plain loop runs.
        let cond = if yes == summary.header { cond } else { cond.opposite() };
        [(cond, a, b), (cond.swapped(), b, a)].into_iter().find_map(|(cond, counter, limit)| {
            let counter = counter.as_var().filter(|&var| function.ty(var).is_float())?;
            let &Carried::Counter(step) = round.carried.get(&counter)? else { return None };
            let range = summary.range(function, counter).floats();
            let rounds = step.amount.as_float().map(|by| (range.high - range.low) / by.abs() + 1.0);
            let most_rounds = rounds.filter(|&rounds| rounds < 1e6).map(|rounds| rounds as u32);
            let bound = Self { test: (*latch, place), counter, cond, limit, most_rounds };
            (round.is_fixed(limit) && cond != Cond::Eq).then_some(bound)
        })
    }

    /// Whether it surely has too few rounds to fill the widest lanes.
    pub fn is_short(&self) -> bool {
        self.most_rounds.is_some_and(|most| most < 16)
    }
}
