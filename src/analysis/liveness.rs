//! Which variables may still be read. Costs blocks times variables, so it is run on pieces only.

use super::cfg::Cfg;
use crate::ir::{Block, BlockId, Exit, Function, Op, Var};
use fixedbitset::FixedBitSet;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct VarSet(FixedBitSet);

impl VarSet {
    pub fn contains(&self, var: Var) -> bool {
        self.0.contains(var.index())
    }

    pub fn insert(&mut self, var: Var) {
        self.0.grow_and_insert(var.index());
    }

    pub fn remove(&mut self, var: Var) {
        if self.contains(var) {
            self.0.remove(var.index());
        }
    }

    pub fn add_all(&mut self, other: &VarSet) {
        self.0.union_with(&other.0);
    }

    pub fn keep_only(&mut self, other: &VarSet) {
        self.0.intersect_with(&other.0);
    }

    pub fn remove_all(&mut self, other: &VarSet) {
        self.0.difference_with(&other.0);
    }

    pub fn len(&self) -> usize {
        self.0.count_ones(..)
    }

    pub fn iter(&self) -> impl Iterator<Item = Var> + '_ {
        self.0.ones().map(|index| Var(index as u32))
    }

    /// Turns the variables that are live after `op` into those live before it.
    pub fn step_back(&mut self, op: &Op) {
        op.writes().iter().for_each(|&var| self.remove(var));
        op.for_each_read(|var| self.insert(var));
    }
}

impl Extend<Var> for VarSet {
    fn extend<I: IntoIterator<Item = Var>>(&mut self, vars: I) {
        vars.into_iter().for_each(|var| self.insert(var));
    }
}

impl FromIterator<Var> for VarSet {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> Self {
        let mut set = Self::default();
        set.extend(vars);
        set
    }
}

pub(crate) struct Liveness {
    at_start: Vec<VarSet>,
    at_return: VarSet,
}

impl Liveness {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        Self::counting(function, cfg, |_, _| true)
    }

    /// For a function whose caller reads `results`.
    pub fn returning(function: &Function, cfg: &Cfg, results: &VarSet) -> Self {
        Self::solve(function, cfg, results.clone(), |_, _| true)
    }

    /// Liveness in which only the instructions that `counts` accepts read anything.
    /// It is told what is live after each.
    pub fn counting(function: &Function, cfg: &Cfg, counts: impl Fn(&Op, &VarSet) -> bool) -> Self {
        Self::solve(function, cfg, VarSet::default(), counts)
    }

    fn solve(
        function: &Function,
        cfg: &Cfg,
        at_return: VarSet,
        counts: impl Fn(&Op, &VarSet) -> bool,
    ) -> Self {
        let at_start = vec![VarSet::default(); function.blocks.len()];
        let mut liveness = Self { at_start, at_return };
        let mut stale = FixedBitSet::with_capacity(cfg.order.len());
        stale.insert_range(..);
        while !stale.is_clear() {
            for (position, &block) in cfg.order.iter().enumerate().rev() {
                if !stale.contains(position) {
                    continue;
                }
                stale.remove(position);
                let mut live = liveness.before_exit(&function[block]);
                for inst in function[block].insts.iter().rev() {
                    if counts(&inst.op, &live) {
                        live.step_back(&inst.op);
                    }
                }
                if !live.0.is_subset(&liveness.at_start[block.index()].0) {
                    liveness.at_start[block.index()] = live;
                    cfg.preds(block).iter().for_each(|&pred| stale.insert(cfg.position(pred)));
                }
            }
        }
        liveness
    }

    pub fn at_start(&self, block: BlockId) -> &VarSet {
        &self.at_start[block.index()]
    }

    /// What is live after the block's last instruction.
    pub fn before_exit(&self, block: &Block) -> VarSet {
        let mut live = VarSet::default();
        block.exit.targets().iter().for_each(|&target| live.add_all(self.at_start(target)));
        block.exit.read().into_iter().for_each(|var| live.insert(var));
        if block.exit == Exit::Return {
            live.add_all(&self.at_return);
        }
        live
    }

    /// What is live before the instruction at `place`.
    pub fn before(&self, block: &Block, place: usize) -> VarSet {
        let mut live = self.before_exit(block);
        block.insts[place..].iter().rev().for_each(|inst| live.step_back(&inst.op));
        live
    }
}

/// The variables that some block reads before it writes them. The rest never cross an edge.
pub(crate) fn crossing_vars(function: &Function) -> VarSet {
    let mut written_in = vec![None; function.vars.len()];
    let mut crossing = VarSet::default();
    for id in function.block_ids() {
        let mut read = |var: Var, written_in: &[Option<BlockId>]| {
            if written_in[var.index()] != Some(id) {
                crossing.insert(var);
            }
        };
        for inst in &function[id].insts {
            inst.op.for_each_read(|var| read(var, &written_in));
            inst.op.writes().iter().for_each(|var| written_in[var.index()] = Some(id));
        }
        function[id].exit.read().into_iter().for_each(|var| read(var, &written_in));
    }
    crossing
}
