//! What a task leaves to the main thread, and the events that stand for it.

use rustc_hash::FxHashSet;

use crate::analysis::joins::Graph;
use crate::analysis::liveness::VarSet;
use crate::analysis::loops::Loop;
use crate::analysis::summary::Summary;
use crate::ir::{BlockId, Expr, Function, Op, Var};

#[derive(Clone, Default)]
pub(super) struct Deferred {
    /// Only the main thread has these. Whatever reads or writes one is deferred.
    pub vars: VarSet,
    /// A task has only what its stretch adds to these, so it can do nothing else with them.
    pub counts: VarSet,
}

/// The deferred part of one block.
pub(super) struct Event {
    pub block: BlockId,
    pub items: Vec<Item>,
    pub detour: Option<Detour>,
}

/// Each has the place of an instruction, or of the block's exit.
#[derive(Clone, Copy)]
pub(super) enum Item {
    /// The value that a variable has before that place passes through the log.
    Pass(usize, Var),
    Run(usize),
}

/// A deferred branch takes along the blocks up to where its ways meet, and the task goes there.
pub(super) struct Detour {
    pub blocks: Vec<BlockId>,
    pub join: BlockId,
}

impl Deferred {
    pub fn takes(&self, op: &Op) -> bool {
        let Some((var, expr)) = op.as_pure() else { return !op.is_pure() };
        let is_missing =
            |read: Var| self.vars.contains(read) || (self.counts.contains(read) && read != var);
        self.vars.contains(var) || matches!(expr, Expr::Text(_)) || expr.reads().any(is_missing)
    }

    fn takes_exit(&self, function: &Function, block: BlockId) -> bool {
        function[block].exit.read().is_some_and(|test| self.vars.contains(test))
    }

    /// Defers everything that depends on what is deferred already. Gives the blocks with any of it.
    pub fn spread(
        &mut self,
        function: &Function,
        summary: &Summary,
        graph: &Graph,
    ) -> FxHashSet<BlockId> {
        let (mut touched, mut count) = (FxHashSet::default(), usize::MAX);
        while std::mem::replace(&mut count, self.vars.len()) != count {
            for (place, &block) in summary.blocks.iter().enumerate() {
                for inst in &function[block].insts {
                    if self.takes(&inst.op) {
                        self.vars.extend(inst.op.writes().iter().copied());
                        touched.insert(block);
                    }
                }
                if self.takes_exit(function, block) {
                    for other in graph.controlled_by(place).ones().map(|it| summary.blocks[it]) {
                        self.vars.extend(function[other].writes());
                        touched.insert(other);
                    }
                    touched.insert(block);
                }
            }
        }
        self.counts.remove_all(&self.vars);
        touched
    }

    /// The events of the blocks that a task gets to.
    pub fn events(&self, function: &Function, summary: &Summary, graph: &Graph) -> Vec<Event> {
        let (mut events, mut seen, mut pending) =
            (Vec::new(), vec![false; summary.blocks.len()], vec![0]);
        while let Some(place) = pending.pop() {
            if place == seen.len() || std::mem::replace(&mut seen[place], true) {
                continue;
            }
            let (block, join) = (summary.blocks[place], graph.joins[place]);
            let detour = self.takes_exit(function, block).then(|| Detour {
                blocks: graph.controlled_by(place).ones().map(|it| summary.blocks[it]).collect(),
                join: *summary.blocks.get(join).unwrap_or(&summary.header),
            });
            pending.extend(if detour.is_some() {
                std::slice::from_ref(&join)
            } else {
                &graph.targets[place]
            });
            let items = self.items(function, summary, block, detour.as_ref());
            if !items.is_empty() || detour.is_some() {
                events.push(Event { block, items, detour });
            }
        }
        events.sort_by_key(|event| event.block);
        events
    }

    fn items(
        &self,
        function: &Function,
        summary: &Summary,
        block: BlockId,
        detour: Option<&Detour>,
    ) -> Vec<Item> {
        let (mut items, mut passed, insts) =
            (Vec::new(), VarSet::default(), &function[block].insts);
        let pass = |items: &mut Vec<_>, passed: &mut VarSet, place, var| {
            if summary.written.contains(var) && !self.vars.contains(var) && !passed.contains(var) {
                passed.insert(var);
                items.push(Item::Pass(place, var));
            }
        };
        for (place, inst) in insts.iter().enumerate() {
            if self.takes(&inst.op) {
                inst.op.for_each_read(|var| pass(&mut items, &mut passed, place, var));
                items.push(Item::Run(place));
            }
            inst.op.writes().iter().for_each(|&var| passed.remove(var));
        }
        if let Some(detour) = detour {
            let mut needed = VarSet::default();
            detour
                .blocks
                .iter()
                .for_each(|&other| function[other].for_each_var(|var| needed.insert(var)));
            let targets = detour
                .blocks
                .iter()
                .chain([&block])
                .flat_map(|&from| function[from].exit.targets());
            targets
                .filter(|&&to| !summary.contains(to))
                .for_each(|&to| needed.add_all(summary.facts.liveness.at_start(to)));
            needed.iter().for_each(|var| pass(&mut items, &mut passed, insts.len(), var));
        }
        items
    }
}

impl Event {
    pub fn passed(&self) -> impl Iterator<Item = (usize, Var)> {
        self.items.iter().filter_map(|item| {
            if let Item::Pass(place, var) = *item { Some((place, var)) } else { None }
        })
    }

    /// About how many instructions its replay has.
    pub fn size(&self, function: &Function) -> usize {
        let detour = self.detour.iter().flat_map(|detour| &detour.blocks);
        self.items.len() + 3 + detour.map(|&block| function[block].size()).sum::<usize>()
    }
}

/// Whether a round of `natural` can keep out of the blocks that `is_avoided` says.
pub(super) fn can_avoid(
    function: &Function,
    summary: &Summary,
    natural: &Loop,
    is_avoided: impl Fn(BlockId) -> bool,
) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![natural.header]);
    while let Some(block) = pending.pop() {
        if summary.facts.loops.contains(natural, block) && !is_avoided(block) && seen.insert(block)
        {
            pending.extend(function[block].exit.targets());
            if function[block].exit.targets().contains(&natural.header) {
                return true;
            }
        }
    }
    false
}
