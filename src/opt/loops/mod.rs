//! The forms that a loop can take, the passes that ready loops for them, and what they share.

pub(super) mod closed_form;
pub(super) mod constant;
mod creep;
pub(super) mod flatten;
pub(super) mod guards;
pub(super) mod hoist;
mod integer;
pub(super) mod once;
pub(super) mod pacer;
mod quotient;
pub(super) mod rotate;
pub(super) mod specialise;
pub(super) mod steady;
mod track;
pub(super) mod unswitch;
pub(super) mod untangle;
pub(super) mod version;

use crate::analysis::loops::Loops;
use crate::analysis::summary::Facts;
use crate::ir::{BlockId, Function};
use rustc_hash::FxHashMap;

/// Gives each loop one empty block that enters it.
pub(super) fn with_preheaders(function: &mut Function) -> Loops {
    let loops = Loops::new(function);
    let count = function.blocks.len();
    for natural in &loops.all {
        let entries: Vec<_> = loops.entries(natural).collect();
        let is_ready = |&only: &BlockId| {
            let block = &function[only];
            only != Function::ENTRY && block.insts.is_empty() && block.exit.targets().len() == 1
        };
        if !matches!(&entries[..], [only] if is_ready(only)) {
            let preheader = function.split_edge(entries[0], natural.header);
            function[preheader].role = function[natural.header].role;
            entries
                .iter()
                .for_each(|&from| function[from].exit.redirect(natural.header, preheader));
        }
    }
    if function.blocks.len() == count { loops } else { Loops::new(function) }
}

/// `None` if there is no loop.
pub(super) fn gather_facts(function: &mut Function) -> Option<Facts> {
    let loops = with_preheaders(function);
    (!loops.all.is_empty()).then(|| Facts::new(function, loops))
}

/// The copy of each of some blocks.
pub(super) type Copies = FxHashMap<BlockId, BlockId>;

/// Copies `blocks`, with the edges among them.
pub(super) fn copy_blocks(function: &mut Function, blocks: &[BlockId]) -> Copies {
    let first = function.blocks.len() as u32;
    let copies: Copies = blocks.iter().copied().zip((first..).map(BlockId)).collect();
    for &block in blocks {
        let mut copy = function[block].clone();
        copy.exit.targets_mut().iter_mut().for_each(|to| *to = *copies.get(to).unwrap_or(to));
        function.add_block(copy);
    }
    copies
}
