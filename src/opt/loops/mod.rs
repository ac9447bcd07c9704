//! Passes over loops, and what they share.

mod candidate;
pub(super) mod closed_form;
pub(super) mod hoist;
pub(super) mod if_convert;
pub(super) mod integer;
pub(super) mod isolate;
pub(super) mod park;
pub(super) mod rotate;
pub(super) mod specialise;
pub(super) mod untangle;
pub(super) mod vector;
mod whole;

use crate::analysis::loops::Loops;
use crate::ir::{BlockId, Exit, Function, Role};
use rustc_hash::FxHashMap;

/// Why a pass leaves a loop alone, as the end of a sentence for the user.
type Refusal = &'static str;

/// Gives each loop one block that enters it and does nothing else but jump to its header.
fn with_preheaders(function: &mut Function) -> Loops {
    let loops = Loops::new(function);
    let count = function.blocks.len();
    for natural in &loops.all {
        let entries: Vec<_> = loops.entries(natural).collect();
        if !matches!(entries[..], [only] if matches!(function[only].exit, Exit::Jump(_))) {
            let preheader = function.split_edge(entries[0], natural.header);
            function[preheader].role = function[natural.header].role;
            entries
                .iter()
                .for_each(|&from| function[from].exit.redirect(natural.header, preheader));
        }
    }
    if function.blocks.len() == count { loops } else { Loops::new(function) }
}

/// Copies `blocks`, with the edges among them, and gives the copy of each.
fn copy_blocks(function: &mut Function, blocks: &[BlockId]) -> FxHashMap<BlockId, BlockId> {
    let first = function.blocks.len() as u32;
    let copies: FxHashMap<_, _> = blocks.iter().copied().zip((first..).map(BlockId)).collect();
    for &block in blocks {
        let mut copy = function[block].clone();
        copy.exit.targets_mut().iter_mut().for_each(|to| *to = *copies.get(to).unwrap_or(to));
        function.add_block(copy);
    }
    copies
}

fn mark_as_fallback(function: &mut Function, blocks: &[BlockId]) {
    for &block in blocks {
        if function[block].role == Role::Normal {
            function[block].role = Role::Fallback;
        }
    }
}
