//! Cuts a large program into pieces of bounded size, so that build time stays linear.
//!
//! Each piece is a function that starts at a numbered entry and ends by jumping to the next piece.
//! Neither our passes nor Cranelift ever see a huge function. A small program stays whole.

mod shared;

use crate::analysis::loops::Loops;
use crate::ir::{Block, BlockId, Exit, Expr, Function, Inst, Op, Role, Ty, Var, verify};
use rustc_hash::FxHashMap;

/// In instructions: the largest program, and the largest loop, that is sure to stay whole.
const LARGEST_WHOLE: usize = 2400;

/// The size from which a piece ends at the first place that cuts no loop.
const USUAL_PIECE: usize = 600;

/// A function, and for each of its variables the number that it had in the whole program.
struct Piece {
    function: Function,
    origins: Vec<Var>,
}

pub(crate) fn into_pieces(mut main: Function) -> Vec<Function> {
    if main.size() <= LARGEST_WHOLE {
        main.compact_vars();
        return vec![main];
    }
    split_long_blocks(&mut main);
    let order = order_blocks(&main);
    let groups = group_blocks(&main, &order);
    let var_count = main.vars.len();
    let functions = shared::move_to_frame(extract(main, &groups), var_count);
    functions.iter().for_each(|piece| verify::debug_check(piece, "splitting"));
    functions
}

fn split_long_blocks(function: &mut Function) {
    let mut blocks = Vec::new();
    let mut new_ids = Vec::new();
    let mut last_parts = Vec::new();
    for mut block in std::mem::take(&mut function.blocks) {
        new_ids.push(BlockId(blocks.len() as u32));
        if block.insts.len() > USUAL_PIECE {
            let mut insts = std::mem::take(&mut block.insts).into_iter();
            while insts.len() > USUAL_PIECE {
                // A debugger would stop twice at a line that lies in two pieces.
                let mut ahead = insts.as_slice()[USUAL_PIECE - 1..].windows(2).take(USUAL_PIECE);
                let rest_of_line = ahead.position(|two| two[0].line != two[1].line).unwrap_or(0);
                let insts = insts.by_ref().take(USUAL_PIECE + rest_of_line).collect();
                let exit = Exit::Jump(BlockId(blocks.len() as u32 + 1));
                blocks.push(Block { insts, line: block.line, ..Block::empty(exit, block.role) });
            }
            block.insts = insts.collect();
        }
        last_parts.push(blocks.len());
        blocks.push(block);
    }
    for last in last_parts {
        blocks[last].exit.targets_mut().iter_mut().for_each(|to| *to = new_ids[to.index()]);
    }
    function.blocks = blocks;
}

/// The source's order, except that a small loop's blocks are drawn together.
fn order_blocks(function: &Function) -> Vec<BlockId> {
    let loops = Loops::new(function);
    let mut anchors: Vec<_> = function.block_ids().collect();
    for small in loops.outermost_where(|candidate| candidate.size <= LARGEST_WHOLE) {
        loops.blocks(small).iter().for_each(|block| anchors[block.index()] = small.header);
    }
    // An error path goes with the code that leads to it.
    for &block in &loops.cfg.order {
        if let (Exit::Unreachable, [pred]) = (&function[block].exit, loops.cfg.preds(block)) {
            anchors[block.index()] = anchors[pred.index()];
        }
    }
    let mut order = loops.cfg.order.clone();
    order.sort_by_key(|block| anchors[block.index()]);
    order
}

/// Cuts `order` where the fewest and longest jumps lead back across the cut.
fn group_blocks<'a>(function: &Function, order: &'a [BlockId]) -> Vec<&'a [BlockId]> {
    let mut place = vec![0; function.blocks.len()];
    let mut size_before = vec![0];
    for (index, &block) in order.iter().enumerate() {
        place[block.index()] = index;
        size_before.push(size_before[index] + function[block].size());
    }
    let mut harm = vec![0i64; order.len() + 1];
    for (from, &block) in order.iter().enumerate() {
        for to in function[block].exit.targets().iter().map(|target| place[target.index()]) {
            if to < from {
                let shortness = (LARGEST_WHOLE / (size_before[from + 1] - size_before[to])) as i64;
                harm[to + 1] += shortness;
                harm[from + 1] -= shortness;
            }
        }
    }
    (1..harm.len()).for_each(|cut| harm[cut] += harm[cut - 1]);

    let cuts_a_line = |cut: usize| {
        let Some(&next) = order.get(cut) else { return false };
        let (before, after) = (&function[order[cut - 1]], &function[next]);
        let line = after.insts.first().map_or(after.exit_line, |inst| inst.line);
        line == before.exit_line || before.insts.last().is_some_and(|inst| inst.line == line)
    };

    let (mut groups, mut start) = (Vec::new(), 0);
    while start < order.len() {
        let size = |cut: usize| size_before[cut] - size_before[start];
        let cuts = (start + 1..=order.len()).skip_while(|&cut| size(cut) < USUAL_PIECE);
        let cuts = cuts.take_while(|&cut| size(cut - 1) < USUAL_PIECE + LARGEST_WHOLE);
        let end = cuts.min_by_key(|&cut| (harm[cut], cuts_a_line(cut))).unwrap_or(order.len());
        groups.push(&order[start..end]);
        start = end;
    }
    groups
}

fn extract(mut main: Function, groups: &[&[BlockId]]) -> Vec<Piece> {
    // Each block's piece, and its id there, after the piece's own entry block.
    let mut homes = vec![(0, Function::ENTRY); main.blocks.len()];
    for (piece, group) in (0..).zip(groups) {
        (1..).zip(*group).for_each(|(id, block)| homes[block.index()] = (piece, BlockId(id)));
    }
    let mut entries = vec![Vec::new(); groups.len()];
    entries[0].push(homes[0].1);
    let mut entry_numbers = FxHashMap::default();
    for &block in groups.iter().copied().flatten() {
        for &target in main[block].exit.targets() {
            let (piece, id) = homes[target.index()];
            if piece != homes[block.index()].0 {
                entry_numbers.entry(target).or_insert_with(|| {
                    entries[piece as usize].push(id);
                    entries[piece as usize].len() as u32 - 1
                });
            }
        }
    }

    let empty = |exit| Block::empty(exit, Role::Normal);
    let pieces = (0..).zip(groups).zip(entries).map(|((number, group), entries)| {
        let mut function = Function { bytes: main.bytes, ..Function::default() };
        function.new_block(Role::Normal);
        let (mut origins, mut names) = (Vec::new(), FxHashMap::default());
        let (mut leaves, mut leave_ids) = (Vec::new(), FxHashMap::default());
        for &id in *group {
            let mut block = std::mem::replace(&mut main[id], empty(Exit::Unreachable));
            block.rename(|var| {
                *names.entry(var).or_insert_with(|| {
                    origins.push(var);
                    function.add_var(main.vars[var.index()].clone())
                })
            });
            for target in block.exit.targets_mut() {
                *target = match homes[target.index()] {
                    (piece, id) if piece == number => id,
                    (piece, _) => *leave_ids.entry(*target).or_insert_with(|| {
                        leaves.push(empty(Exit::Leave { piece, entry: entry_numbers[target] }));
                        BlockId((group.len() + leaves.len()) as u32)
                    }),
                };
            }
            function.add_block(block);
        }
        function.blocks.extend(leaves);
        function[Function::ENTRY].exit = if let [only] = entries[..] {
            Exit::Jump(only)
        } else {
            let entry = function.new_var(Ty::I64);
            function[Function::ENTRY]
                .insts
                .push(Inst { op: Op::Assign(entry, Expr::Entry), line: 0 });
            Exit::Switch(entry.into(), entries)
        };
        Piece { function, origins }
    });
    pieces.collect()
}
