//! Keeps the variables that pass between pieces in the frame.
//!
//! A block loads what it reads and stores what it writes. A loop does that once, on the way in
//! and on the way out, so it runs as fast as it would in a small program.

use super::Piece;
use crate::analysis::cfg::Cfg;
use crate::analysis::liveness::{Liveness, VarSet};
use crate::analysis::loops::Loops;
use crate::ir::{Area, Block, BlockId, Exit, Expr, Function, Inst, Op, Place, Var, in_frame};
use rustc_hash::FxHashMap;

/// A region may spend this many loads and stores at its edges for each of its instructions.
const EDGE_BUDGET: usize = 3;

/// Variables beyond this would not stay in registers, and they slow the register allocator.
const MOST_IN_REGION: usize = 128;

pub(super) fn move_to_frame(pieces: Vec<Piece>, var_count: usize) -> Vec<Function> {
    // A variable is shared if some piece may read it before writing it.
    let mut frame = Function { bytes: pieces[0].function.bytes, ..Function::default() };
    let mut offsets = vec![None; var_count];
    for Piece { function, origins } in &pieces {
        let liveness = Liveness::new(function, &Cfg::new(function));
        for var in liveness.at_start(Function::ENTRY).iter() {
            offsets[origins[var.index()].index()]
                .get_or_insert_with(|| frame.reserve(Area::Frame, function.ty(var), 1));
        }
    }
    let rewrite = |Piece { mut function, origins }| {
        let homes = (0..).zip(origins).filter_map(|(own, v)| Some((Var(own), offsets[v.index()]?)));
        Slots(homes.collect()).rewrite(&mut function);
        Function { bytes: frame.bytes, ..function }
    };
    pieces.into_iter().map(rewrite).collect()
}

/// The home of each shared variable of one piece.
struct Slots(FxHashMap<Var, Place>);

/// Blocks among which shared variables stay in registers.
struct Region {
    blocks: Vec<BlockId>,
    used: VarSet,
    written: VarSet,
}

impl Slots {
    fn rewrite(&self, function: &mut Function) {
        let loops = Loops::new(function);
        let regions = self.choose_regions(function, &loops);
        let mut home = vec![None; function.blocks.len()];
        for (number, region) in regions.iter().enumerate() {
            region.blocks.iter().for_each(|block| home[block.index()] = Some(number));
        }
        for &from in &loops.cfg.order {
            if home[from.index()].is_none() {
                in_frame::rewrite(function, from, |var| self.0.get(&var).copied());
            }
            let mut targets = function[from].exit.targets().to_vec();
            targets.sort();
            targets.dedup();
            for to in targets.into_iter().filter(|to| home[to.index()] != home[from.index()]) {
                let [left, entered] = [from, to].map(|b| home[b.index()].map(|n| &regions[n]));
                let stores = left.into_iter().flat_map(|region| region.written.iter());
                let loads = entered.into_iter().flat_map(|region| region.used.iter());
                let stores = stores.map(|var| Op::Store(self.0[&var], var.into()));
                let ops =
                    stores
                        .chain(loads.map(|var| {
                            Op::Assign(var, Expr::Load(function.ty(var), self.0[&var]))
                        }));
                let insts = ops.map(|op| Inst { op, line: 0 }).collect();
                let edge = function.split_edge(from, to);
                function[edge].insts = insts;
            }
        }
    }

    /// Prefers whole cycles, which may have several entries, and then the largest loops in them.
    fn choose_regions(&self, function: &Function, loops: &Loops) -> Vec<Region> {
        let mut taken = vec![false; function.blocks.len()];
        let cycles = loops.cfg.cycles();
        let natural = loops.all.iter().rev().filter(|inner| inner.height < 8);
        let candidates = cycles.iter().map(Vec::as_slice).chain(natural.map(|l| loops.blocks(l)));
        let mut regions = Vec::new();
        for blocks in candidates {
            if !taken[blocks[0].index()]
                && let Some(region) = self.affordable_region(function, &loops.cfg, blocks)
            {
                blocks.iter().for_each(|block| taken[block.index()] = true);
                regions.push(region);
            }
        }
        regions
    }

    fn affordable_region(
        &self,
        function: &Function,
        cfg: &Cfg,
        blocks: &[BlockId],
    ) -> Option<Region> {
        let mut blocks = blocks.to_vec();
        blocks.sort();
        let is_outside = |block: &&BlockId| blocks.binary_search(block).is_err();
        let is_shared = |var: &Var| self.0.contains_key(var);
        let (mut used, mut written) = (VarSet::default(), VarSet::default());
        let (mut size, mut entries, mut exits) = (0, 0, 0);
        for &block in &blocks {
            self.add_shared(&function[block], &mut used);
            function[block].writes().filter(is_shared).for_each(|var| written.insert(var));
            size += function[block].size();
            entries += cfg.preds(block).iter().filter(is_outside).count();
            let targets = function[block].exit.targets().iter().filter(is_outside);
            exits += targets.filter(|&&target| !is_error(&function[target])).count();
        }
        let cost = used.len() * entries + written.len() * exits;
        if used.len() > MOST_IN_REGION || cost > EDGE_BUDGET * size {
            return None;
        }
        // Error paths join the region, so that no edge to them needs stores.
        let targets = blocks.iter().flat_map(|&block| function[block].exit.targets());
        let is_own = |&&b: &&BlockId| is_error(&function[b]) && cfg.preds(b).len() == 1;
        let errors: Vec<_> = targets.filter(is_own).copied().collect();
        errors.iter().for_each(|&block| self.add_shared(&function[block], &mut used));
        blocks.extend(errors);
        Some(Region { blocks, used, written })
    }

    fn add_shared(&self, block: &Block, set: &mut VarSet) {
        block.for_each_var(|var| {
            if self.0.contains_key(&var) {
                set.insert(var);
            }
        });
    }
}

fn is_error(block: &Block) -> bool {
    block.exit == Exit::Unreachable
}
