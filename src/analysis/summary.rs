//! One loop of a nest, as the planner and every form see it.

use super::liveness::{Liveness, VarSet};
use super::loops::{Loop, Loops};
use super::range::Range;
use super::ranges::{Cursor, Ranges};
use crate::ir::{BlockId, Const, Function, Inst, Line, Operand, Point, Var};
use std::cell::OnceCell;

/// What is known of a function whose loops each have an empty preheader.
pub(crate) struct Facts {
    pub loops: Loops,
    pub liveness: Liveness,
    ranges: OnceCell<Ranges>,
}

impl Facts {
    pub fn new(function: &Function, loops: Loops) -> Self {
        Self { liveness: Liveness::new(function, &loops.cfg), loops, ranges: OnceCell::new() }
    }

    /// The first call must come before the function is changed.
    pub fn ranges(&self, function: &Function) -> &Ranges {
        self.ranges.get_or_init(|| Ranges::new(function, &self.loops.cfg, &self.liveness))
    }
}

#[derive(Clone)]
pub(crate) struct Summary<'a> {
    pub facts: &'a Facts,
    pub natural: &'a Loop,
    /// The header first, and each block after its predecessors, back edges aside.
    pub blocks: &'a [BlockId],
    pub header: BlockId,
    pub preheader: BlockId,
    pub line: Line,
    pub written: VarSet,
}

impl<'a> Summary<'a> {
    pub fn new(function: &Function, facts: &'a Facts, natural: &'a Loop) -> Self {
        let (blocks, header) = (facts.loops.blocks(natural), natural.header);
        let written = blocks.iter().flat_map(|&block| function[block].writes()).collect();
        let preheader = facts.loops.entries(natural).next().expect("the entry reaches each loop");
        Self { facts, natural, blocks, header, preheader, line: function[header].line, written }
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.facts.loops.contains(self.natural, block)
    }

    /// Whether `block` lies in this loop and in no inner one.
    pub fn owns(&self, block: BlockId) -> bool {
        self.facts.loops.innermost(block).is_some_and(|home| home.header == self.header)
    }

    /// A loop that is shared among cores still is: it lies in a rare one, which goes from stretch
    /// to stretch.
    pub fn is_outermost(&self, function: &Function) -> bool {
        let outer = self.natural.parent.map(|it| self.facts.loops.all[it].header);
        outer.is_none_or(|header| function[header].role.is_rare())
    }

    /// The loops directly inside, each with its summary.
    pub fn children(&self, function: &Function) -> Vec<Summary<'a>> {
        let loops = &self.facts.loops;
        let is_child =
            |inner: &&Loop| inner.parent.map(|p| loops.all[p].header) == Some(self.header);
        let heads = |&block: &BlockId| loops.innermost(block).filter(|it| it.header == block);
        let children = self.blocks.iter().filter_map(heads).filter(is_child);
        children.map(|inner| Summary::new(function, self.facts, inner)).collect()
    }

    pub fn insts<'f>(&self, function: &'f Function) -> impl Iterator<Item = &'f Inst> {
        self.blocks.iter().flat_map(move |&block| &function[block].insts)
    }

    pub fn is_pure(&self, function: &Function) -> bool {
        self.blocks.iter().all(|&block| function[block].is_pure())
    }

    pub fn is_invariant(&self, operand: impl Into<Operand>) -> bool {
        operand.into().as_var().is_none_or(|var| !self.written.contains(var))
    }

    pub fn live_at_header(&self) -> &'a VarSet {
        self.facts.liveness.at_start(self.header)
    }

    /// The variables that the loop writes, and whose values pass from one round to the next.
    pub fn carried(&self) -> impl Iterator<Item = Var> {
        self.live_at_header().iter().filter(|&var| self.written.contains(var))
    }

    /// The variables whose values from before the loop it may read.
    pub fn inputs(&self, function: &Function) -> VarSet {
        let mut read = VarSet::default();
        self.insts(function).for_each(|inst| inst.op.for_each_read(|var| read.insert(var)));
        read.extend(self.blocks.iter().filter_map(|&block| function[block].exit.read()));
        read.keep_only(self.live_at_header());
        read
    }

    /// The range at the start of any round.
    pub fn range(&self, function: &Function, of: impl Into<Operand>) -> Range {
        self.facts.ranges(function).at_start(function, self.header, of)
    }

    /// The range just before an instruction of the loop.
    pub fn range_at(&self, function: &Function, (block, place): Point, of: Operand) -> Range {
        let mut cursor = Cursor::new(function);
        cursor.enter(self.facts.ranges(function), block);
        function[block].insts[..place].iter().for_each(|inst| cursor.step(&inst.op));
        cursor.range(of)
    }

    /// The value with which the loop is always entered.
    pub fn first_value(&self, function: &Function, var: Var) -> Option<Const> {
        self.facts
            .ranges(function)
            .at_start(function, self.preheader, var)
            .constant(function.ty(var))
    }

    pub fn exits(&self, function: &Function) -> Vec<(BlockId, BlockId)> {
        self.facts.loops.exits(function, self.natural)
    }
}
