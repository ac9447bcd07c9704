//! One loop as a pass sees it: what it writes, what it carries round, and what it steps.

use super::{Refusal, whole, with_preheaders};
use crate::analysis::liveness::{Liveness, VarSet};
use crate::analysis::loops::{Loop, Loops};
use crate::ir::{BinaryOp, BlockId, Builder, Exit, Expr, Function, Inst, Line, Operand, Role, Var};
use crate::opt::report::Report;
use rustc_hash::FxHashMap;

/// In instructions. It bounds the time and the growth that one loop can cost.
const LARGEST: usize = 200;

pub(super) struct Candidate<'a> {
    pub loops: &'a Loops,
    pub natural: &'a Loop,
    pub liveness: &'a Liveness,
    /// See [`whole::whole_vars`].
    pub whole: &'a VarSet,
    pub blocks: &'a [BlockId],
    pub header: BlockId,
    pub preheader: BlockId,
    pub line: Line,
    write_counts: FxHashMap<Var, usize>,
}

/// A variable that each round changes once, by one operation with an invariant.
#[derive(Clone, Copy)]
pub(super) struct Update {
    pub var: Var,
    pub expr: Expr,
    pub block: BlockId,
}

impl Update {
    /// The operation and the amount, if it is `var + amount` or `var - amount`.
    pub fn as_step(self) -> Option<(BinaryOp, Operand)> {
        match self.expr {
            Expr::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), a, b) if a == self.var.into() => {
                Some((op, b))
            }
            Expr::Binary(BinaryOp::Add, a, _) => Some((BinaryOp::Add, a)),
            _ => None,
        }
    }
}

/// Offers `transform` each loop of the given height. It answers with a remark, or with a refusal
/// before it has changed anything; a refusal is reported after `refused`.
pub(super) fn for_each_loop(
    function: &mut Function,
    report: &mut Report,
    (height, refused): (usize, &str),
    transform: fn(&mut Function, &Candidate, &mut Report) -> Result<String, Refusal>,
) {
    let loops = with_preheaders(function);
    let is_offered = |l: &&Loop| l.height == height && function[l.header].role == Role::Normal;
    let offered: Vec<_> = loops.all.iter().rev().filter(is_offered).collect();
    if offered.is_empty() {
        return;
    }
    let (liveness, whole) = (Liveness::new(function, &loops.cfg), whole::whole_vars(function));
    for natural in offered {
        let line = function[natural.header].line;
        let candidate = Candidate::new(function, &loops, natural, &liveness, &whole);
        match candidate.and_then(|candidate| transform(function, &candidate, report)) {
            Ok(remark) => report.replaced_loop(line, remark),
            Err(reason) => report.refused(line, format!("{refused}: {reason}")),
        }
    }
}

impl<'a> Candidate<'a> {
    fn new(
        function: &Function,
        loops: &'a Loops,
        natural: &'a Loop,
        liveness: &'a Liveness,
        whole: &'a VarSet,
    ) -> Result<Self, Refusal> {
        if natural.size > LARGEST {
            return Err("the loop is too long");
        }
        let (blocks, header) = (loops.blocks(natural), natural.header);
        let mut write_counts = FxHashMap::default();
        for &block in blocks {
            function[block].writes().for_each(|var| *write_counts.entry(var).or_default() += 1);
            let tangles = |&to: &BlockId| {
                let goes_back = loops.cfg.position(to) <= loops.cfg.position(block);
                goes_back && loops.contains(natural, to) && !loops.dominators.dominates(to, block)
            };
            if function[block].exit.targets().iter().any(tangles) {
                return Err("it holds a cycle with two entries");
            }
        }
        let preheader = loops.entries(natural).next().ok_or("nothing enters it")?;
        let line = function[header].line;
        Ok(Self { loops, natural, liveness, whole, blocks, header, preheader, line, write_counts })
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.loops.contains(self.natural, block)
    }

    pub fn insts<'f>(&self, function: &'f Function) -> impl Iterator<Item = &'f Inst> {
        self.blocks.iter().flat_map(move |&block| &function[block].insts)
    }

    pub fn is_invariant(&self, operand: impl Into<Operand>) -> bool {
        operand.into().as_var().is_none_or(|var| !self.write_counts.contains_key(&var))
    }

    /// Whether the loop writes `var` and a value of it passes from one round to the next.
    pub fn carries(&self, var: Var) -> bool {
        self.liveness.at_start(self.header).contains(var) && !self.is_invariant(var)
    }

    pub fn carried(&self) -> impl Iterator<Item = Var> {
        self.liveness.at_start(self.header).iter().filter(|&var| !self.is_invariant(var))
    }

    /// Whether each completed round runs `block` exactly once.
    pub fn runs_once_a_round(&self, block: BlockId) -> bool {
        self.loops.innermost(block).is_some_and(|home| home.header == self.header)
            && self.loops.in_every_round(self.natural, block)
    }

    /// Whether the loop reads the carried `var` only after it has written it in the same round.
    pub fn overwrites(&self, function: &Function, var: Var) -> bool {
        for &block in self.blocks {
            for inst in &function[block].insts {
                if inst.op.reads(var) {
                    return false;
                } else if inst.op.writes().contains(&var) {
                    return self.runs_once_a_round(block);
                }
            }
            if function[block].exit.read() == Some(var) {
                return false;
            }
        }
        false
    }

    pub fn update_of(&self, function: &Function, var: Var) -> Option<Update> {
        let &block = self.blocks.iter().find(|&&b| function[b].writes().any(|w| w == var))?;
        let mut assignments = function[block].insts.iter().filter_map(|inst| inst.op.as_pure());
        let (_, expr @ Expr::Binary(_, a, b)) = assignments.find(|found| found.0 == var)? else {
            return None;
        };
        let is_own = |a: Operand, b: Operand| a == var.into() && self.is_invariant(b);
        let is_single = self.write_counts[&var] == 1 && self.runs_once_a_round(block);
        let is_update = function.ty(var).is_float() && (is_own(a, b) || is_own(b, a));
        (is_single && is_update).then_some(Update { var, expr, block })
    }

    /// For a branch with one target outside the loop: its test, and the value that stays inside.
    pub fn exit_test(&self, function: &Function, block: BlockId) -> Option<(Operand, bool)> {
        let Exit::Branch(test, [yes, no]) = function[block].exit else { return None };
        (self.contains(yes) != self.contains(no)).then_some((test, self.contains(yes)))
    }

    /// A builder in a new block, which the way into the loop now leads to.
    pub fn intercept<'f>(&self, function: &'f mut Function) -> Builder<'f> {
        let builder = Builder::in_new_block(function, self.line);
        builder.function[self.preheader].exit = Exit::Jump(builder.block);
        builder
    }
}
