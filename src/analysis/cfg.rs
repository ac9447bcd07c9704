//! The shape of a function's graph: block order, predecessors and dominators.

use crate::ir::{BlockId, Function};

const NONE: u32 = u32::MAX;

/// Covers the blocks that the entry reaches.
pub(crate) struct Cfg {
    /// Reverse postorder: a block comes after its predecessors, back edges aside.
    pub order: Vec<BlockId>,
    position: Vec<u32>,
    preds: Vec<Vec<BlockId>>,
    /// The depth-first search: each block in preorder, with its parent's place in that order.
    search: Vec<(BlockId, u32)>,
}

impl Cfg {
    pub fn new(function: &Function) -> Self {
        let count = function.blocks.len();
        let mut preds = vec![Vec::new(); count];
        let mut order = Vec::with_capacity(count);
        let mut search = vec![(Function::ENTRY, 0)];
        let mut stack = vec![(Function::ENTRY, 0, 0)];
        while let Some((block, number, next)) = stack.last_mut() {
            let Some(&target) = function[*block].exit.targets().get(*next) else {
                order.push(*block);
                stack.pop();
                continue;
            };
            *next += 1;
            preds[target.index()].push(*block);
            if preds[target.index()].len() == 1 {
                search.push((target, *number));
                stack.push((target, search.len() as u32 - 1, 0));
            }
        }
        order.reverse();
        let mut position = vec![NONE; count];
        for (place, block) in order.iter().enumerate() {
            position[block.index()] = place as u32;
        }
        Self { order, position, preds, search }
    }

    pub fn reaches(&self, block: BlockId) -> bool {
        self.position[block.index()] != NONE
    }

    /// The block's place in [`Cfg::order`].
    pub fn position(&self, block: BlockId) -> usize {
        self.position[block.index()] as usize
    }

    /// One for each edge into the block.
    pub fn preds(&self, block: BlockId) -> &[BlockId] {
        &self.preds[block.index()]
    }

    /// The strongly connected sets of more than one block, by Kosaraju's method.
    pub fn cycles(&self) -> Vec<Vec<BlockId>> {
        let mut seen = vec![false; self.preds.len()];
        let mut found = Vec::new();
        for &root in &self.order {
            let (mut members, mut pending) = (Vec::new(), vec![root]);
            while let Some(block) = pending.pop() {
                if !std::mem::replace(&mut seen[block.index()], true) {
                    members.push(block);
                    pending.extend(self.preds(block));
                }
            }
            if members.len() > 1 {
                found.push(members);
            }
        }
        found
    }
}

pub(crate) struct Dominators {
    /// Each block's subtree, as a range of preorder numbers in the dominator tree.
    subtree: Vec<std::ops::Range<u32>>,
}

impl Dominators {
    pub fn new(cfg: &Cfg) -> Self {
        let parents = immediate_dominators(cfg);
        let mut sizes = vec![1; parents.len()];
        for node in (1..parents.len()).rev() {
            sizes[parents[node]] += sizes[node];
        }
        let mut subtree = vec![NONE..NONE; cfg.position.len()];
        subtree[0] = 0..sizes[0];
        let mut next_free = vec![1; parents.len()];
        for node in 1..parents.len() {
            let start = next_free[parents[node]];
            next_free[parents[node]] += sizes[node];
            next_free[node] = start + 1;
            subtree[cfg.search[node].0.index()] = start..start + sizes[node];
        }
        Self { subtree }
    }

    /// Whether every path to `b` passes `a`. A block dominates itself.
    pub fn dominates(&self, a: BlockId, b: BlockId) -> bool {
        self.subtree[a.index()].contains(&self.rank(b))
    }

    /// Sorted by this, the blocks that a block dominates directly follow it.
    pub fn rank(&self, block: BlockId) -> u32 {
        self.subtree[block.index()].start
    }
}

/// Lengauer and Tarjan's method on preorder numbers. It stays near linear on any graph.
fn immediate_dominators(cfg: &Cfg) -> Vec<usize> {
    let count = cfg.search.len();
    let mut number = vec![0; cfg.position.len()];
    for (node, (block, _)) in cfg.search.iter().enumerate() {
        number[block.index()] = node;
    }
    let mut forest = Forest {
        ancestor: vec![None; count],
        best: (0..count).collect(),
        semi: (0..count).collect(),
        path: Vec::new(),
    };
    let mut dominator = vec![0; count];
    let mut waiting = vec![Vec::new(); count];
    for node in (1..count).rev() {
        let (block, parent) = (cfg.search[node].0, cfg.search[node].1 as usize);
        for pred in cfg.preds(block) {
            let best = forest.lowest_above(number[pred.index()]);
            forest.semi[node] = forest.semi[node].min(forest.semi[best]);
        }
        waiting[forest.semi[node]].push(node);
        forest.ancestor[node] = Some(parent);
        for child in std::mem::take(&mut waiting[parent]) {
            let best = forest.lowest_above(child);
            dominator[child] = if forest.semi[best] < forest.semi[child] { best } else { parent };
        }
    }
    for node in 1..count {
        if dominator[node] != forest.semi[node] {
            dominator[node] = dominator[dominator[node]];
        }
    }
    dominator
}

struct Forest {
    ancestor: Vec<Option<usize>>,
    best: Vec<usize>,
    semi: Vec<usize>,
    path: Vec<(usize, usize)>,
}

impl Forest {
    /// The node with the least semidominator between `node` and its root, compressing the path.
    fn lowest_above(&mut self, node: usize) -> usize {
        let mut at = node;
        while let Some(up) = self.ancestor[at].filter(|&up| self.ancestor[up].is_some()) {
            self.path.push((at, up));
            at = up;
        }
        while let Some((at, up)) = self.path.pop() {
            if self.semi[self.best[up]] < self.semi[self.best[at]] {
                self.best[at] = self.best[up];
            }
            self.ancestor[at] = self.ancestor[up];
        }
        self.best[node]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Const, Exit, Role};

    #[test]
    fn a_block_dominates_those_that_removing_it_cuts_off() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut function = Function::default();
            let count = random.u32(2..14);
            for _ in 0..count {
                let block = function.new_block(Role::Normal);
                let targets = [(); 2].map(|()| BlockId(random.u32(1..count)));
                function[block].exit = Exit::Branch(Const::bool(true).into(), targets);
            }
            let cfg = Cfg::new(&function);
            let dominators = Dominators::new(&cfg);
            for &a in &cfg.order {
                let mut cut = function.clone();
                cut[a].exit = Exit::Return;
                let rest = Cfg::new(&cut);
                for &b in &cfg.order {
                    assert_eq!(dominators.dominates(a, b), a == b || !rest.reaches(b));
                }
            }
        }
    }
}
