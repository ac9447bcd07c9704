//! Natural loops: cycles that are entered only through one block, the header.

use super::cfg::{Cfg, Dominators};
use crate::ir::{BlockId, Function};
use std::ops::Range;

pub(crate) struct Loop {
    pub header: BlockId,
    /// An index into [`Loops::all`].
    pub parent: Option<usize>,
    /// How many levels of loops it holds: 0 for an innermost one.
    pub height: usize,
    /// The number of instructions, those of inner loops included.
    pub size: usize,
    slots: Range<usize>,
}

pub(crate) struct Loops {
    pub cfg: Cfg,
    pub dominators: Dominators,
    /// Inner loops come before those that hold them.
    pub all: Vec<Loop>,
    innermost: Vec<Option<usize>>,
    /// Blocks, arranged so that each loop is one run that starts with its header.
    members: Vec<BlockId>,
    slot: Vec<usize>,
}

impl Loops {
    pub fn new(function: &Function) -> Self {
        let cfg = Cfg::new(function);
        let dominators = Dominators::new(&cfg);
        let count = function.blocks.len();
        let mut all: Vec<Loop> = Vec::new();
        let mut innermost: Vec<Option<usize>> = vec![None; count];
        // Leads from a block to the header of the largest loop found round it so far.
        let mut outer: Vec<BlockId> = function.block_ids().collect();
        for &header in cfg.order.iter().rev() {
            let latches = cfg.preds(header).iter().filter(|&&b| dominators.dominates(header, b));
            let mut pending: Vec<BlockId> = latches.copied().collect();
            if pending.is_empty() {
                continue;
            }
            let (id, size) = (all.len(), function[header].size());
            let mut found = Loop { header, parent: None, height: 0, size, slots: 0..1 };
            innermost[header.index()] = Some(id);
            while let Some(mut block) = pending.pop() {
                while outer[block.index()] != block {
                    outer[block.index()] = outer[outer[block.index()].index()];
                    block = outer[block.index()];
                }
                if block == header {
                    continue;
                }
                outer[block.index()] = header;
                if let Some(inner) = innermost[block.index()] {
                    all[inner].parent = Some(id);
                    found.height = found.height.max(all[inner].height + 1);
                    found.size += all[inner].size;
                    found.slots.end += all[inner].slots.len();
                } else {
                    innermost[block.index()] = Some(id);
                    found.size += function[block].size();
                    found.slots.end += 1;
                }
                pending.extend(cfg.preds(block));
            }
            all.push(found);
        }
        let (members, slot) = (vec![Function::ENTRY; cfg.order.len()], vec![usize::MAX; count]);
        let mut loops = Self { cfg, dominators, all, innermost, members, slot };
        loops.arrange();
        loops
    }

    fn arrange(&mut self) {
        let top = self.all.len();
        let mut next_free = vec![0; top + 1];
        for &block in &self.cfg.order {
            let home = self.innermost[block.index()].unwrap_or(top);
            if let Some(found) = self.all.get_mut(home).filter(|found| found.header == block) {
                let start = next_free[found.parent.unwrap_or(top)];
                found.slots = start..start + found.slots.len();
                next_free[found.parent.unwrap_or(top)] = found.slots.end;
                next_free[home] = start;
            }
            self.members[next_free[home]] = block;
            self.slot[block.index()] = next_free[home];
            next_free[home] += 1;
        }
    }

    /// The loop's blocks, header first, each after its predecessors, back edges aside.
    pub fn blocks(&self, of: &Loop) -> &[BlockId] {
        &self.members[of.slots.clone()]
    }

    /// Every block, in the same kind of order, and each loop's together.
    pub fn in_order(&self) -> &[BlockId] {
        &self.members
    }

    /// The loops round `block`, innermost first.
    pub fn around(&self, block: BlockId) -> impl Iterator<Item = &Loop> {
        std::iter::successors(self.innermost(block), |inner| Some(&self.all[inner.parent?]))
    }

    /// Whether a block of the loop closes a cycle in it that has two entries.
    pub fn is_tangled(&self, function: &Function, of: &Loop) -> bool {
        self.blocks(of).iter().any(|&from| {
            function[from].exit.targets().iter().any(|&to| {
                let goes_back = self.cfg.position(to) <= self.cfg.position(from);
                goes_back && self.contains(of, to) && !self.dominators.dominates(to, from)
            })
        })
    }

    /// False for a block made after the analysis.
    pub fn contains(&self, of: &Loop, block: BlockId) -> bool {
        self.slot.get(block.index()).is_some_and(|slot| of.slots.contains(slot))
    }

    pub fn innermost(&self, block: BlockId) -> Option<&Loop> {
        self.innermost_number(block).map(|id| &self.all[id])
    }

    /// The place in [`Loops::all`] of the innermost loop round `block`.
    pub fn innermost_number(&self, block: BlockId) -> Option<usize> {
        *self.innermost.get(block.index())?
    }

    /// The blocks that jump back to the header.
    pub fn latches<'a>(&'a self, of: &'a Loop) -> impl Iterator<Item = BlockId> + 'a {
        self.cfg.preds(of.header).iter().copied().filter(|&pred| self.contains(of, pred))
    }

    /// The blocks outside the loop that jump to its header.
    pub fn entries<'a>(&'a self, of: &'a Loop) -> impl Iterator<Item = BlockId> + 'a {
        self.cfg.preds(of.header).iter().copied().filter(|&pred| !self.contains(of, pred))
    }

    /// Whether every completed round passes through `block`.
    pub fn in_every_round(&self, of: &Loop, block: BlockId) -> bool {
        self.latches(of).all(|latch| self.dominators.dominates(block, latch))
    }

    /// The edges that leave the loop.
    pub fn exits(&self, function: &Function, of: &Loop) -> Vec<(BlockId, BlockId)> {
        let edges =
            |&from: &BlockId| function[from].exit.targets().iter().map(move |&to| (from, to));
        self.blocks(of).iter().flat_map(edges).filter(|&(_, to)| !self.contains(of, to)).collect()
    }

    /// The largest loops that `accept` takes. None of them holds another.
    pub fn outermost_where(&self, mut accept: impl FnMut(&Loop) -> bool) -> Vec<&Loop> {
        let mut covered = vec![false; self.all.len()];
        let mut chosen = Vec::new();
        for (id, candidate) in self.all.iter().enumerate().rev() {
            covered[id] = candidate.parent.is_some_and(|parent| covered[parent]);
            if !covered[id] && accept(candidate) {
                covered[id] = true;
                chosen.push(candidate);
            }
        }
        chosen
    }
}
