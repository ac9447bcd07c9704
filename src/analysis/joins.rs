//! Where the ways through a round part, and where they meet again.

use super::summary::Summary;
use crate::ir::{BlockId, Function};
use fixedbitset::FixedBitSet;

/// A loop's blocks by their places, without the edges that leave it.
pub(crate) struct Graph {
    /// One past the last place stands for the next round.
    pub targets: Vec<Vec<usize>>,
    /// The first place that every way on from a block passes.
    pub joins: Vec<usize>,
}

impl Graph {
    pub fn new(function: &Function, summary: &Summary) -> Self {
        let end = summary.blocks.len();
        let place = |to: &BlockId| {
            summary.blocks.iter().position(|it| it == to).map(|it| if it == 0 { end } else { it })
        };
        let targets =
            |&block: &BlockId| function[block].exit.targets().iter().filter_map(place).collect();
        let targets: Vec<Vec<usize>> = summary.blocks.iter().map(targets).collect();
        let mut passed = vec![FixedBitSet::from_iter(0..=end); end];
        passed.push(FixedBitSet::from_iter([end]));
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for place in (0..end).rev() {
                let mut common = passed[place].clone();
                targets[place].iter().for_each(|&to| common.intersect_with(&passed[to]));
                common.insert(place);
                changed |= common != passed[place];
                passed[place] = common;
            }
        }
        let join = |place: usize| {
            let later = passed[place].ones().filter(|&it| it != place);
            later.max_by_key(|&it| passed[it].count_ones(..)).unwrap_or(end)
        };
        Self { joins: (0..end).map(join).collect(), targets }
    }

    /// The places of the blocks that run or not as the branch at `place` decides.
    pub fn controlled_by(&self, place: usize) -> FixedBitSet {
        let (mut seen, mut pending) =
            (FixedBitSet::with_capacity(self.joins.len()), self.targets[place].clone());
        while let Some(next) = pending.pop() {
            if next != self.joins[place] && next < seen.len() && !seen.put(next) {
                pending.extend(&self.targets[next]);
            }
        }
        seen
    }
}
