//! Tidies the graph: decided branches, jumps to jumps, needless edges, unreachable blocks.

use crate::analysis::cfg::Cfg;
use crate::ir::{Block, BlockId, Exit, Function, Operand, Role};

pub(in crate::opt) fn run(function: &mut Function) {
    function.blocks.iter_mut().for_each(decide);
    skip_empty_blocks(function);
    function.blocks.iter_mut().for_each(decide);
    let cfg = Cfg::new(function);
    let mut kept: Vec<_> = function.block_ids().map(|block| cfg.reaches(block)).collect();
    for &block in &cfg.order {
        while let Exit::Jump(next) = function[block].exit
            && kept[block.index()]
            && cfg.preds(next).len() == 1
        {
            let empty = Block::empty(Exit::Unreachable, Role::Normal);
            let Block { insts, exit, exit_line, .. } =
                std::mem::replace(&mut function[next], empty);
            let merged = &mut function[block];
            merged.insts.extend(insts);
            (merged.exit, merged.exit_line) = (exit, exit_line);
            kept[next.index()] = false;
        }
    }
    keep_only(function, &kept);
}

fn decide(block: &mut Block) {
    let target = match &block.exit {
        Exit::Branch(Operand::Const(test), targets) => targets[usize::from(test.bits == 0)],
        Exit::Branch(_, [yes, no]) if yes == no => *yes,
        Exit::Switch(Operand::Const(index), targets) => {
            targets[(index.bits as usize).min(targets.len() - 1)]
        }
        _ => return,
    };
    block.exit = Exit::Jump(target);
}

fn skip_empty_blocks(function: &mut Function) {
    let mut ends: Vec<Option<BlockId>> = vec![None; function.blocks.len()];
    let mut path = Vec::new();
    for mut block in function.block_ids() {
        // A block counts as its own end while it is on the path, so an empty cycle stays a cycle.
        while ends[block.index()].is_none() {
            ends[block.index()] = Some(block);
            path.push(block);
            // Where cold paths rejoin, their register moves should stay out of the way too.
            let rejoins = |next: BlockId| {
                [block, next].map(|b| function[b].role == Role::Cold) == [true, false]
            };
            if let (Exit::Jump(next), []) = (&function[block].exit, &function[block].insts[..])
                && !rejoins(*next)
            {
                block = *next;
            }
        }
        let end = ends[block.index()];
        path.drain(..).for_each(|passed| ends[passed.index()] = end);
    }
    for target in function.blocks.iter_mut().flat_map(|block| block.exit.targets_mut()) {
        *target = ends[target.index()].unwrap_or(*target);
    }
}

fn keep_only(function: &mut Function, kept: &[bool]) {
    let mut count = 0;
    let number = |&is_kept: &bool| {
        count += u32::from(is_kept);
        BlockId(count - 1)
    };
    let new_ids: Vec<_> = kept.iter().map(number).collect();
    let mut kept = kept.iter();
    function.blocks.retain(|_| kept.next() == Some(&true));
    for target in function.blocks.iter_mut().flat_map(|block| block.exit.targets_mut()) {
        *target = new_ids[target.index()];
    }
}
